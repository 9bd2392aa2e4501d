"""Bring a sample's SNPs into its model of depth, and fit that closely enough to show a change in part of the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gustafpy.depth.bins import BIN, bins_within, gc_percent
from gustafpy.depth.fitting import GC_BANDWIDTH, MAD, PRIOR_BINS, noise_of
from gustafpy.depth.model import SYSTEMATIC, Bins, DepthModel, Segment
from gustafpy.genome.chromosomes import pseudoautosomal
from gustafpy.runtime.jit import Flags, Floats, Ints, Records
from gustafpy.settings import DIPLOID
from gustafpy.snps.alleles import AlleleFit
from gustafpy.snps.balance import own_balance

WAVE_WIDTHS = 128, 512, 2048  # bins, over which the waves of a library's depth are measured
FEWEST_WINDOWS = 12  # of a width
LEAST_WAVES = 0.01  # of the depth; no real library is flatter, once GC content is allowed for
ROUNDS = 8  # in which the segments' levels and the bias of GC content are fitted in turn
_PERCENTS = np.arange(101)


def with_balance(depth: DepthModel, alleles: AlleleFit | None) -> DepthModel:
    """As it is, unless the sample is an outbred diploid's whole genome.

    The first fit knows only whole copies, so a mosaic has passed there for bias and for noise. It is sought with the
    noise between neighbouring bins. Where one is found, bias and noise are measured again beside it.
    """
    if not (depth.bins and depth.shows_steps and alleles and alleles.is_outbred):
        return depth
    snps, usable = depth.evidence.snps(), depth.bins.expected > 0
    balance = own_balance(snps[are_usable(snps, depth)], alleles.model, depth.genome, depth.evidence.sample.read_length)
    depth = replace(depth, balance=balance, waves=waves_of(depth.bins.counts, depth.bins.expected))
    assert depth.bins
    unevenness, drift = noise_of(depth.bins.counts[usable], depth.bins.expected[usable], with_steps=True)
    segments = list(replace(depth, unevenness=unevenness, drift=drift).segments())
    if all(DIPLOID * each.level == round(DIPLOID * each.level) for each in segments):
        return depth
    return scaled(refitted(depth, segments), [each for each in segments if each.level == 1])


def are_usable(snps: Records, depth: DepthModel) -> Flags:
    """The SNPs in bins that can be measured, and of which the sample should have two copies."""
    assert depth.bins
    usable, genome = depth.bins.expected > 0, depth.genome
    for contig in depth.scales:
        if depth.usual_copies(contig) != DIPLOID:
            kept = usable[bins := bins_within(genome, contig)].copy()
            usable[bins] = False
            for shared in (bins_within(genome, *region) for region in pseudoautosomal(genome, contig)):
                usable[shared] = kept[shared.start - bins.start : shared.stop - bins.start]
    return usable.take(snps["position"] // BIN, mode="clip")


def waves_of(counts: Floats, expected: Floats, chance: float = 1.0) -> float:
    """The error of a long stretch's depth, taken between neighbours. `chance` is a count's variance over its mean."""
    counts, expected, found = counts[expected > 0], expected[expected > 0], []
    for width in WAVE_WIDTHS:
        if (windows := len(counts) // width) >= FEWEST_WINDOWS:
            seen, due = (each[: windows * width].reshape(-1, width).sum(axis=1) + 1 for each in (counts, expected))
            variance = (MAD * np.median(np.abs(np.diff(np.log(seen / due))))) ** 2 / 2 - chance / np.median(seen)
            found.append(max(variance, LEAST_WAVES**2) ** 0.5)
    return float(max(found, default=SYSTEMATIC))


def refitted(depth: DepthModel, segments: Sequence[Segment]) -> DepthModel:
    """With the bias of GC content, and the noise, measured within segments."""
    assert depth.bins
    bins, owners = depth.bins, np.full(len(depth.bins.counts), -1)
    for number, segment in enumerate(segments):
        owners[bins_within(depth.genome, *segment.region)] = number
    if not (used := (owners >= 0) & (bins.expected > 0)).any():
        return depth
    gc = gc_percent(depth.genome).sum(axis=1, dtype=np.int64) // 2
    bias, levels = _gc_bias(bins.counts[used], bins.expected[used], owners[used], gc[used])
    counts, due = bins.counts[used], (bins.expected[used] * bias[gc[used]] * levels).clip(1)
    bins = _times(bins, bias[gc] / np.average(bias[gc[used]], weights=bins.expected[used]))
    unevenness, drift = noise_of(counts, due)
    return replace(depth, bins=bins, unevenness=unevenness, drift=drift, waves=waves_of(counts, due))


def scaled(depth: DepthModel, anchors: Sequence[Segment]) -> DepthModel:
    """So that these segments have their levels. Any that is far from the others is passed over."""
    assert depth.bins
    bins, found = depth.bins, []
    for region, level, *_ in anchors:
        own = bins_within(depth.genome, *region)
        if due := level * bins.expected[own].sum():
            found.append((bins.counts[own] @ (bins.expected[own] > 0) / due, due))
    if not found:
        return depth
    factors, weights = np.array(sorted(found)).T
    usual = np.abs(factors / factors[np.searchsorted(np.cumsum(weights), weights.sum() / 2)] - 1) <= 2 * SYSTEMATIC
    return replace(depth, bins=_times(bins, np.average(factors[usual], weights=weights[usual])))


def _times(bins: Bins, factors: Floats | float) -> Bins:
    return replace(bins, expected=bins.expected * factors, autosomal=bins.autosomal * factors)


def _gc_bias(counts: Floats, expected: Floats, segments: Ints, gc: Ints) -> tuple[Floats, Floats]:
    """What is left of it, by percentage; and by bin, the level of its segment."""
    cells, size = segments * len(_PERCENTS) + gc, (int(segments.max()) + 1) * len(_PERCENTS)
    seen, due = (np.bincount(cells, each, size).reshape(-1, len(_PERCENTS)) for each in (counts, expected))
    smoothing = np.exp(-0.5 * ((_PERCENTS[:, None] - _PERCENTS) / GC_BANDWIDTH) ** 2)
    bias, prior = np.ones(len(_PERCENTS)), PRIOR_BINS * expected.mean()
    for _ in range(ROUNDS):
        levels = seen.sum(axis=1) / (due @ bias).clip(1e-9)
        bias = (smoothing @ seen.sum(axis=0) + prior) / (smoothing @ (levels @ due) + prior)
    return bias, levels[segments]
