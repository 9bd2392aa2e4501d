"""Write the report: one HTML file that needs no server and no network.

The table of calls is plain JSON. Pictures are compressed a few calls at a time, and unpacked when one is opened.
"""

from __future__ import annotations

import base64
import hashlib
import json
import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from logging import LogRecord
from pathlib import Path
from typing import Any

import jinja2

from gustafpy.annotate.annotation import IMPACTS
from gustafpy.annotate.genes import Genes
from gustafpy.depth.tracks import Point, track_of
from gustafpy.evidence.sample import Sample
from gustafpy.model import FILTER_MEANINGS
from gustafpy.pipeline.checks import Checks
from gustafpy.pipeline.run import Run
from gustafpy.report import summary, words
from gustafpy.report.details import detail, pictures
from gustafpy.report.diagram import diagram_legend
from gustafpy.report.entries import Entry
from gustafpy.report.gene_track import gene_legend
from gustafpy.report.overview import Tracks, overview
from gustafpy.report.panels import panel_legend
from gustafpy.report.picture import MOST_SAMPLES, ROWS, by_family
from gustafpy.report.repeats import drawn_repeats
from gustafpy.report.scene import GUTTER, STYLES, WIDTH
from gustafpy.runtime.output import atomic_path
from gustafpy.runtime.parallel import in_processes
from gustafpy.triage.diagnosis import placed_share
from gustafpy.vcf.table import MISREAD
from gustafpy.version import __version__

CALLS_A_PACK = 8  # neighbours share their words, so they compress better together
ROW_BUDGET = 300_000  # over all junctions and samples; with more, each gets fewer, so that the file stays small
FEWEST_ROWS = 8
MOST_PICTURED = 10_000  # calls; with more, the file would be too large to open quickly
SCRIPTS = (
    "dom.js", "scene.js", "review.js", "marks_file.js", "search.js", "table.js", "genes.js", "panels.js",
    "junctions.js", "detail.js", "overview.js", "main.js",
)  # fmt: skip


@dataclass(frozen=True)
class About:
    """What the page says of the run beside its calls. `join` knows all this without the reads."""

    samples: Sequence[Sample]
    ploidies: Sequence[str]  # of each sample
    copy_numbers: Tracks
    points: Mapping[str, list[Point]]  # by sample
    checks: Checks
    genes: Genes | None
    command: str
    warnings: Iterable[LogRecord]

    @classmethod
    def of(cls, run: Run, genes: Genes | None, command: str, warnings: Iterable[LogRecord]) -> About:
        samples = [file.sample for file in run.evidence]
        points = {name: track_of(depth) for name, depth in run.depths.items()}
        return cls(
            samples, list(map(str, run.ploidies)), run.copy_numbers, points, run.checks, genes, command, warnings
        )


