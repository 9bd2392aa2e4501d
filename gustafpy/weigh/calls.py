"""Join the samples' tallies into calls: genotypes, quality and filters."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.copy_number.balance import as_depth_allows, with_depth_joined, within_copies
from gustafpy.copy_number.complex_events import with_completing_junctions, with_complex_events
from gustafpy.copy_number.ploidy import Ploidy
from gustafpy.evidence.sample import Sample
from gustafpy.genome.chromosomes import sex_chromosome
from gustafpy.model import Call, Event, Filter, Genotype, Junction, Kind, Locus
from gustafpy.runtime.jit import Floats
from gustafpy.settings import Settings
from gustafpy.weigh.pedigree import Pedigree, posteriors, sources
from gustafpy.weigh.phase import phased
from gustafpy.weigh.quality import PASS_ODDS, PHRED, Judgement, judgement, quality_of
from gustafpy.weigh.somatic import Column, against_normal, with_copies_against_normal
from gustafpy.weigh.tally import MOSAIC, Tally, relative

MAX_GENOTYPE_QUALITY = 99
NO_NEWS = -2.0  # a sample whose genotypes' log-likelihoods are all above this gets none
# Logarithm of the odds against a change of depth, before its bins are weighed: it was the best of a genome's stretches.
DEPTH_ODDS = 12.0
UNEXPLAINED_DEPTH = -7.0  # and of the odds that it is bias which the model lacks, however clear it is
HOPELESS = 0.1  # a candidate whose QUAL is lower is written only if it has so many fragments:
NOTEWORTHY = 5


def judge(
    sites: Sequence[Site],
    tallies: Sequence[Sequence[Tally]],
    samples: Sequence[Sample],
    settings: Settings,
    pedigree: Pedigree,
    ploidies: Sequence[Ploidy] | None = None,
) -> list[Call]:
    """One call for each site, in order. `tallies` are by sample and then by site; `ploidies` are by sample."""
    names = [sample.name for sample in samples]
    normal = None if settings.normal is None else names.index(settings.normal)
    columns = [Column([row[index] for row in tallies]) for index in range(len(sites))]
    if normal is not None:
        columns = against_normal(
            sites, columns, normal, lambda site, column: not _verdict(site, column, samples, settings)[1].filters
        )
    logs = np.array([[tally.likelihoods for tally in column.tallies] for column in columns])
    logs = logs.reshape(len(sites), len(names), settings.ploidy + 1).swapaxes(0, 1)
    places = [_place(site.event, ploidies or [Ploidy(settings.ploidy)] * len(names)) for site in sites]
    beliefs = _beliefs(logs, places, names, pedigree)
    calls = []
    for index, (site, column, place) in enumerate(zip(sites, columns, places, strict=True)):
        found = list(map(_genotype, column.tallies, beliefs[:, index], place.ploidies))
        if normal is not None:
            found = with_copies_against_normal(found, column.tallies, normal)
        genotypes = _with_de_novo(dict(zip(names, found, strict=True)), pedigree, place.paternal)
        score, (quality, failed) = _verdict(site, column, samples, settings)
        event, known = _as_written(site, column.tallies), site.frequency is not None
        score = round(score / math.log(10), 2)
        calls.append(Call("", event, quality, score, failed, genotypes, known, absence=column.absence))
    for sample, row in zip(samples, tallies, strict=True):
        calls = phased(calls, row, sample)
    return calls


def _verdict(site: Site, column: Column, samples: Sequence[Sample], settings: Settings) -> tuple[float, Judgement]:
    """The log-likelihood ratio for the event, summed over its carriers; and QUAL and the filters."""
    carried = np.array([max(tally.likelihoods[1:]) - tally.likelihoods[0] for tally in column.tallies])
    score = float(carried.clip(0).sum() if carried.max() > 0 else carried.max())
    if not site.event.by_depth:
        return score, judgement(site, column.tallies, samples, score, settings.min_support)
    odds = float(np.logaddexp(DEPTH_ODDS - score, UNEXPLAINED_DEPTH))
    return score, Judgement(quality_of(odds), (Filter.LOW_SCORE,) * (odds > PASS_ODDS))


def _as_written(site: Site, tallies: Sequence[Tally]) -> Event:
    if site.chain:
        return events.of_junctions(Kind.BREAKEND, site.chain)
    if site.frequency is None and (fit := min(tallies, key=lambda tally: tally.likelihoods[0]).repeat_fit):
        return _as_measured(site.event, fit.size_uncertainty)
    return site.event


class _Place(NamedTuple):
    """How an event's place is inherited."""

    ploidies: tuple[int, ...]  # by sample
    paternal: bool  # whether a single copy comes from the father


