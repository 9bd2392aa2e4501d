"""What the posteriors say of each site: its genotypes, its QUAL and its filters."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.calls.genotypes import Reading
from gustafpy.calls.quality import PASS_ODDS, Odds, judgement, misdescriptions, quality_of, total_odds
from gustafpy.calls.unresolved import Signs, signs_of, unresolved_odds
from gustafpy.classify.site import Site
from gustafpy.evidence.artefacts import FOLD_BACK
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.artefacts import likeliest_shape
from gustafpy.genotype.posterior import Genotyper, Posteriors
from gustafpy.genotype.states import Likelihoods, Support
from gustafpy.haplotypes.competition import NEAR
from gustafpy.haplotypes.locus import Locus
from gustafpy.model import Event, Filter, Genotype, Kind
from gustafpy.runtime.jit import Ints
from gustafpy.settings import DIPLOID

FEWEST_COPIES = 0.25  # with less depth than this gives in the normal, a ratio to it is noise
_LEAST = 1e-120  # of a chance, so that odds stay finite
_CELL = 1 << 16  # bases, by which deletions are looked up


@dataclass(frozen=True, slots=True)
class Verdict:
    """All that one locus can say of a call. Its name, its phase and its complex event depend on the others too."""

    site: Site  # as it was proposed
    event: Event  # as it is read
    quality: float
    score: float
    filters: tuple[Filter, ...]
    genotypes: tuple[Genotype, ...]  # by sample, as are the next two
    supports: tuple[Support, ...]
    whole: tuple[bool, ...]  # whether the sample has it in all cells
    absence: float | None  # as in a Call
    signs: Signs  # that its locus is not worked out
    other_odds: float  # the logarithm of those against it for all other reasons

    @property
    def passed(self) -> bool:
        return not self.filters

    @property
    def carriers(self) -> set[int]:
        return {number for number, genotype in enumerate(self.genotypes) if genotype.copies}


class Judged(NamedTuple):
    locus: int  # its number
    posteriors: Posteriors
    verdicts: list[Verdict]


def verdicts_of(
    loci: Sequence[Locus], likelihoods: Sequence[Sequence[Likelihoods]], genotyper: Genotyper, min_support: int | None
) -> Iterator[Judged]:
    """`likelihoods` are by sample and then by locus.

    Long deletions come first, since they set the ploidy within them, and tandem repeats last.
    """
    losses = _Losses(len(genotyper.samples))
    for number in sorted(
        range(len(loci)), key=lambda number: (bool(loci[number].repeat), -_longest_loss(loci[number]))
    ):
        locus, column = loci[number], [row[number] for row in likelihoods]
        posteriors = genotyper.posteriors(locus, column, losses.at(locus, column))
        verdicts = list(verdicts_at(locus, column, posteriors, genotyper, min_support))
        losses.add(verdicts)
        yield Judged(number, posteriors, verdicts)


def verdicts_at(
    locus: Locus, column: Sequence[Likelihoods], posteriors: Posteriors, genotyper: Genotyper, min_support: int | None
) -> Iterator[Verdict]:
    """One for each site that the locus calls. Two readings of the same junctions give one."""
    for first in sorted(set(locus.readings[: locus.own])):
        site, naming = _reading(locus, first, posteriors)
        supports = tuple(each.sites[site] for each in column)
        readings = [Reading(locus, each, site, own) for each, own in zip(posteriors.samples, supports, strict=True)]
        best = max(range(len(readings)), key=lambda number: _rank(readings[number]))
        sample = genotyper.samples[best]
        signs = signs_of(locus.sites[site], supports[best], sample, readings[best].other_minors)
        odds = [*_doubts(locus.sites[site], readings[best], sample), (Filter.LOW_SCORE, naming)]
        odds += misdescriptions(locus.sites[site], supports[best], sample, locus.balanced_ends[site])
        other_odds = total_odds(odds)
        odds += [] if locus.sites[site].event.by_depth else [(Filter.UNRESOLVED, unresolved_odds(signs))]
        count = sum(each.count for each in supports)
        quality, filters = judgement(odds, count, None if locus.sites[site].event.by_depth else min_support)
        with_artefacts = bool(filters or min_support)
        carried = [each.is_carried(with_artefacts) for each in readings]
        lacking = {n for n, each in enumerate(readings) if not carried[n] and each.support.fraction is not None}
        copy_numbers = _copy_numbers(readings, carried, genotyper)
        genotypes = tuple(
            each.genotype(with_artefacts, copy_numbers[n], carried[n] and lacking >= set(posteriors.parents[n]))
            for n, each in enumerate(readings)
        )
        scores = np.array([each.score for each in readings])
        score = round(float(scores.clip(0).sum() if scores.max() > 0 else scores.max()) / math.log(10), 2)
        whole = tuple(bool(each.posterior.copies[each.best, site]) for each in readings)
        absence = quality_of(posteriors.origins[site].inherited) if posteriors.origins else None
        if genotyper.alone:
            absence = quality_of(genotyper.alone.inherited(locus.sites[first], supports[0]))
        event = locus.sites[site].as_written
        yield Verdict(
            locus.sites[first], event, quality, score, filters, genotypes, supports, whole, absence, signs, other_odds
        )


def _rank(reading: Reading) -> tuple[bool, float]:
    """The sample that is surest of a site speaks for the others."""
    real, artefacts, absent = reading.chances
    return reading.posterior.ploidy > 0, (real + _LEAST) / (artefacts.sum() + absent + _LEAST)


def _reading(locus: Locus, first: int, posteriors: Posteriors) -> tuple[int, float]:
    """Which reading of a site's junctions is written, and the log odds that its name is wrong.

    Breakends are right under either reading, so they are written wherever the named event is in doubt.
    """
    second = [number for number, other in enumerate(locus.readings) if other == first != number]
    if not second:
        return first, -math.inf
    named, other = (
        sum(
            each.chances @ ((each.copies[:, site] > 0) | each.explanations[:, site].any(axis=1))
            for each in posteriors.samples
        )
        for site in (first, second[0])
    )
    odds = math.log((other + _LEAST) / (named + _LEAST))
    if named + other < 0.5:  # no sample has the junctions, so nothing speaks against the name
        return first, -math.inf
    if locus.sites[second[0]].event.kind is Kind.BREAKEND:
        return (second[0], -math.inf) if odds > PASS_ODDS else (first, odds)
    return (second[0], -odds) if odds > 0 else (first, odds)


def _doubts(site: Site, reading: Reading, sample: Sample) -> Iterator[Odds]:
    """The odds that the posterior gives against a site."""
    real, (chimera, stray), absent = reading.chances
    folded = likeliest_shape(site, sample)[0] == FOLD_BACK and reading.support.count >= sample.needed_support()
    names = [Filter.LOW_SCORE, Filter.FOLD_BACK if folded else Filter.LOW_SUPPORT, Filter.LOW_FRACTION]
    if not reading.posterior.left[reading.site]:  # the sample has no copy of the place, so the reads are a paralogue's
        names = [Filter.AMBIGUOUS] * len(names)
    for name, chance in zip(names, (absent, chimera, stray), strict=True):
        yield name, math.log((chance + _LEAST) / (real + _LEAST)) if chance else -math.inf


def _copy_numbers(readings: Sequence[Reading], carried: Sequence[bool], genotyper: Genotyper) -> list[float | None]:
    """Whole, but in a tumour. There it is the normal's, times the ratio of their depths."""
    depths, ploidy = [each.support.relative_depth for each in readings], genotyper.ploidy
    whole: list[float | None] = [None if depth is None else round(ploidy * depth) for depth in depths]
    if genotyper.patient is None:
        return whole
    normal = genotyper.patient.normal
    copies, depth = whole[normal] if carried[normal] else readings[normal].posterior.ploidy, depths[normal] or 0.0
    scale = copies / depth if copies and depth * ploidy >= FEWEST_COPIES else ploidy
    return [whole[n] if n == normal or own is None else round(scale * own, 2) for n, own in enumerate(depths)]


