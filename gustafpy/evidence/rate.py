"""How many fragments a sample has for each base, by GC content, and how much that varies from place to place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.file import Evidence, tiles
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Bytes, Floats, Ints

WINDOW = 512  # bases; about a fragment, whose GC content is what PCR acts on
MOST_TILES = 40  # that are measured, spread over the genome: some eight million fragments
GC_LEVELS = 50
GC_BANDWIDTH = 1.5  # levels, over which the rate is smoothed
PRIOR_WINDOWS = 5  # the weight, at each level, of the rate over all levels
OUTLIER = 3.0  # a window with so many times the usual count, or so few, holds a variant or a misplaced repeat
LEAST_INNER = 0.3  # share of the covered windows that lie inside a covered stretch, unless coverage is by capture
LEAST_UNEVENNESS = 0.04  # for reads that are lost or gained in a repeat itself, however even the library


@dataclass(frozen=True)
class FragmentRate:
    by_gc: Floats  # concordant fragments for each base, from all haplotypes together
    unevenness: float  # the coefficient of variation that is left after GC content and chance

    @classmethod
    def of(cls, evidence: Evidence, genome: Genome) -> FragmentRate:
        stretches = [(start, min(end, genome.size)) for start, end in tiles([evidence]) if start < genome.size]
        windows = [_windows(evidence, genome, *tile) for tile in stretches[:: len(stretches) // MOST_TILES + 1]]
        counts, levels = np.concatenate([np.empty((2, 0), np.int64), *windows], axis=1)
        usual = evidence.sample.depth / max(evidence.sample.fragment_bases, 1) * WINDOW
        ordinary = (counts > usual / OUTLIER - 2) & (counts > 0) & (counts < OUTLIER * usual + 4)
        inner = ordinary & np.roll(ordinary, 2) & np.roll(ordinary, -2)  # not at the edge of a slice or a target
        counts, levels = counts[inner], levels[inner]
        if len(counts) < max(2 * PRIOR_WINDOWS, ordinary.sum() * LEAST_INNER):
            whole = 2 * ordinary.sum() >= len(ordinary)  # a tiny genome
            return cls(np.full(GC_LEVELS + 1, usual / WINDOW), LEAST_UNEVENNESS if whole else 1.0)
        steps = np.arange(GC_LEVELS + 1)
        weights = np.exp(-0.5 * ((steps[:, None] - steps) / GC_BANDWIDTH) ** 2)
        totals, numbers = (weights @ np.bincount(levels, each, len(steps)) for each in (counts, None))
        means = (totals + PRIOR_WINDOWS * counts.mean()) / (numbers + PRIOR_WINDOWS)
        excess = np.mean(((counts - means[levels]) ** 2 - means[levels]) / means[levels] ** 2)
        return cls(means / WINDOW, float(np.sqrt(max(excess, 0) + LEAST_UNEVENNESS**2)))

    def at(self, codes: Bytes) -> float:
        """For fragments with the GC content of a sequence."""
        return float(self.by_gc[_gc_levels(codes[None])[0]])


def _gc_levels(rows: Bytes) -> Ints:
    strong = np.count_nonzero((rows == 1) | (rows == 2), axis=1)
    return np.rint(GC_LEVELS * strong / max(rows.shape[1], 1)).astype(np.int64)


def _windows(evidence: Evidence, genome: Genome, start: int, end: int) -> Ints:
    """For each window without N: the fragments whose middle lies in it, and its level of GC."""
    count = (end - start) // WINDOW
    codes = genome.codes(start, start + count * WINDOW).reshape(count, WINDOW)
    spans = evidence.spans(start - WINDOW, end)
    middles = spans["position"] + spans["length"] // 2 - start
    counts = np.bincount(middles[middles >= 0] // WINDOW, minlength=count)[:count]
    return np.stack([counts, _gc_levels(codes)])[:, codes.max(axis=1, initial=0) < N]