def _place(event: Event, ploidies: Sequence[Ploidy]) -> _Place:
    """A copy is inherited with its target, and a junction between contigs with the one that has more copies."""
    loci = [event.target or Locus(event.contig, (event.start + event.end) // 2)]
    if event.kind in (Kind.BREAKEND, Kind.TRANSLOCATION):
        loci = [end.locus for junction in event.junctions for end in junction.breakends]
    paternal = all(sex_chromosome(locus.contig) in ("Y", "Z") for locus in loci)
    return _Place(tuple(max(map(ploidy.at, loci)) for ploidy in ploidies), paternal)


def _beliefs(logs: Floats, places: Sequence[_Place], names: Sequence[str], pedigree: Pedigree) -> Floats:
    """By sample, site and copies. A haploid among diploids is held as a homozygote."""
    beliefs, groups = np.empty(logs.shape), defaultdict(list)
    for index, place in enumerate(places):
        groups[place].append(index)
    for place, which in groups.items():
        own, fewer = logs[:, which], np.array(place.ploidies) < logs.shape[2] - 1
        own[fewer, :, -1] = _as_haploid(own[fewer])[..., 1]
        own[fewer, :, 1] = -np.inf
        own[np.array(place.ploidies) == 0] = 0.0
        haploid = [name for name, lacks in zip(names, fewer, strict=True) if lacks]
        beliefs[:, which] = posteriors(np.exp(np.maximum(own, -200)), names, pedigree, haploid, place.paternal)
    return beliefs


def _as_haploid(logs: Floats) -> Floats:
    """The log-likelihoods of no copy and of one. A variant in only some of a haploid's molecules is a mosaic."""
    return np.stack([logs[..., 0], np.maximum(logs[..., -1], logs[..., 1] + MOSAIC)], axis=-1)


def reported(calls: Sequence[Call], samples: Sequence[Sample], settings: Settings) -> list[Call]:
    """Our own candidates, in order of position: less the losers, balanced against each other, and numbered."""
    least = min(settings.min_support or min(sample.needed_support() for sample in samples), 2)
    kept = [as_depth_allows(call) for call in calls if _is_worth_writing(call, least, settings.min_size)]
    kept = with_complex_events(within_copies(with_completing_junctions(with_depth_joined(kept))))
    numbers: Counter[str] = Counter()
    for index, call in enumerate(kept):
        numbers[prefix := call.event.kind.value.split(":")[0]] += 1
        kept[index] = replace(call, id=f"{prefix}{numbers[prefix]}")
    return kept


def _is_worth_writing(call: Call, least: int, min_size: int) -> bool:
    """An event under the smallest size was weighed only as a competitor of larger ones."""
    event = call.event
    if event.size is not None and max(event.size, event.end - event.start, len(event.inserted)) < min_size:
        return False
    if call.passed or call.known or (call.score or 0) <= 0:
        return call.passed
    return _support(call) >= (least if (call.quality or 0) >= HOPELESS else NOTEWORTHY)


def _support(call: Call) -> int:
    return sum(genotype.split_reads[1] + genotype.pairs[1] for genotype in call.genotypes.values())


def _genotype(tally: Tally, belief: Floats, ploidy: int) -> Genotype:
    likelihoods, weighed_at = tally.likelihoods, len(belief) - 1
    if ploidy < weighed_at:
        belief, likelihoods = belief[[0, -1]], relative(_as_haploid(np.array(likelihoods)))
    copies = int(belief.argmax())
    wrong = float(np.delete(belief, copies).sum())
    return Genotype(
        copies=None if not ploidy or (tally.fraction is None and min(likelihoods) > NO_NEWS) else copies,
        ploidy=max(ploidy, 1),
        quality=min(round(-PHRED * math.log(max(wrong, 1e-30))), MAX_GENOTYPE_QUALITY),
        likelihoods=tuple(round(-PHRED * value) for value in likelihoods),
        split_reads=tally.split_reads,
        pairs=tally.pairs,
        fraction=tally.fraction,
        depth_ratio=tally.depth_ratio,
        copy_number=None if tally.relative_depth is None else round(weighed_at * tally.relative_depth),
    )


def _with_de_novo(genotypes: dict[str, Genotype], pedigree: Pedigree, paternal: bool) -> dict[str, Genotype]:
    lacking = {name for name, genotype in genotypes.items() if genotype.copies == 0}
    ploidies = {name: genotype.ploidy for name, genotype in genotypes.items()}
    return {
        name: replace(genotype, de_novo=True)
        if genotype.copies and lacking >= set(sources(name, pedigree, ploidies, paternal))
        else genotype
        for name, genotype in genotypes.items()
    }


def _as_measured(event: Event, uncertainty: int) -> Event:
    """An allele of a repeat whose size the reads leave open is a plain gain or loss, of about that size."""
    if not uncertainty or event.size is None or event.kind not in (Kind.DELETION, Kind.INSERTION):
        return event
    start, inserted = event.start, event.inserted[: event.size] if event.kind is Kind.INSERTION else ""
    end = start if inserted else start + event.size
    junction = Junction(events.left_of(event.contig, start), events.right_of(event.contig, end), inserted)
    vague = max(event.end - end, len(event.junctions[0].homology))
    return Event(
        event.kind,
        event.contig,
        start,
        end,
        (junction,),
        event.size,
        inserted,
        uncertainty=vague,
        size_uncertainty=uncertainty,
    )
