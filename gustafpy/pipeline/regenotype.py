"""Weigh and judge candidates that come from a file, in place of discovery."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gustafpy.calls.build import named_calls
from gustafpy.calls.verdicts import Verdict
from gustafpy.classify.site import Proposer, Site
from gustafpy.depth.sight import Sight
from gustafpy.depth.steps import depth_event
from gustafpy.depth.target_steps import as_targets
from gustafpy.depth.targets import Layout
from gustafpy.errors import log
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.model import Call, Event, Region
from gustafpy.pipeline.checks import Checks
from gustafpy.pipeline.refine import Refiner, is_blank, is_vague
from gustafpy.pipeline.repeats import repeat_around
from gustafpy.pipeline.run import Run, triaged
from gustafpy.reads.inputs import Samples
from gustafpy.repeats.spellings import Searched
from gustafpy.runtime.progress import Progress
from gustafpy.settings import SMALLEST_SIZE, Settings
from gustafpy.vcf.read import Unusable, Variant, VariantFile, read_variants
from gustafpy.vcf.read_text import ALT


def read_candidates(path: Path, genome: Genome) -> VariantFile:
    """With only the variants that can be genotyped, and a warning for each reason that others cannot."""
    file = read_variants(path, genome)
    obstacles = {variant: reason for variant in file.variants if (reason := obstacle(variant.event))}
    unusable = file.unusable + [Unusable(variant.records[0], reason) for variant, reason in obstacles.items()]
    by_reason = defaultdict(list)
    for entry in unusable:
        by_reason[entry.reason].append(entry)
    for reason, (first, *more) in by_reason.items():
        place = ": ".join(filter(None, [f"line {first.record.line}", first.detail]))
        log.warning(f"{path}: {1 + len(more):,} kept without a genotype, for {reason} (first at {place}).")
    return replace(file, variants=[each for each in file.variants if each not in obstacles], unusable=unusable)


class Genotyped(NamedTuple):
    samples: list[Sample]
    calls: list[Call]  # one for each variant, in order
    sights: dict[str, Sight]  # of the captured samples
    layout: Layout | None
    checks: Checks


def genotype_variants(
    variants: Sequence[Variant],
    inputs: Samples,
    reference: Reference,
    settings: Settings,
    progress: Progress,
    ped: Path | None = None,
) -> Genotyped:
    with triaged(inputs, reference, fine_enough(settings, variants), progress, ped) as run:
        run.warn()
        calls = given_calls(variants, [variant.id for variant in variants], run)
        return Genotyped(run.samples, calls, run.sights, run.baseline.layout, run.checks)


def fine_enough(settings: Settings, variants: Iterable[Variant]) -> Settings:
    """So that triage keeps the reads of the smallest variant."""
    sizes = [variant.event.size for variant in variants if variant.event.size is not None]
    return replace(settings, min_size=max(min([settings.min_size, *sizes]), SMALLEST_SIZE))


def given_calls(variants: Sequence[Variant], names: Sequence[str], run: Run) -> list[Call]:
    """One call for each variant, in order.

    In captured samples, an interval's junction competes with the change of its targets. The junction is written only
    if reads show it, since an interval that a user types has the exons' ends and not the event's.
    """
    sites = _sites_of([_as_claimed(variant) for variant in variants], run)
    changes = {
        n: Site(event, 0) for n, each in enumerate(variants) if (event := _by_targets(each, run.baseline.layout))
    }
    sites = [changes[n] if n in changes and site.event.by_depth else site for n, site in enumerate(sites)]
    found = given_verdicts([*sites, *changes.values()], run)
    for number, by_targets in zip(changes, found[len(sites) :], strict=True):
        if not any(found[number].supports[sample].count for sample in found[number].carriers):
            found[number] = by_targets
    return named_calls(found[: len(sites)], names, run.samples)


def _by_targets(variant: Variant, layout: Layout | None) -> Event | None:
    """An allele that is spelled out says just which bases it changes."""
    event = variant.event
    if layout is None or event.kind not in COPY_CHANGE or event.target:
        return None
    region = Region(event.contig, event.start, event.end)
    if "<" not in variant.records[0].fields[ALT] and not len(layout.within(region)):
        return None
    return as_targets(region, COPY_CHANGE[event.kind] > 0, layout)


def given_verdicts(sites: Sequence[Site], run: Run) -> list[Verdict]:
    """A repeat is searched when a sample is weighed there, so its other haplotypes stand for the reference."""
    distinct = {site.event: replace(site, proposer=Proposer.GIVEN) for site in sites}
    searched = {site.repeat: Searched.of(site.repeat, {}) for site in sites if site.repeat}
    verdicts = {verdict.site.event: verdict for verdict in run.judge(run.loci_of([*distinct.values()], searched))}
    return [verdicts[site.event] for site in sites]


def _sites_of(events: Sequence[Event], run: Run) -> list[Site]:
    """Discovery runs only where it helps: it places vague events, and knows which long reads show an event."""
    vague = any(is_vague(event) and not event.by_depth for event in events)
    needed = vague or any(sample.technology.long for sample in run.samples)
    ours = sorted(run.propose().sites, key=lambda site: -site.support) if needed else []
    refiner = Refiner([site.event for site in ours], run.genome)
    supporting = {_outline(site.event): site.supporting for site in reversed(ours)}
    return [
        Site(
            _with_unknown_bases(event),
            0,
            repeat=repeat_around(event, run.genome),
            supporting=supporting.get(_outline(event), frozenset()),
        )
        for event in map(refiner.refined, events)
    ]


def _as_claimed(variant: Variant) -> Event:
    """A record that claims a change of depth and no junction is weighed by depth."""
    event = variant.event
    if variant.records[0].info.get("SVCLAIM") != "D" or event.kind not in COPY_CHANGE:
        return event
    return depth_event(Region(event.contig, event.start, event.end), COPY_CHANGE[event.kind] > 0, event.uncertainty)


def _outline(event: Event) -> object:
    """Equal for two events with the same breakpoints and size, even if their inserted bases differ by errors."""
    return event.size, frozenset(junction.breakends for junction in event.junctions)


def obstacle(event: Event) -> str | None:
    if event.size is None:
        return "no far side, no bases and no size" if is_blank(event) else None
    if max(event.size, event.end - event.start, len(event.inserted)) < SMALLEST_SIZE:
        return f"a size under {SMALLEST_SIZE} bases"  # triage passes over it, so its reads would count as reference
    return None


def _with_unknown_bases(event: Event) -> Event:
    """An insertion that is given by its size alone is weighed as those that pairs find are."""
    return replace(event, size_uncertainty=event.size_uncertainty or 1) if is_blank(event) else event
