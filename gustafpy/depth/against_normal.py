"""A tumour's segments. Its depth is taken against its normal's, which cancels the bias that they share and the
patient's own variants, and its alleles are counted at the normal's heterozygous SNPs.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.bins import BIN, bins_within
from gustafpy.depth.fitting import BARE, MAD, MOST_ANEUPLOID, WAVE
from gustafpy.depth.model import LOCAL_BIAS, SYSTEMATIC, DepthModel, Segment, placed
from gustafpy.depth.mosaics import refitted, scaled, waves_of
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.purity import Measured, Purity, fit_purity, homologues_of
from gustafpy.depth.segmentation import CUT, OUTLIER, BinBalance, Run, States, segmented_with
from gustafpy.genome.chromosomes import pseudoautosomal, sex_chromosome
from gustafpy.model import Locus
from gustafpy.runtime.jit import Flags, Floats, Records
from gustafpy.settings import DIPLOID
from gustafpy.snps.balance import MINOR_SHARES, Balance, windows_of

# Of the ratio: steps of 5% where a copy of an impure tumour is worth little more, and wider ones beyond.
LEVELS = np.array(
    [1, 0.02, 0.1, 0.2, *1.05 ** np.array([*range(-25, 0), *range(1, 23)]), 3.2, 3.6, 4, 5, 6, 8, 11, 15, 20, 30]
)
SHARE_COLUMNS = np.array([*range(len(MINOR_SHARES) - 1, 0, -4), 0])  # of MINOR_SHARES, those that are states
FAINTEST = 0.08  # change in the ratio; two libraries of one genome differ by less
SAME_LEVEL = 0.05  # two runs whose ratios are nearer may be the two LEVELS on either side of one
STRAY_ERROR = 0.005  # of any ratio, since misplaced reads give some even where the tumour has no copy
SAME_SUBCLONE = 0.15  # of the cells


class Fitted(NamedTuple):
    """With a fit, a level is depth over what the person's own copies would give. Without, it is the ratio."""

    segments: list[Segment]
    fits: list[Purity]  # the best, and any that is nearly as good
    waves: float = SYSTEMATIC  # the error of a long stretch's ratio


class Counts(NamedTuple):
    """Of some bins, in the tumour and in the normal."""

    seen: Floats
    usual: Floats

    @property
    def ratio(self) -> float:
        depths = self.seen.sum(axis=1).clip(1) / self.usual.sum(axis=1)
        return float(depths[0] / depths[1])

    def within(self, start: int, end: int) -> Counts:
        return Counts(self.seen[:, start:end], self.usual[:, start:end])


class Part(NamedTuple):
    """What one segment holds."""

    counts: Counts
    size: int
    curve: Floats  # the log-likelihood of each of MINOR_SHARES
    usual: int = DIPLOID


class _Pair(NamedTuple):
    segments: list[Segment]
    measured: list[Measured]
    waves: float


def segments_against(
    tumour: DepthModel,
    normal: DepthModel,
    repetitive: Flags,
    balance: Balance | None = None,
    purity: float | None = None,
) -> Fitted:
    """There are none where depth is no evidence, nor on a contig of which the normal has no copy, or many.

    Purity is fitted only with the `balance` of SNPs, since depth alone fits too many.
    """
    if not (tumour.bins and normal.bins and tumour.shows_steps and normal.shows_steps):
        return Fitted([], [])
    tumour = refitted(tumour, _measured(tumour, normal, repetitive, None).segments)
    segments, measures, waves = _measured(tumour, normal, repetitive, balance)
    if not (fits := fit_purity(measures, purity) if balance or purity else []):
        return Fitted([_unfitted(*each) for each in zip(segments, measures, strict=True)], [], waves)
    joined: list[Segment] = []
    for segment, own in zip(segments, measures, strict=True):
        segment = segment._replace(level=segment.level * fits[0].scale, homologues=homologues_of(own, fits[0]))
        joined.append(_as_one(joined.pop(), segment) if joined and _are_alike(joined[-1], segment) else segment)
    return Fitted(joined, fits, waves)


