"""Write the report: one HTML file that needs no server and no network.

The table of calls is plain JSON. Pictures are compressed a few calls at a time, and unpacked when one is opened.
"""

from __future__ import annotations

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.resources import files
from logging import LogRecord
from pathlib import Path
from typing import Any

import jinja2

from gustafpy.model import FILTER_MEANINGS, Genotype
from gustafpy.pipeline.run import Run
from gustafpy.report import summary, words
from gustafpy.report.diagram import diagram_legend
from gustafpy.report.entries import Entry
from gustafpy.report.overview import overview
from gustafpy.report.panels import panel_legend
from gustafpy.report.picture import MOST_SAMPLES, ROWS, by_family, picture
from gustafpy.report.scene import STYLES, WIDTH
from gustafpy.runtime.output import atomic_path
from gustafpy.runtime.parallel import in_processes
from gustafpy.triage.diagnosis import placed_share
from gustafpy.version import __version__

CALLS_A_PACK = 8  # neighbours share their words, so they compress better together
ROW_BUDGET = 300_000  # over all junctions and samples; with more, each gets fewer, so that the file stays small
FEWEST_ROWS = 8
SCRIPTS = ("dom.js", "scene.js", "review.js", "table.js", "detail.js", "overview.js", "main.js")


def write_report(path: Path, entries: Sequence[Entry], run: Run, command: str, warnings: Iterable[LogRecord]) -> None:
    run = replace(run, evidence=by_family(run))
    genome, samples = run.genome, [file.sample for file in run.evidence]
    entries = sorted(entries, key=lambda entry: genome.linear(entry.event.contig, entry.event.start))
    columns = sum(len(entry.call.event.junctions) for entry in entries) * min(len(samples), MOST_SAMPLES)
    rows = min(max(ROW_BUDGET // max(columns, 1), FEWEST_ROWS), ROWS)
    groups = [entries[start : start + CALLS_A_PACK] for start in range(0, len(entries), CALLS_A_PACK)]
    packs = in_processes(lambda group: _pack(group, run, rows), groups, run.settings.threads)
    notes = [record.getMessage() for record in warnings]
    notes += [note for sample in samples for note in summary.library_warnings(sample)]
    if run.settings.region:
        notes.append(f"Reads were taken from {run.settings.region}, so depth and counts elsewhere may be too low.")
    page = _template().stream(
        version=__version__,
        command=command,
        reference=str(run.reference.path),
        samples=samples,
        normal=run.settings.normal,
        ploidies=[str(ploidy) for ploidy in run.ploidies],
        placed_share=placed_share,
        warnings=notes,
        size_names=summary.SIZE_NAMES,
        kinds=summary.kinds_by_size(entries),
        data=_data(entries, run),
        packs=run.progress.counting(packs, len(groups)),
        scripts=SCRIPTS,
    )
    with run.progress.stage("report"), atomic_path(path) as temporary:
        page.dump(str(temporary), "utf-8", errors="replace")


def _template() -> jinja2.Template:
    assets = files(__package__) / "assets"
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["asset"] = lambda name: (assets / name).read_text("utf-8")
    return environment.from_string((assets / "page.html").read_text("utf-8"))


def _data(entries: Sequence[Entry], run: Run) -> dict[str, Any]:
    samples = [file.sample for file in run.evidence]
    names = [sample.name for sample in samples]
    calls = [_listing(entry, names) for entry in entries]
    return {
        "key": hashlib.sha256(repr((names, calls)).encode()).hexdigest()[:16],  # under which a browser keeps marks
        "samples": names,
        "normal": run.settings.normal,
        "calls": calls,
        "callsAPack": CALLS_A_PACK,
        "kinds": words.KIND_NAMES,
        "filters": FILTER_MEANINGS,
        "width": WIDTH,
        "styles": [{"name": name, **style._asdict()} for name, style in STYLES.items()],
        "legends": {"diagram": diagram_legend().packed(), "panels": panel_legend().packed()},
        "overview": overview(entries, run.copy_numbers, run.genome, run.settings.ploidy),
        "histograms": [(caption, scene.packed()) for caption, scene in summary.histograms(samples)],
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


def _pack(entries: Sequence[Entry], run: Run, rows: int) -> str:
    details = json.dumps([_detail(entry, run, rows) for entry in entries], separators=(",", ":"))
    return base64.b64encode(zlib.compress(details.encode())).decode()


def _detail(entry: Entry, run: Run, rows: int) -> dict[str, Any]:
    call, drawn, given = entry.call, picture(entry.call, run, rows), entry.given_genotypes
    names = [file.sample.name for file in run.evidence]
    return {
        "description": words.of_call(call),
        "listedAs": words.description(entry.event) if entry.event.junctions != call.event.junctions else None,
        "uncertainty": call.event.uncertainty,
        "weighed": {"quality": call.quality, "filters": call.filters} if entry.given else None,
        "genotypes": [_genotype(call.genotypes[name], given.get(name)) for name in names],
        "diagram": drawn.diagram.packed(),
        "panels": [(name, scene.packed()) for name, scene in drawn.panels.items()],
        "junctions": [
            {"label": label, "breakpoints": breakpoints, **bases._asdict()}
            for label, breakpoints, bases in drawn.junctions
        ],
    }


def _genotype(genotype: Genotype, given: Genotype | None) -> dict[str, Any]:
    return {
        "called": words.genotype(genotype),
        "given": given and words.genotype(given),
        "quality": genotype.quality,
        "split": genotype.split_reads,
        "pairs": genotype.pairs,
        "fraction": genotype.fraction,
        "depth": genotype.depth_ratio,
        "copies": genotype.copy_number,
        "deNovo": genotype.de_novo,
    }
