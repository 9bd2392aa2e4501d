"""The closing summary as JSON. The same file is custom content for MultiQC, which lists a cohort's samples from it."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from logging import LogRecord
from pathlib import Path
from typing import Any

from gustafpy.annotate.annotation import Annotation
from gustafpy.cli import options
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.sight import Sight
from gustafpy.evidence.sample import Library, Sample
from gustafpy.model import VARIANT_KINDS, Call, Kind
from gustafpy.pipeline.checks import Checks
from gustafpy.reads.inputs import DEFAULT_NAME, Samples
from gustafpy.runtime.output import write_lines
from gustafpy.runtime.progress import Progress
from gustafpy.triage.diagnosis import placed_share
from gustafpy.version import __version__

FORMAT_VERSION = 1  # raised when a key goes, or changes its meaning
_KINDS = (*VARIANT_KINDS, Kind.LOST_HETEROZYGOSITY)
_COUNT = {"format": "{:,.0f}", "min": 0}
_MULTIQC_COLUMNS: dict[str, dict[str, Any]] = {
    "depth": {"title": "Depth", "suffix": "x", "min": 0},
    "reads": {"title": "Reads", **_COUNT},
    "placed": {"title": "Placed", "suffix": "%", "min": 0, "max": 100},
    "contamination": {"title": "Contamination", "format": "{:.3f}", "min": 0},
    "purity": {"title": "Purity", "format": "{:.2f}", "min": 0, "max": 1},
    "events": {"title": "Events", "description": "Events that pass and that the sample carries", **_COUNT},
    "somatic": {"title": "Somatic", **_COUNT},
    "de_novo": {"title": "De novo", **_COUNT},
    **{kind.name.lower(): {"title": kind.value, **_COUNT} for kind in _KINDS},
    "warnings": {"title": "Warnings", "description": "Of the run that called the sample", **_COUNT},
}


def write_summary(
    path: Path,
    progress: Progress,
    samples: Sequence[Sample],
    annotations: Sequence[Annotation],
    warnings: Iterable[LogRecord],
    inputs: Samples | None = None,
    ploidies: Sequence[Ploidy] = (),
    sights: Mapping[str, Sight] | None = None,
    checks: Checks | None = None,
) -> None:
    calls = [each.call for each in annotations if not each.call.repeat]
    messages = [record.getMessage() for record in warnings]
    passed = [call for call in calls if call.passed]
    has_normal = any(call.absence is not None for call in calls)
    by_name = {
        sample.name: _reads(sample, inputs)
        | {"contamination": checks.contamination[sample.name] if checks else None}
        | _copies(ploidies[number] if ploidies else None)
        | _carried(sample.name, passed, has_normal)
        | {"targets": sights[sample.name].facts() if sights and sample.name in sights else None}
        for number, sample in enumerate(samples)
    }
    impacts = Counter(each.impact for each in annotations if each.call.passed and each.impact)
    summary = {
        "format": FORMAT_VERSION,
        "version": __version__,
        "command": options.command_line(),
        "samples": by_name,
        "relatedness": _relatedness(checks) if checks and len(samples) > 1 else None,
        "events": _kinds(passed),
        "filtered": len(calls) - len(passed),
        "somatic": _kinds(call for call in passed if call.somatic) if has_normal else None,
        "impacts": dict(sorted(impacts.items())) or None,
        "seconds": {stage: round(seconds, 2) for stage, seconds in progress.seconds.items()},
        "warnings": messages,
    }
    write_lines(path, [json.dumps(summary | _for_multiqc(path, by_name, len(messages)), indent=2)])


def _kinds(calls: Iterable[Call]) -> dict[str, int]:
    counts = Counter(call.event.kind for call in calls)
    return {kind.value: counts[kind] for kind in _KINDS}


def _relatedness(checks: Checks) -> dict[str, dict[str, float | None]]:
    """By one name of a pair and then by the other, either way round."""
    found: dict[str, dict[str, float | None]] = {sample.name: {} for sample in checks.samples}
    for (one, other), value in checks.relatedness.items():
        found[one][other] = found[other][one] = value
    return found


def _reads(sample: Sample, inputs: Samples | None) -> dict[str, Any]:
    return {
        "depth": round(float(sample.depth), 2),
        "reads": sample.reads,
        "read_length": sample.read_length,
        "preset": sample.preset,
        "placed": round(float(placed_share(sample)), 4) if sample.reads else None,
        "lanes": [str(lane.reads) for lane in inputs[sample.name]] if inputs and sample.name in inputs else None,
        "libraries": [_library(library) for library in sample.libraries],
    }


def _library(library: Library) -> dict[str, Any]:
    lengths = library.lengths
    return {
        "name": library.name or None,
        "orientation": ("outward" if library.outward else "inward") if lengths else None,
        "fragment_length": int(lengths.median) if lengths else None,
        "fragment_spread": round(float(lengths.spread), 1) if lengths else None,
    }


def _copies(ploidy: Ploidy | None) -> dict[str, Any]:
    """A tumour that has no fit is given its normal's ploidy."""
    fits = [
        {"purity": fit.purity, "ploidy": fit.ploidy, "doubled": fit.doubled} for fit in (ploidy.fits if ploidy else ())
    ]
    best = fits[0] if fits else {"purity": None, "ploidy": ploidy.usual if ploidy else None, "doubled": None}
    return best | {
        "other_fit": fits[1] if len(fits) > 1 else None,
        "contig_ploidy": dict(ploidy.contigs) if ploidy else None,
        "copies_by_depth": dict(ploidy.aneuploid) if ploidy else None,
    }


def _carried(name: str, passed: Sequence[Call], has_normal: bool) -> dict[str, Any]:
    own = [call for call in passed if call.genotypes[name].copies]
    return {
        "events": _kinds(own),
        "somatic": sum(call.somatic for call in own) if has_normal else None,
        "de_novo": sum(call.genotypes[name].de_novo for call in own),
    }


def _for_multiqc(path: Path, samples: Mapping[str, Mapping[str, Any]], warnings: int) -> dict[str, Any]:
    """MultiQC joins the rows of all files by name, so a sample without one is listed under its file's."""
    rows = {}
    for name, facts in samples.items():
        row = {key: facts[key] for key in ("depth", "reads", "contamination", "purity", "somatic", "de_novo")}
        row |= {"placed": facts["placed"] and round(100 * facts["placed"], 2), "events": sum(facts["events"].values())}
        row |= {kind.name.lower(): facts["events"][kind.value] for kind in _KINDS} | {"warnings": warnings}
        label = path.stem.removesuffix("_mqc") if name == DEFAULT_NAME else name
        rows[label] = {key: value for key, value in row.items() if value is not None}
    return {
        "id": "gustafpy",
        "section_name": "gustafpy",
        "description": "Structural variants that pass, and the reads that they were called from.",
        "plot_type": "table",
        "pconfig": {"id": "gustafpy_samples", "title": "gustafpy: samples"},
        "headers": _MULTIQC_COLUMNS,
        "data": rows,
    }
