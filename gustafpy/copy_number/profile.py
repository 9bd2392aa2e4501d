"""A sample's depth along the genome, over what its usual number of copies would give."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gustafpy.copy_number.bins import BIN, bins_within, fragment_counts, gc_percent, known_bins
from gustafpy.copy_number.segmentation import log_likelihoods, segmented
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import is_unplaced, pseudoautosomal, sex_chromosome
from gustafpy.model import Region
from gustafpy.runtime.jit import Flags, Floats, Ints

# Whole genomes are told from panels, exomes and slices by windows that hold so many fragments on average.
WINDOW_FRAGMENTS = 100
FEWEST_BINS = 100  # a smaller genome has no usual depth that a change could stand out from
BARE = 0.2  # of the mean depth; a window with less was not sequenced, or is absent
MOST_BARE = 0.15  # share of windows; strains of one bacterium lack up to a tenth of each other
MOST_UNEVEN = 0.3  # of windows, beyond chance; with more, one copy in two cannot be seen
LEAST_MEAN = 0.5  # of the depth that the typical read sees, which capture raises far above the mean
SEEN_ALONE = 2.0  # by so much that depth overstates a shallow sample's, since a read counts itself and its mate

MOST_AMBIGUOUS = 0.3  # share of a bin's fragments; with more, its count is that of all its paralogues
GC_BANDWIDTH = 1.5  # percent, over which the rate is smoothed
PRIOR_BINS = 2  # the weight, at each percent of GC, of the rate over all
WAVE = 16  # bins, over which unevenness is measured again: real libraries drift
SYSTEMATIC = 0.03  # the error of a ratio that no number of bins removes
CHROMOSOME = 250_000  # bases; a shorter contig is a plasmid, an organelle or a scaffold, with a depth of its own
MOST_ANEUPLOID = 2.75  # times the genome's depth; and so is a deeper one
_MAD = 1.4826  # standard deviations in a median absolute deviation


class Segment(NamedTuple):
    region: Region
    level: float  # depth, over what is usual for the place
    uncertainty: int  # of either end


class DepthRatio(NamedTuple):
    ratio: float
    error: float  # standard, if the ratio were 1


@dataclass(frozen=True)
class Profile:
    genome: Genome
    counts: Floats  # of fragments, in each bin
    expected: Floats  # from the usual copies of the place; 0 where depth says nothing
    unevenness: float = 0.0  # the coefficient of variation of a bin, beyond GC content and chance
    drift: float = 1.0  # the variance of neighbouring bins' sum, over that of independent ones
    depths: dict[str, float] = field(default_factory=dict)  # of chromosomes, over that of the autosomes
    usual: Floats | None = None  # what the autosomes' copies would give, where that is not `expected`
    is_assembly: bool = False  # its layers can deny a junction's loss or gain, but a gap in them is no loss

    def ratio(self, region: Region) -> DepthRatio | None:
        """None where most of the region cannot be measured."""
        bins = bins_within(self.genome, *region)
        usable = self.expected[bins] > 0
        if not usable.any() or (usable.mean() < 0.5 and usable.sum() < FEWEST_BINS):
            return None
        expected = float(self.expected[bins].sum())
        variance = self.drift * (1 / expected + self.unevenness**2 / usable.sum()) + SYSTEMATIC**2
        return DepthRatio(float(self.counts[bins][usable].sum()) / expected, float(variance**0.5))

    def depth(self, region: Region) -> float | None:
        """Over that of the autosomes."""
        bins = bins_within(self.genome, *region)
        usable = self.expected[bins] > 0
        usual = (self.expected if self.usual is None else self.usual)[bins][usable].sum()
        return float(self.counts[bins][usable].sum() / usual) if usual else None

    def segments(self, without: Flags | None = None) -> Iterator[Segment]:
        """They cover each contig that can be measured. `without` marks more bins to pass over."""
        for contig, length in self.genome.lengths.items():
            bins = bins_within(self.genome, contig)
            usable = (self.expected[bins] > 0) & (True if without is None else ~without[bins])
            if not len(which := np.flatnonzero(usable) + bins.start):
                continue
            runs = segmented(log_likelihoods(self.counts[which], self.expected[which], self.unevenness) / self.drift)
            # A boundary lies midway through the bins that say nothing.
            starts = which * BIN - self.genome.linear(contig, 0)
            edges = np.concatenate([[0], (starts[:-1] + BIN + starts[1:]) // 2, [length]])
            for start, end, level, doubt in runs:
                reach = [
                    int(edges[min(cut + doubt, len(which))] - edges[max(cut - doubt, 0)]) // 2
                    for cut in (start, end)
                    if 0 < cut < len(which)
                ]
                yield Segment(Region(contig, int(edges[start]), int(edges[end])), level, max([BIN, *reach]))


def profile_of(evidence: Evidence, genome: Genome) -> Profile | None:
    """None where coverage is by capture, amplicon or slice."""
    sample, known = evidence.sample, known_bins(genome)
    if sample.amplicon or sample.region or known.sum() < FEWEST_BINS:
        return None
    counts, ambiguous = fragment_counts(evidence, genome)
    autosomal = _autosomal(genome, known)
    depth = counts[autosomal].mean() * sample.fragment_bases / BIN
    if depth <= max(LEAST_MEAN * (sample.depth - SEEN_ALONE), 0):
        return None
    if sample.is_assembly:
        layers = float(np.median(counts[autosomal]))
        return Profile(genome, counts, np.where(known, layers, 0.0), is_assembly=True) if layers else None
    if not _is_even(counts[autosomal]):
        return None
    usable = known & (ambiguous <= MOST_AMBIGUOUS * counts)
    if (autosomal := autosomal & usable).sum() < FEWEST_BINS:
        return None
    gc, levels = gc_percent(genome), np.ones(len(counts))
    for _ in range(2):  # a gain in GC-rich sequence is not bias, so bias is measured again once gains are known
        expected = _gc_rates(counts, gc, levels, autosomal)[gc] * usable
        expected *= _usual_ratio(counts[autosomal], expected[autosomal])
        profile = _with_contigs(genome, counts, expected, autosomal & (levels == 1))
        for region, level, _ in profile.segments():
            levels[bins_within(genome, *region)] = level
    return profile


def _autosomal(genome: Genome, known: Flags) -> Flags:
    """The bins that set the usual depth: those of the plainest kind of contig that the reference has enough of."""
    for least in (CHROMOSOME, 0):
        chosen = np.zeros(len(known), bool)
        for contig, length in genome.lengths.items():
            if length >= least and not sex_chromosome(contig) and not is_unplaced(contig):
                chosen[bins_within(genome, contig)] = True
        if (chosen & known).sum() >= max(FEWEST_BINS, known.sum() / 4):
            return chosen & known
    return known


def _windows(values: Floats, width: int) -> Floats:
    width = min(max(width, 1), len(values))
    return values[: len(values) // width * width].reshape(-1, width).sum(axis=1)


def _is_even(counts: Floats) -> bool:
    windows = _windows(counts, round(WINDOW_FRAGMENTS / counts.mean()))
    usual = np.median(windows)
    if np.mean(windows < BARE * windows.mean()) > MOST_BARE:
        return False
    spread = _MAD * np.median(np.abs(np.diff(windows, append=usual))) / np.sqrt(2)  # of neighbours: gains add nothing
    return bool(spread**2 - usual <= (MOST_UNEVEN * usual) ** 2)


def _gc_rates(counts: Floats, gc: Ints, levels: Floats, which: Flags) -> Floats:
    """Fragments in a bin, by its percent of GC."""
    which = which & (counts <= MOST_ANEUPLOID * counts[which].mean() + WAVE) & (levels > 0)  # without pile-ups
    steps = np.arange(101)
    weights = np.exp(-0.5 * ((steps[:, None] - steps) / GC_BANDWIDTH) ** 2)
    totals, copies = (weights @ np.bincount(gc[which], each[which], len(steps)) for each in (counts, levels))
    return (totals + PRIOR_BINS * totals.sum() / copies.sum()) / (copies + PRIOR_BINS)


def _usual_ratio(counts: Floats, expected: Floats) -> float:
    """The median over windows."""
    width = round(WAVE * WINDOW_FRAGMENTS / expected.mean())
    return float(np.median(_windows(counts, width) / _windows(expected, width)))


def _with_contigs(genome: Genome, counts: Floats, expected: Floats, ordinary: Flags) -> Profile:
    """With `expected` scaled on each contig that need not have the autosomes' copies."""
    noise = _noise(counts[ordinary], expected[ordinary]) if ordinary.sum() >= WAVE else (MOST_UNEVEN, 1.0)
    depths, usual = {}, expected.copy()
    for contig, length in genome.lengths.items():
        own = expected[bins := bins_within(genome, contig)] > 0
        for region in pseudoautosomal(genome, contig):
            shared = bins_within(genome, *region)
            own[shared.start - bins.start : shared.stop - bins.start] = False
        if not own.any():
            continue
        depth, scale = _usual_ratio(counts[bins][own], expected[bins][own]), 1.0
        if sex_chromosome(contig):
            depths[contig], scale = round(depth, 2), round(2 * depth) / 2
        elif depth < BARE:  # not sequenced, or not of this organism
            scale = 0.0
        elif length < CHROMOSOME or is_unplaced(contig) or depth > MOST_ANEUPLOID:
            scale = depth
        else:
            depths[contig] = round(depth, 2)
        expected[bins][own] *= scale
    return Profile(genome, counts, expected, *noise, depths, usual)


def _noise(counts: Floats, expected: Floats) -> tuple[float, float]:
    """Unevenness and drift, from medians, which variants do not move."""

    def variance(width: int, unevenness: float) -> float:
        variances = _windows(expected + (unevenness * expected) ** 2, width)
        return float(_MAD * np.median(np.abs(_windows(counts - expected, width)) / np.sqrt(variances))) ** 2

    unevenness = (max(variance(1, 0) - 1, 0) / expected.mean() + SYSTEMATIC**2) ** 0.5
    return float(unevenness), max(variance(WAVE, unevenness), 1.0)