def as_tumour(depth: DepthModel, segments: Sequence[Segment], waves: float, balance: Balance | None) -> DepthModel:
    """With the person's own copies as the usual depth, whatever most of the tumour has.

    The sample's own SNPs speak where the normal has no heterozygous one.
    """
    if depth.bins is None or not segments:
        return depth
    apart = [each for each in segments if each.region.contig in depth.scales]
    usual = {each.region.contig: each.homologues.usual / DIPLOID if each.homologues else 1.0 for each in apart}
    depth = scaled(refitted(_with_scales(depth, usual), segments), segments)
    contigs = groupby(apart, lambda each: each.region.contig)
    depth = _with_scales(depth, {contig: _scale_of(depth, list(own)) for contig, own in contigs})
    if balance and depth.balance:
        balance = replace(balance, logs=np.where(balance.heterozygous[:, None] > 0, balance.logs, depth.balance.logs))
    return replace(depth, balance=balance, waves=waves)


def copies_against(segments: list[Segment], normal: Ploidy) -> list[Copies]:
    """The mean over the tumour sample's cells."""
    return [
        Copies(region, round(level * normal.at(Locus(region.contig, (region.start + region.end) // 2)), 2), homologues)
        for region, level, _, homologues in segments
    ]


def tumour_runs(counts: Counts, spread: float, balance: BinBalance) -> list[Run]:
    """Each with its ratio as measured. One that lies between two states may be cut by chance, and is joined again."""
    pairs = np.array(list(product(range(len(LEVELS)), SHARE_COLUMNS if balance.logs.any() else SHARE_COLUMNS[:1])))
    states = States(pairs[:, 0].copy(), pairs[:, 1].copy(), np.zeros(len(pairs)))
    runs: list[Run] = []
    for start, end, _, doubt, _ in segmented_with(
        balance, _log_likelihoods(counts) / np.float32(spread), LEVELS, states
    ):
        level, own = counts.within(start, end).ratio, curve_of(balance, start, end)
        if runs and abs(level - runs[-1].level) < SAME_LEVEL * max(level, 1):
            before = curve_of(balance, runs[-1].start, start)
            if (before + own).max() > -CUT:
                start, doubt = runs[-1].start, max(runs.pop().doubt, doubt)
        runs.append(Run(start, end, counts.within(start, end).ratio, doubt))
    return runs


def curve_of(balance: BinBalance, start: int, end: int) -> Floats:
    """Of the windows whose bins are mostly among these, less its best."""
    windows, inside = np.unique(balance.windows[start:end], return_counts=True)
    whole = np.searchsorted(balance.windows, windows, "right") - np.searchsorted(balance.windows, windows)
    curve = balance.logs[windows[2 * inside > whole]].sum(axis=0, dtype=np.float64)
    return curve - curve.max()


def measured(parts: Sequence[Part], spread: float) -> tuple[list[Measured], float]:
    """With the errors of their ratios; and the waves of the ratio within them, which are part of those."""
    if not parts:
        return [], SYSTEMATIC
    tumour = np.concatenate([each.counts.seen[0] for each in parts])
    due = np.concatenate([own.ratio * own.usual[0] * own.seen[1] / own.usual[1] for own, *_ in parts])
    waves, found = waves_of(tumour, due, 1 + tumour.sum() / sum(each.counts.seen[1].sum() for each in parts)), []
    for counts, size, curve, usual in parts:
        chance, local = (1 / counts.seen.sum(axis=1).clip(1)).sum(), min(LOCAL_BIAS / counts.seen.shape[1], 1)
        error = counts.ratio * math.sqrt(spread * chance + waves**2 + local * SYSTEMATIC**2)
        found.append(Measured(size, counts.ratio, math.hypot(error, STRAY_ERROR), curve, usual))
    return found, waves


def overdispersion(counts: Counts) -> float:
    """The variance of the log ratio over the binomial's. It is taken between neighbours, which changes do not move."""
    found = [1.0]
    for width in (1, WAVE):
        if (windows := counts.seen.shape[1] // width) >= WAVE:
            seen, due = (each[:, : windows * width].reshape(2, -1, width).sum(axis=2) + 1 for each in counts)
            ratios, variances = np.log(seen[0] / due[0] * due[1] / seen[1]), (1 / seen).sum(axis=0)
            steps = np.abs(np.diff(ratios)) / np.sqrt(variances[1:] + variances[:-1])
            found.append(float(MAD * np.median(steps)) ** 2)
    return max(found)


def _with_scales(depth: DepthModel, scales: Mapping[str, float]) -> DepthModel:
    """With another usual depth for some contigs, over the autosomes'. Pseudoautosomal regions keep theirs."""
    assert depth.bins
    factors = np.full(len(depth.bins.counts), np.nan)
    for contig, scale in scales.items():
        factors[bins_within(depth.genome, contig)] = scale
        for region in pseudoautosomal(depth.genome, contig):
            factors[bins_within(depth.genome, *region)] = 1.0
    expected = np.where(np.isnan(factors), depth.bins.expected, depth.bins.autosomal * factors)
    return replace(depth, bins=replace(depth.bins, expected=expected), scales=depth.scales | dict(scales))


def _scale_of(depth: DepthModel, segments: Sequence[Segment]) -> float:
    """Of a contig that need not have the autosomes' depth: that with which its segments have their levels."""
    assert depth.bins
    parts = [(bins_within(depth.genome, *each.region), each.level) for each in segments]
    seen = sum(depth.bins.counts[bins] @ (depth.bins.expected[bins] > 0) for bins, _ in parts)
    due = sum(level * depth.bins.expected[bins].sum() for bins, level in parts)
    return float(depth.scales[segments[0].region.contig] * max(seen, 1) / max(due, 1))


def _measured(tumour: DepthModel, normal: DepthModel, repetitive: Flags, balance: Balance | None) -> _Pair:
    assert tumour.bins and normal.bins
    seen, usual = (
        np.array([tumour.bins.counts, normal.bins.counts]),
        np.array([tumour.bins.autosomal, normal.bins.autosomal]),
    )
    genome, usable = tumour.genome, (usual > 0).all(axis=0) & ~repetitive
    spread, segments, parts = overdispersion(Counts(seen[:, usable], usual[:, usable])), list[Segment](), list[Part]()
    for contig in genome.names:
        bins = bins_within(genome, contig)
        which = np.flatnonzero(usable[bins]) + bins.start
        if BARE * usual[1, which].sum() < seen[1, which].sum() < MOST_ANEUPLOID * usual[1, which].sum():
            counts, windows = Counts(seen[:, which], usual[:, which]), windows_of(which * BIN + BIN // 2, genome)
            flat = np.zeros((np.ptp(windows) + 1, len(MINOR_SHARES)))
            by_bin = BinBalance(balance.logs[windows[0] : windows[-1] + 1] if balance else flat, windows - windows[0])
            runs = tumour_runs(counts, spread, by_bin)
            copies = max(normal.usual_copies(contig), 1) if sex_chromosome(contig) else DIPLOID
            segments += placed(runs, which, genome, contig)
            parts += [
                Part(counts.within(start, end), (end - start) * BIN, curve_of(by_bin, start, end), copies)
                for start, end, *_ in runs
            ]
    return _Pair(segments, *measured(parts, spread))


def _unfitted(segment: Segment, measure: Measured) -> Segment:
    """Imbalance at the usual depth is a loss of heterozygosity, whatever the purity."""
    if abs(segment.level - 1) > FAINTEST or measure.curve[-1] > -CUT:
        return segment
    return segment._replace(homologues=homologues_of(measure, Purity(1.0, DIPLOID, False, 1 / segment.level)))


def _are_alike(one: Segment, other: Segment) -> bool:
    mine, theirs = one.homologues, other.homologues
    assert mine and theirs
    minors = {mine.minor, theirs.minor} - {None}
    near = abs(mine.cells - theirs.cells) <= SAME_SUBCLONE
    return one.region.contig == other.region.contig and mine.total == theirs.total and len(minors) < 2 and near


def _as_one(one: Segment, other: Segment) -> Segment:
    sizes = [each.region.end - each.region.start for each in (one, other)]
    level = float(np.average([one.level, other.level], weights=sizes))
    homologues = (one if sizes[0] >= sizes[1] else other).homologues
    return Segment(
        one.region._replace(end=other.region.end), level, max(one.uncertainty, other.uncertainty), homologues
    )


def _log_likelihoods(counts: Counts) -> Records:
    """By level and bin, relative to each bin's best: binomial, for the tumour's share of the bin's fragments."""
    logs, totals = np.empty((len(LEVELS), counts.seen.shape[1]), np.float32), counts.seen.sum(axis=0)
    odds = counts.usual[0] / counts.usual[1]
    at_best = counts.seen[0] * np.log(counts.seen[0].clip(1) / counts.seen[1].clip(1) / odds)
    at_best -= totals * np.log1p(counts.seen[0] / counts.seen[1].clip(1))  # so that few digits are enough
    for row, level in zip(logs, LEVELS.tolist(), strict=True):
        row[:] = counts.seen[0] * math.log(level) - totals * np.log1p(level * odds) - at_best
    logs -= logs.max(axis=0)
    return np.maximum(logs, -OUTLIER, out=logs)