def _longest_loss(locus: Locus) -> int:
    events = (site.event for site in locus.sites[: locus.own])
    return max((event.end - event.start for event in events if event.kind is Kind.DELETION), default=0)


class _Losses:
    """The copies that the calls so far leave no room for, since a sample has lost them or rearranged them."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._carriers: dict[Event, set[int]] = {}
        self._cells: dict[tuple[str, int], list[tuple[Event, int, int, Ints]]] = defaultdict(list)

    def add(self, verdicts: Sequence[Verdict]) -> None:
        for verdict in verdicts:
            event = verdict.event
            self._carriers[verdict.site.event] = verdict.carriers if verdict.passed else set()
            if verdict.passed and event.kind is Kind.DELETION and event.end - event.start > NEAR:
                margin = event.uncertainty + len(event.junctions[0].homology)
                copies = np.array([each.copies or 0 for each in verdict.genotypes]) * verdict.whole
                for cell in range(event.start // _CELL, event.end // _CELL + 1):
                    self._cells[event.contig, cell].append((event, event.start + margin, event.end - margin, copies))

    def at(self, locus: Locus, column: Sequence[Likelihoods]) -> Ints:
        """By sample and site. Depth counts copies itself, and a copy's source may be a paralogue."""
        lost = np.zeros((self._samples, len(locus.sites)), np.int64)
        for number, event in enumerate(site.event for site in locus.sites):
            ends = [end.locus for junction in event.junctions for end in junction.breakends]
            for contig, pos in [] if event.by_depth else [event.target] if event.target else ends:
                over = self._cells.get((contig, pos // _CELL), ())
                copies = sum(copies for own, start, end, copies in over if start < pos < end and own != event)
                lost[:, number] = np.maximum(lost[:, number], copies)
        for sample in {sample for event in locus.intruders for sample in self._carriers[event]}:
            if column[sample].sites[0].repeat_fit:
                lost[sample] = DIPLOID
        return lost
