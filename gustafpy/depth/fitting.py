"""Fit the model of depth to one sample: its GC bias, its noise, and the usual copies of each contig."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gustafpy.depth.bins import BIN, HALF, bins_within, fragment_counts, gc_percent, known_bins
from gustafpy.depth.model import FEWEST_BINS, SYSTEMATIC, Bins, DepthModel
from gustafpy.depth.targets import Reals
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import is_unplaced, pseudoautosomal, sex_chromosome
from gustafpy.runtime.jit import Bytes, Flags, Floats

# Whole genomes are told from panels, exomes and slices by windows that hold so many fragments on average.
WINDOW_FRAGMENTS = 100
BARE = 0.2  # of the mean depth; a window with less was not sequenced, or is absent
MOST_BARE = 0.15  # share of windows; strains of one bacterium lack up to a tenth of each other
MOST_UNEVEN = 0.3  # of windows, beyond chance; with more, one copy in two cannot be seen
LEAST_MEAN = 0.5  # of the depth that the typical read sees, which capture raises far above the mean
SEEN_ALONE = 2.0  # by so much that depth overstates a shallow sample's, since a read counts itself and its mate
LEAST_INNER = 0.3  # share of the covered bins that lie inside a covered stretch, unless coverage is by capture
CAPTURED = 1.0  # the unevenness of such coverage, with which depth says nothing

MOST_AMBIGUOUS = 0.3  # share of a bin's fragments; with more, its count is that of all its paralogues
MOST_FOREIGN = 0.3  # and the share more than usual that may be discordant; with more, they are of diverged copies
GC_BANDWIDTH = 2.0  # percent, over which the rate is smoothed
PRIOR_BINS = 3  # the weight, at each percent of GC, of the rate over all
WAVE = 16  # bins, over which unevenness is measured again: real libraries drift
CHROMOSOME = 250_000  # bases; a shorter contig is a plasmid, an organelle or a scaffold, with a depth of its own
MOST_ANEUPLOID = 2.75  # times the genome's depth; and so is a deeper one
MAD = 1.4826  # standard deviations in a median absolute deviation
_PERCENTS = np.arange(101)


def fit_depth(evidence: Evidence, genome: Genome) -> DepthModel:
    sample, known = evidence.sample, known_bins(genome)
    halves, ambiguous, discordant, concordant = fragment_counts(evidence, genome)
    flat = np.full(len(_PERCENTS), sample.depth / max(sample.fragment_bases, 1))
    model, counts = DepthModel(evidence, genome, flat, SYSTEMATIC, concordant), halves.sum(axis=1)
    autosomal, usable = _autosomal(genome, known), known & (ambiguous <= MOST_AMBIGUOUS * counts)
    usable &= discordant <= (MOST_FOREIGN + 1 - concordant) * np.maximum(counts, BIN * flat[0])
    whole = not (sample.amplicon or sample.region) and known.sum() >= FEWEST_BINS
    whole = whole and counts[autosomal].mean() / BIN * sample.fragment_bases > max(
        LEAST_MEAN * (sample.depth - SEEN_ALONE), 0
    )
    if sample.is_assembly:
        if not whole or not (layers := float(np.median(counts[autosomal]))):
            return model
        expected = np.where(known, layers, 0.0)
        return replace(model, by_gc=np.full(len(flat), layers / BIN), bins=Bins(counts, expected, expected))
    if whole and _is_even(counts[autosomal]) and (autosomal & usable).sum() >= FEWEST_BINS:
        return _of_whole_genome(model, halves, usable, autosomal & usable)
    return _of_covered_part(model, halves, known)


def _of_whole_genome(model: DepthModel, halves: Floats, usable: Flags, autosomal: Flags) -> DepthModel:
    """A gain in GC-rich sequence is not bias, so bias is measured again once the gains are known."""
    gc, counts, levels = gc_percent(model.genome), halves.sum(axis=1), np.ones(len(halves))
    for again in (True, False):
        ordinary = autosomal & (counts <= MOST_ANEUPLOID * counts[autosomal].mean() + WAVE) & (levels > 0)
        by_gc = _gc_rates(halves[ordinary], gc[ordinary], levels[ordinary])
        expected = HALF * by_gc[gc].sum(axis=1) * usable
        scale = _usual_ratio(counts[autosomal], expected[autosomal])
        plain = autosomal & (levels == 1)
        noise = noise_of(counts[plain], expected[plain] * scale, again) if plain.sum() >= WAVE else (MOST_UNEVEN, 1.0)
        model = replace(model, by_gc=by_gc * scale, unevenness=noise[0], drift=noise[1])
        model = _with_contigs(model, counts, expected * scale)
        for region, level, *_ in model.segments() if again else ():
            levels[bins_within(model.genome, *region)] = level
    return model


def with_bias(model: DepthModel, bias: Reals) -> DepthModel:
    """A whole genome's, with each bin's expected count times the depth that a panel shows there."""
    if not (model.bins and model.shows_steps):
        return model
    bins = replace(model.bins, expected=model.bins.expected * bias, autosomal=model.bins.autosomal * bias)
    model, plain = replace(model, bins=bins), (bins.expected > 0) & _autosomal(model.genome, known_bins(model.genome))
    for again in (True, False):
        if plain.sum() >= WAVE:
            unevenness, drift = noise_of(bins.counts[plain], bins.expected[plain], again)
            model = replace(model, unevenness=unevenness, drift=drift)
        for region, level, *_ in model.segments() if again else ():
            plain[bins_within(model.genome, *region)] &= level == 1
    return model


def _of_covered_part(model: DepthModel, halves: Floats, known: Flags) -> DepthModel:
    """For a slice, a panel or a tiny genome: from the bins that have about the typical read's depth."""
    counts, usual = halves.sum(axis=1), BIN * model.by_gc[0]
    covered = known & (counts > max(usual / MOST_ANEUPLOID - 2, 0)) & (counts < MOST_ANEUPLOID * usual + 4)
    inner = covered & np.roll(covered, 1) & np.roll(covered, -1)  # not at the edge of a slice or a target
    if inner.sum() < max(PRIOR_BINS, LEAST_INNER * covered.sum()):
        return model if 2 * covered.sum() >= known.sum() else replace(model, unevenness=CAPTURED)
    gc = gc_percent(model.genome)[inner]
    by_gc = _gc_rates(halves[inner], gc, np.ones(len(gc)))
    unevenness, _ = noise_of(counts[inner], HALF * by_gc[gc].sum(axis=1))
    return replace(model, by_gc=by_gc, unevenness=unevenness)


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