def write_report(path: Path, entries: Sequence[Entry], run: Run, about: About) -> None:
    """A run without evidence gives a page without pictures of reads."""
    run = replace(run, evidence=by_family(run))
    about, genome = _in_order(about, [file.sample.name for file in run.evidence]), run.genome
    samples, names = about.samples, [sample.name for sample in about.samples]
    entries = sorted(entries, key=lambda entry: genome.linear(entry.event.contig, entry.event.start))
    listed = [entry.call for entry in entries if entry.call.repeat]
    entries = [entry for entry in entries if not entry.call.repeat]
    pictured = set(sorted(entries, key=_priority)[:MOST_PICTURED] if run.evidence else ())
    columns = sum(len(entry.call.event.junctions) for entry in pictured) * min(len(samples), MOST_SAMPLES)
    rows = min(max(ROW_BUDGET // max(columns, 1), FEWEST_ROWS), ROWS)

    def pack(start: int) -> str:
        details = [
            detail(entry, names, about.genes) | (pictures(entry.call, run, rows) if entry in pictured else {})
            for entry in entries[start : start + CALLS_A_PACK]
        ]
        return base64.b64encode(zlib.compress(json.dumps(details, separators=(",", ":")).encode())).decode()

    starts = list(range(0, len(entries), CALLS_A_PACK))
    notes = [record.getMessage() for record in about.warnings]
    notes += [note for sample in samples for note in summary.library_warnings(sample)]
    if run.settings.region:
        notes.append(f"Reads were taken from {run.settings.region}, so depth and counts elsewhere may be too low.")
    page = _template().stream(
        version=__version__,
        command=about.command,
        reference=str(run.reference.path),
        samples=samples,
        normal=run.settings.normal,
        ploidies=about.ploidies,
        contamination=about.checks.contamination,
        placed_share=placed_share,
        warnings=notes,
        size_names=summary.SIZE_NAMES,
        kinds=summary.kinds_by_size(entries),
        listed=len(listed),
        repeats=list(drawn_repeats(listed, names)),
        data=_data(entries, pictured, run, about),
        packs=run.progress.counting(in_processes(pack, starts, run.settings.threads), len(starts)),
        scripts=SCRIPTS,
    )
    with run.progress.stage("report"), atomic_path(path) as temporary:
        page.dump(str(temporary), "utf-8", errors="replace")


def _in_order(about: About, names: Sequence[str]) -> About:
    """With the samples in the order of these names, if there are any."""
    numbers = {sample.name: number for number, sample in enumerate(about.samples)}
    order = [numbers[name] for name in names or numbers]
    samples, ploidies = [about.samples[number] for number in order], [about.ploidies[number] for number in order]
    tracks = {sample.name: about.copy_numbers[sample.name] for sample in samples}
    return replace(about, samples=samples, ploidies=ploidies, copy_numbers=tracks)


def _priority(entry: Entry) -> tuple[bool, bool, int, float]:
    """Pictures go to the calls that pass; of those, to the somatic and de novo; then by impact, and then by size."""
    call = entry.call
    is_new = call.somatic or any(genotype.de_novo for genotype in call.genotypes.values())
    impact = IMPACTS.index(entry.annotation.impact or IMPACTS[-1])
    return bool(entry.filters), not is_new, impact, -(math.inf if entry.event.size is None else entry.event.size)


def _template() -> jinja2.Template:
    assets = files(__package__) / "assets"
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["asset"] = lambda name: (assets / name).read_text("utf-8")
    return environment.from_string((assets / "page.html").read_text("utf-8"))


def _data(entries: Sequence[Entry], pictured: set[Entry], run: Run, about: About) -> dict[str, Any]:
    names = [sample.name for sample in about.samples]
    calls = [_listing(entry, names) for entry in entries]
    legends = {"diagram": diagram_legend(), "panels": panel_legend(), "genes": gene_legend()}
    return {
        "key": hashlib.sha256(repr((names, calls)).encode()).hexdigest()[:16],  # under which a browser keeps marks
        "samples": names,
        "normal": run.settings.normal,
        "contigs": run.genome.names,
        "calls": calls,
        "extras": [_extras(entry, entry in pictured) for entry in entries],
        "pictured": len(pictured),
        "hasGenes": about.genes is not None,
        "hasReads": bool(run.evidence),
        "callsAPack": CALLS_A_PACK,
        "kinds": words.KIND_NAMES,
        "filters": FILTER_MEANINGS,
        "misread": MISREAD.pattern,
        "width": WIDTH,
        "gutter": GUTTER,
        "styles": [{"name": name, **style._asdict()} for name, style in STYLES.items()],
        "legends": {name: scene.packed() for name, scene in legends.items()},
        "overview": overview(entries, about.copy_numbers, about.points, run.genome, run.settings.ploidy),
        "histograms": [(caption, scene.packed()) for caption, scene in summary.histograms(about.samples)],
    }


def _listing(entry: Entry, samples: Sequence[str]) -> list[Any]:
    """A row of the table, in the order that table.js names."""
    call, event = entry.call, entry.event
    breakpoints = sorted({end.locus for junction in event.junctions for end in junction.breakends})
    given = {name for name, genotype in entry.given_genotypes.items() if genotype.copies}
    carriers = [index for index, name in enumerate(samples) if call.genotypes[name].copies or name in given]
    place = [event.contig, event.start, event.end, breakpoints]
    somatic = call.somatic_score if call.somatic else None
    return [call.id, event.kind, *place, event.size, entry.quality, call.score, entry.filters, carriers, somatic]


def _extras(entry: Entry, pictured: bool) -> dict[str, Any]:
    """What only some rows have. A browser's marks do not depend on these, so they outlast a new file of genes."""
    annotation = entry.annotation
    extras = {
        "partner": entry.event.partner,
        "aliases": entry.aliases,
        "genes": annotation.genes,
        "impact": annotation.effects and annotation.impact,
        "element": annotation.element,
        "unpictured": not pictured,
    }
    return {key: value for key, value in extras.items() if value}
