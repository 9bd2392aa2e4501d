"""Weigh and judge candidates that come from a file, in place of discovery."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gustafpy.classify.patterns import Site
from gustafpy.errors import log
from gustafpy.formats.variants import Unusable, Variant, VariantFile, read_variants
from gustafpy.genome import Genome
from gustafpy.inputs import Samples
from gustafpy.model import Call, Event, Kind
from gustafpy.pipeline import triaged
from gustafpy.progress import Progress
from gustafpy.reference import Reference
from gustafpy.sample import Sample
from gustafpy.settings import SMALLEST_SIZE, Settings


def read_candidates(path: Path, genome: Genome) -> VariantFile:
    """With only the variants that can be genotyped, and a warning for each reason that others cannot."""
    file = read_variants(path, genome)
    small = [variant.records[0] for variant in file.variants if _is_too_small(variant.event)]
    unusable = file.unusable + [Unusable(record, f"a size under {SMALLEST_SIZE} bases") for record in small]
    by_reason = defaultdict(list)
    for entry in unusable:
        by_reason[entry.reason].append(entry)
    for reason, (first, *more) in by_reason.items():
        place = ": ".join(filter(None, [f"line {first.record.line}", first.detail]))
        log.warning(f"{path}: {1 + len(more):,} kept without a genotype, for {reason} (first at {place}).")
    return replace(file, variants=[each for each in file.variants if not _is_too_small(each.event)], unusable=unusable)


def genotype_variants(
    variants: Sequence[Variant],
    inputs: Samples,
    reference: Reference,
    settings: Settings,
    progress: Progress,
    ped: Path | None = None,
) -> tuple[list[Sample], list[Call]]:
    """One call for each variant, in order. Triage is made fine enough to keep the reads of the smallest."""
    sizes = [variant.event.size for variant in variants if variant.event.size is not None]
    settings = replace(settings, min_size=max(min([settings.min_size, *sizes]), SMALLEST_SIZE))
    with triaged(inputs, reference, settings, progress, ped) as run:
        return [file.sample for file in run.evidence], run.genotype([Site(variant.event, 0) for variant in variants])


def _is_too_small(event: Event) -> bool:
    """Triage passes over such a change, so its reads would count for the reference."""
    if event.size is None or event.kind in (Kind.TRANSLOCATION, Kind.BREAKEND):
        return False
    return max(event.size, event.end - event.start, len(event.inserted)) < SMALLEST_SIZE