def windows(values: Floats, width: int) -> Floats:
    width = min(max(width, 1), len(values))
    return values[: len(values) // width * width].reshape(-1, width).sum(axis=1)


def _is_even(counts: Floats) -> bool:
    sums = windows(counts, round(WINDOW_FRAGMENTS / counts.mean()))
    usual = np.median(sums)
    if np.mean(sums < BARE * sums.mean()) > MOST_BARE:
        return False
    spread = MAD * np.median(np.abs(np.diff(sums, append=usual))) / np.sqrt(2)  # of neighbours: gains add nothing
    return bool(spread**2 - usual <= (MOST_UNEVEN * usual) ** 2)


def _gc_rates(halves: Floats, gc: Bytes, levels: Floats) -> Floats:
    """Fragments for each base, by the percentage of GC. `levels` are the bins' copies over the usual ones."""
    weights = np.exp(-0.5 * ((_PERCENTS[:, None] - _PERCENTS) / GC_BANDWIDTH) ** 2)
    totals, copies = (
        weights @ np.bincount(gc.ravel(), each, len(_PERCENTS)) for each in (halves.ravel(), levels.repeat(2))
    )
    return (totals + PRIOR_BINS * totals.sum() / copies.sum()) / (copies + PRIOR_BINS) / HALF


def _usual_ratio(counts: Floats, expected: Floats) -> float:
    """The median over windows."""
    width = round(WAVE * WINDOW_FRAGMENTS / expected.mean())
    return float(np.median(windows(counts, width) / windows(expected, width)))


def _with_contigs(model: DepthModel, counts: Floats, autosomal: Floats) -> DepthModel:
    """With the expected counts scaled on each contig that need not have the autosomes' copies."""
    genome, expected = model.genome, autosomal.copy()
    depths, scales = {}, {}
    for contig, length in genome.lengths.items():
        own = expected[bins := bins_within(genome, contig)] > 0
        for region in pseudoautosomal(genome, contig):
            shared = bins_within(genome, *region)
            own[shared.start - bins.start : shared.stop - bins.start] = False
        if not own.any():
            continue
        depth = _usual_ratio(counts[bins][own], expected[bins][own])
        if sex_chromosome(contig):
            depths[contig], scales[contig] = round(depth, 2), round(2 * depth) / 2
        elif depth < BARE:  # not sequenced, or not of this organism
            scales[contig] = 0.0
        elif length < CHROMOSOME or is_unplaced(contig) or depth > MOST_ANEUPLOID:
            scales[contig] = depth
        else:
            depths[contig] = round(depth, 2)
        expected[bins][own] *= scales.get(contig, 1.0)
    counted = Bins(counts, expected, autosomal)
    return replace(model, bins=counted, scales=scales, depths=depths)


def noise_of(counts: Floats, expected: Floats, with_steps: bool = False) -> tuple[float, float]:
    """Unevenness and drift, from medians, which small variants do not move.

    Gains and losses may cover most of a tumour. Until those steps are found, each window is held against the next.
    """

    def variance(width: int, unevenness: float) -> float:
        variances = windows(expected + (unevenness * expected) ** 2, width)
        deviations = windows(counts - expected, width) / np.sqrt(variances)
        if with_steps and len(deviations) > 1:
            deviations = np.diff(deviations) / np.sqrt(2)
        return float(MAD * np.median(np.abs(deviations))) ** 2

    unevenness = (max(variance(1, 0) - 1, 0) / expected.mean() + SYSTEMATIC**2) ** 0.5
    return float(unevenness), max(variance(WAVE, unevenness), 1.0)
