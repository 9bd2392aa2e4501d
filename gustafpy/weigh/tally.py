"""What one sample's fragments say of the sites of one locus."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.evidence.coverage import mean_depth
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.model import Event, Kind, Phase
from gustafpy.runtime.jit import Flags, Floats, Ints
from gustafpy.weigh.depth import depth_likelihoods, depth_ratio, usual_depth
from gustafpy.weigh.haplotags import tagged_phase
from gustafpy.weigh.likelihood import MISPLACED
from gustafpy.weigh.loci import are_alike, gain_of, other_breakpoints
from gustafpy.weigh.mixture import SHARES, Mixture
from gustafpy.weigh.priors import log_rate
from gustafpy.weigh.support import UNMISTAKABLE, Support, deciding_ratios, support_of

MOSAIC = -4.6  # log prior of a variant in fewer molecules than one copy would give, as in a tumour
LEAST_MOSAIC = 0.01  # share of molecules
MOST_RATIO = 30.0  # nats by which one short fragment can favour an allele; it may be a chimera of just that shape
KEPT_SHARES = np.array([0, 0.005, 0.01, 0.02, 0.035, 0.06, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1])  # for `by_share`
BESIDE = 200  # bases over which depth at a site is measured


@dataclass(frozen=True, slots=True)
class RepeatFit:
    """How well the search has worked out a repeat's haplotypes."""

    unplaced: float  # the share of its reads that lie on neither
    widest_step: float  # between two reads along the event's haplotype, in mean steps
    size_uncertainty: int


@dataclass(frozen=True, slots=True)
class Tally:
    """Pairs of counts are (reference, variant). A fragment of another allele is in neither."""

    likelihoods: tuple[float, ...]  # logarithms, for 0 to `ploidy` copies, with the locus's other alleles fitted
    split_reads: tuple[int, int]
    pairs: tuple[int, int]
    fraction: float | None
    depth: float  # beside the event's first breakpoint
    pile_up: float  # that depth over what is usual for the sample, or for the contig if that is more
    depth_ratio: float | None
    margin: float = UNMISTAKABLE  # nats that small variants would cost, to explain the supporting fragments
    plausibility: float = 0.0  # log-likelihood of the best genotype with the variant, less that of the best share
    corroboration: float = 0.0  # log-likelihood ratio from depth, and from the fragments that are not decisive
    repeat_fit: RepeatFit | None = None  # where the event was weighed as a haplotype of a tandem repeat
    reads: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # ids of the long reads without the variant, and with it
    tagged: Phase | None = None  # the haplotype of those with it, by their tags
    relative_depth: float | None = None  # in a lost or gained stretch, over that of the autosomes
    depth_error: float | None = None  # standard, of the ratio of an event that only depth shows
    by_share: tuple[
        int, ...
    ] = ()  # phred-scaled likelihoods of KEPT_SHARES, by which a tumour and a normal are compared

    @property
    def support(self) -> int:
        return self.split_reads[1] + self.pairs[1]


def tally_locus(sites: Sequence[Site], evidence: Evidence, genome: Genome, ploidy: int) -> list[Tally]:
    supports = [
        support_of(site.event, evidence, genome, site.supporting, other_breakpoints(sites, site, genome))
        for site in sites
    ]
    locus = _Locus(sites, supports, -math.log(MISPLACED) if evidence.sample.technology.long else MOST_RATIO)
    return [locus.tally(allele, evidence, genome, ploidy) for allele in range(1, len(sites) + 1)]


def depth_at(event: Event, evidence: Evidence, genome: Genome) -> tuple[float, float]:
    """The depth beside an event's start, and that over the usual depth."""
    position = genome.linear(event.contig, event.start)
    depth = max(mean_depth(evidence, start, start + BESIDE) for start in (position - BESIDE, position))
    return round(depth, 1), round(depth / usual_depth(evidence, genome, event.contig, depth), 2)


def counted(variant: Flags, reference: Flags, split: Flags) -> tuple[tuple[int, int], tuple[int, int]]:
    """Split reads and pairs, each for the reference and for the variant."""
    split_reads, pairs = ((int((reference & kind).sum()), int((variant & kind).sum())) for kind in (split, ~split))
    return split_reads, pairs


def relative(likelihoods: Floats) -> tuple[float, ...]:
    return tuple(np.round(likelihoods - likelihoods.max(), 3).tolist())


