"""What a run shows on standard error: a bar while it works, and a summary at the end."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from gustafpy.runtime.progress import Progress

if TYPE_CHECKING:
    import rich.progress

    from gustafpy.annotate.annotation import Annotation
    from gustafpy.depth.ploidy import Ploidy
    from gustafpy.depth.sight import Sight
    from gustafpy.evidence.sample import Sample
    from gustafpy.model import Call
    from gustafpy.pipeline.checks import Checks
    from gustafpy.reads.inputs import Input, Samples

MOST_PAIRS = 6  # of samples whose relatedness is shown, the closest first


class _Bar(Progress):
    def __init__(self, display: rich.progress.Progress) -> None:
        super().__init__()
        self._display, self._task, self._drawn = display, display.add_task("starting", total=None), -1

    def begin(self, name: str) -> None:
        self._display.reset(self._task, description=name, total=100)
        self._drawn = -1

    def advance(self, share: float | None) -> None:
        if share is None or int(100 * share) != self._drawn:
            self._drawn = int(100 * (share or 0))
            self._display.update(self._task, completed=self._drawn, refresh=True)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """With a bar on a terminal. It is redrawn by hand, since a thread that drew it would not survive a fork."""
    if not sys.stderr.isatty():
        yield Progress()
        return
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as display:
        yield _Bar(display)


def summarise(
    progress: Progress,
    samples: Sequence[Sample] = (),
    annotations: Sequence[Annotation] | None = None,
    written: tuple[str, str] | None = None,
    inputs: Samples | None = None,
    ploidies: Sequence[Ploidy] = (),
    sights: Mapping[str, Sight] | None = None,
    checks: Checks | None = None,
) -> None:
    """`written` is the label and text of a row about any other result."""
    from gustafpy.annotate.annotation import IMPACTS

    rows: list[tuple[str, str]] = []
    for number, sample in enumerate(samples):
        rows += _sample_rows(sample, (inputs or {}).get(sample.name, []))
        rows += [("ploidy", str(ploidies[number]))] if ploidies else []
        rows += [("targets", str(sights[sample.name]))] if sights and sample.name in sights else []
        if checks and (share := checks.contamination[sample.name]) is not None:
            rows.append(("SNPs", f"{share:.1%} contamination"))
    if checks and (related := [(pair, value) for pair, value in checks.relatedness.items() if value is not None]):
        related.sort(key=lambda item: -item[1])
        rows.append(("related", "; ".join(f"{a} and {b} {value:.2f}" for (a, b), value in related[:MOST_PAIRS])))
    rows += [written] if written else []
    if annotations is not None:
        calls = [each.call for each in annotations if not each.call.repeat]
        listed = _kinds(call for call in calls if call.passed)
        rows.append(("events", f"{listed}; {sum(not call.passed for call in calls):,} more did not pass"))
        if repeats := [each.call for each in annotations if each.call.repeat]:
            rows.append(("repeats", _repeats(repeats)))
        if any(call.somatic_score is not None for call in calls):
            rows.append(("somatic", _kinds(call for call in calls if call.somatic)))
        if impacts := Counter(each.impact for each in annotations if each.call.passed and each.impact):
            rows.append(("impact", ", ".join(f"{impacts[name]:,} {name}" for name in IMPACTS)))
    rows.append(("time", ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in progress.seconds.items())))
    click.echo("\n".join(f"{label:8}{text}" for label, text in rows), err=True)


def _kinds(calls: Iterable[Call]) -> str:
    kinds = Counter(call.event.kind.value for call in calls)
    return ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items())) or "none"


def _repeats(calls: Sequence[Call]) -> str:
    marked = [
        call.repeat.name
        for call in calls
        for marks in [{allele.pathogenic for own in call.genotypes.values() for allele in own.repeat_alleles}]
        if call.repeat and marks & {"reached", "possible"}
    ]
    counted = f"{sum(call.passed for call in calls):,} of {len(calls):,} counted"
    return f"{counted}; at or near the pathogenic count: {', '.join(marked)[:200]}" if marked else counted


def _sample_rows(sample: Sample, lanes: Sequence[Input]) -> Iterator[tuple[str, str]]:
    from gustafpy.triage.diagnosis import placed_share

    unit = " of bases" if sample.technology.assembled else ""
    placed = f"{placed_share(sample):.1%}{unit} placed, depth {sample.depth:.1f}"
    yield "sample", sample.name
    if len(lanes) > 1:
        yield "pooled", f"{len(lanes)} lanes: {', '.join(str(lane.reads) for lane in lanes)}"
    yield "reads", f"{sample.reads:,} of {sample.read_length:,} bp ({sample.preset}), {placed}"
    for library in sample.libraries:
        name = f"{library.name}: " if library.name else ""
        if lengths := library.lengths:
            facing = "outward" if library.outward else "inward"
            yield "library", f"{name}{facing} pairs, fragments of {lengths.median} ± {lengths.spread:.0f} bp"
        else:
            yield "library", f"{name}single reads, or too few pairs to measure"
