"""Build the calls. Nothing changes one afterwards."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gustafpy import events
from gustafpy.calls.complex_events import complex_events
from gustafpy.calls.homologues import Karyotype
from gustafpy.calls.phase import phases_of
from gustafpy.calls.verdicts import Verdict
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.model import SURELY_ABSENT, Call, ComplexEvent, Kind
from gustafpy.settings import Settings

MIN_QUAL = 0.1  # a candidate whose QUAL is lower is written only if it has so many fragments:
NOTEWORTHY = 5


def discovered_calls(
    verdicts: Sequence[Verdict],
    samples: Sequence[Sample],
    settings: Settings,
    genome: Genome,
    karyotypes: Sequence[Karyotype] = (),
) -> list[Call]:
    """Our own candidates that are worth writing, in order of position, and numbered by their kind."""
    least = min(settings.min_support or min(sample.needed_support() for sample in samples), 2)
    kept = [verdict for verdict in verdicts if _is_worth_writing(verdict, least, settings.min_size)]
    kept.sort(key=lambda verdict: (genome.linear(verdict.event.contig, verdict.event.start), repr(verdict.event)))
    parts, counts, names = complex_events(kept), Counter[str](), []
    for number, verdict in enumerate(kept):
        prefix = (Kind.BREAKEND if number in parts else verdict.event.kind).value.split(":")[0]
        counts[prefix] += 1
        names.append(f"{prefix}{counts[prefix]}")
    return named_calls(kept, names, samples, parts, karyotypes)


def named_calls(
    verdicts: Sequence[Verdict],
    names: Sequence[str],
    samples: Sequence[Sample],
    parts: Mapping[int, ComplexEvent] | None = None,
    karyotypes: Sequence[Karyotype] = (),
) -> list[Call]:
    """One for each verdict. Those that are `parts` of a complex event are written as breakends."""
    parts = parts or {}
    phases = [phases_of(verdicts, number, sample, parts) for number, sample in enumerate(samples)]
    calls = []
    for number, (verdict, name) in enumerate(zip(verdicts, names, strict=True)):
        event, part_of = verdict.event, parts.get(number)
        genotypes = {
            sample.name: replace(own, phase=phase.get(number), copy_number=None if part_of else own.copy_number)
            for sample, own, phase in zip(samples, verdict.genotypes, phases, strict=True)
        }
        event = events.of_junctions(Kind.BREAKEND, event.junctions) if part_of else event
        somatic = verdict.passed and (verdict.absence or 0) >= SURELY_ABSENT
        for sample, karyotype in zip(samples, karyotypes, strict=False):
            genotypes[sample.name] = karyotype.described(genotypes[sample.name], event, somatic)
        known = verdict.site.frequency is not None
        call = Call(
            name, event, verdict.quality, verdict.score, verdict.filters, genotypes, known, part_of, verdict.absence
        )
        seen = verdict.site.panel
        calls.append(replace(call, panel_frequency=seen.frequency, no_normal=len(samples) == 1) if seen else call)
    return calls


def _is_worth_writing(verdict: Verdict, least: int, min_size: int) -> bool:
    """An event under the smallest size was weighed only as a competitor of larger ones."""
    event = verdict.site.event
    if event.size is not None and max(event.size, event.end - event.start, len(event.inserted)) < min_size:
        return False
    if verdict.passed or (verdict.site.frequency is not None and not verdict.site.support) or verdict.score <= 0:
        return verdict.passed
    return sum(each.count for each in verdict.supports) >= (least if verdict.quality >= MIN_QUAL else NOTEWORTHY)