class _Locus:
    """Allele 0 is the reference, and allele n is site n - 1."""

    def __init__(self, sites: Sequence[Site], supports: Sequence[Support], most_ratio: float) -> None:
        self._sites, self._supports = sites, supports
        ids = np.unique(np.concatenate([support.ids for support in supports]))
        self._columns: list[Ints] = [np.searchsorted(ids, support.ids) for support in supports]
        self._ratios = np.zeros((len(sites) + 1, len(ids)))
        for row, columns, support in zip(self._ratios[1:], self._columns, supports, strict=True):
            row[columns] = support.ratios
        starts = [sum(high - low for low, high in support.zones) for support in supports]
        everywhere = max(sum(high - low for low, high in merged([z for each in supports for z in each.zones])), 1)
        gained = [(support.opportunity - 1) * own / everywhere for support, own in zip(supports, starts, strict=True)]
        likelihoods = np.exp((self._ratios - self._ratios.max(axis=0, initial=0)).clip(-most_ratio))
        self._mixture = Mixture(likelihoods, 1 + np.array([0.0, *gained]))
        self._needed = self._mixture.needed([0.0, *map(log_rate, sites)])

    def tally(self, allele: int, evidence: Evidence, genome: Genome, ploidy: int) -> Tally:
        event, support, columns = self._sites[allele - 1].event, self._supports[allele - 1], self._columns[allele - 1]
        others = [other for other in self._needed if other != allele and self._competes(other, allele)]
        rest = self._mixture.fit([*others, allele])[0]
        rest[allele] = 0.0
        # A junction that only pairs show cannot judge the locus's other fragments, so they say nothing of its share.
        by_pairs = event.kind is Kind.BREAKEND and event.imprecise
        curve = (self._mixture.among(columns) if by_pairs else self._mixture).curve(allele, rest / rest.sum())
        share = round(float(SHARES[curve.argmax()]), 3)
        curve[0] = curve[0] if by_pairs else max(curve[0], self._without(allele, others))
        # Long reads span a repeat, and a mapper spreads its gaps anywhere in it, so depth there says nothing.
        spanned = evidence.sample.technology.long and self._sites[allele - 1].repeat
        depth = None if spanned or self._sites[allele - 1].borrows_depth else depth_ratio(event, evidence, genome)
        by_depth = depth_likelihoods(event, depth if allele in self._needed else None, SHARES)  # or it is the winner's
        curve += by_depth
        likelihoods = np.interp(np.arange(ploidy + 1) / ploidy, SHARES, curve)
        mosaic = curve[(SHARES >= LEAST_MOSAIC) & (1 / ploidy > SHARES)].max(initial=-np.inf) + MOSAIC
        likelihoods[1] = max(likelihoods[1], mosaic)

        bar, ratios = deciding_ratios(event, support.split), self._ratios[:, columns]
        best_other = ratios[others].max(axis=0)
        variant, reference = support.ratios - best_other >= bar, (support.ratios <= -bar) & (best_other < bar)
        told = (np.abs(support.ratios - best_other) >= bar).any()
        weak = self._mixture.among(columns[~variant]).curve(allele, rest / rest.sum()) + by_depth
        lacking, having = (
            tuple(support.ids[side & evidence.sample.technology.long].tolist())
            for side in (support.ratios - best_other <= -bar, variant)
        )
        return Tally(
            relative(likelihoods),
            *counted(variant, reference, support.split),
            share if told else None,
            *depth_at(event, evidence, genome),
            depth and round(depth.ratio, 2),
            margin=round(_second_highest(support.margins[variant]), 1),
            corroboration=round(max(float(weak[curve.argmax()] - weak[0]), 0.0), 1),
            plausibility=round(max(float(likelihoods[1:].max() - curve[1:].max()), MOSAIC), 2),
            reads=(lacking, having),
            tagged=tagged_phase(event, having, evidence, genome),
            by_share=_phred_scaled(np.interp(KEPT_SHARES, SHARES, curve)),
        )

    def _competes(self, other: int, allele: int) -> bool:
        """Half an event may be on the same molecules as a whole one, and so takes no share from it."""
        return not other or self._sites[allele - 1].is_partial or not self._sites[other - 1].is_partial

    def _without(self, allele: int, others: Sequence[int]) -> float:
        """The log-likelihood of the best explanation by which an allele's record is wrong."""
        own, gains = gain_of(self._sites[allele - 1].event), (gain_of(site.event) for site in self._sites)
        unlike = [n for n, gain in enumerate(gains, 1) if own and gain and not are_alike(own, gain)]
        options = [[*others, spare] for spare in unlike if spare not in self._needed] + [others] * (len(others) > 1)
        return max((self._mixture.fit(option)[1] for option in options), default=-np.inf)


def _phred_scaled(logs: Floats) -> tuple[int, ...]:
    return tuple(np.round((logs.max() - logs) * 10 / math.log(10)).clip(0, 999).astype(int).tolist())


def _second_highest(margins: Floats) -> float:
    """One fragment may owe its margin to errors."""
    return float(np.sort(margins)[-2:].min(initial=UNMISTAKABLE))
