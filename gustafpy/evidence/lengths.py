"""Fragment lengths, and how they look from one position of the genome.

A long fragment spans more positions than a short one, so the pairs over a position are longer than the library's
average: Sahlin, Frånberg and Arvestad, "Structural Variation Detection with Read Pair Information: An Improved
Null-Hypothesis Reduces Bias". Here a deletion's `shift` is positive: its pairs lie that much further apart on the
reference than they did in the sample.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gustafpy.runtime.jit import Floats, Ints

OUTLIERS = 1e-3  # share of pairs that lie anywhere within reach: chimeras, misplaced mates
MANY = 1000  # pairs, from which a library's own distribution is trusted over a position
FEW = 12  # up to this many pairs, the distribution of their sum is worked out exactly
_KEPT_NULLS = 8
_INTERVAL_DROP = 1.92  # half the 95% point of chi-squared with one degree of freedom


def spanning_moments(mean: float, deviation: float, read_length: int, clipped: int = 0) -> tuple[float, float]:
    """Mean and standard deviation over a position, in closed form, for a normal library (the paper's Theorem 1)."""
    room = mean - (2 * (read_length - clipped) + 1)
    return mean + deviation**2 / room, deviation * math.sqrt(1 - (deviation / room) ** 2)


def normal_tail(z: float) -> float:
    return 0.5 * math.erfc(z / math.sqrt(2))


class Shift(NamedTuple):
    size: int
    low: int  # of the 95% interval
    high: int
    evidence: float  # log-likelihood ratio against no indel


class Distribution:
    """Of a length, as a probability for each whole number from 0."""

    def __init__(self, weights: Floats) -> None:
        self.probabilities: Floats = weights / weights.sum()
        values = np.arange(len(weights))
        self.mean = float(values @ self.probabilities)
        self.deviation = math.sqrt((values - self.mean) ** 2 @ self.probabilities)
        self._sums: dict[int, Floats] = {}

    @cached_property
    def cumulative(self) -> Floats:
        return np.cumsum(self.probabilities)

    def quantile(self, share: float) -> int:
        return int(np.searchsorted(self.cumulative, share))

    @cached_property
    def spread(self) -> float:
        """The standard deviation of a normal distribution with the same quartiles, which outliers do not move."""
        return max((self.quantile(0.75) - self.quantile(0.25)) / 1.349, 1.0)

    def tails(self, count: int, total: int) -> tuple[float, float]:
        """The chances that so many independent lengths add up to at most, and to at least, a total."""
        if count > FEW:
            z = (total - count * self.mean) / (self.deviation * math.sqrt(count))
            return normal_tail(-z), normal_tail(z)
        sums = self._sum_of(count)
        return float(sums[: total + 1].sum()), float(sums[total:].sum())

    def _sum_of(self, count: int) -> Floats:
        # Convolved directly: a Fourier transform's rounding would drown the far tails, which are the point.
        if count not in self._sums:
            self._sums[count] = (
                np.convolve(self._sum_of(count - 1), self.probabilities) if count > 1 else self.probabilities
            )
        return self._sums[count]


class FragmentLengths(Distribution):
    """A library's empirical distribution, smoothed."""

    def __init__(self, counts: Ints) -> None:
        raw = Distribution(counts.astype(np.float64))
        bandwidth = max(raw.spread * counts.sum() ** -0.2, 1.0)  # Silverman's rule
        half = min(int(4 * bandwidth), (len(counts) - 1) // 2)
        smooth = np.convolve(raw.probabilities, np.exp(-0.5 * (np.arange(-half, half + 1) / bandwidth) ** 2), "same")
        super().__init__(smooth / smooth.sum() * (1 - OUTLIERS) + OUTLIERS / len(counts))
        self._count = int(counts.sum())
        self.spanning = lru_cache(_KEPT_NULLS)(self._spanning)  # with the sums that each has worked out
        self.median = self.quantile(0.5)
        self.longest = min(self.quantile(0.995), int(self.median + 5 * self.spread))  # of ordinary fragments

    def _spanning(self, anchors: int) -> Distribution:
        """The corrected null: lengths over a position, when the two reads need `anchors` bases between them.

        Too few pairs show nothing of the tails, and a normal distribution in closed form stands in for theirs.
        """
        if self._count < MANY and self.median - anchors > 2 * self.spread:
            mean, deviation = spanning_moments(self.median, self.spread, anchors // 2)
            normal = np.exp(-0.5 * ((np.arange(len(self.probabilities)) - mean) / deviation) ** 2)
            return Distribution(normal / normal.sum() + OUTLIERS / len(normal))
        return Distribution(self.probabilities * np.maximum(np.arange(len(self.probabilities)) - anchors + 1, 0))

    def density(self, lengths: Ints) -> Floats:
        inside = (lengths >= 0) & (lengths < len(self.probabilities))
        floor = OUTLIERS / len(self.probabilities)
        return np.where(inside, self.probabilities[np.where(inside, lengths, 0)], floor)

    def chances(self, shifts: Ints, anchors: int) -> Floats:
        """How many fragments span a variant of each shift, for each fragment that starts at a base."""
        return self._excess[np.clip(anchors + np.maximum(-shifts, 0), 0, len(self._excess) - 1)]

    @cached_property
    def _excess(self) -> Floats:
        """The mean of max(length - n + 1, 0), for each n."""
        return np.cumsum(np.cumsum(self.probabilities[::-1]))[::-1]

    def likeliest_shift(self, observed: Ints, anchors: int, share: float = 1.0) -> Shift:
        """The maximum-likelihood size of an indel that these pairs span, carried by a share of the molecules."""
        low, high = np.quantile(observed, (0.05, 0.95)) - self.median + np.array([-3, 3]) * self.spread
        shifts = np.arange(max(int(low), anchors - self.longest), max(int(high), 1), max(int(self.spread) // 16, 1))
        places = np.maximum(observed - anchors + 1, 1)[
            :, None
        ]  # at which such a pair spans a point; fewer span a deletion
        spanning = np.maximum(1 - np.maximum(shifts, 0) / places, OUTLIERS) * self.density(observed[:, None] - shifts)
        mixed = (1 - share) * self.density(observed)[:, None] + share * spanning
        chances = (1 - share) * self._excess[anchors] + share * self.chances(shifts, anchors)
        # Without a floor, an insertion that only outliers could span would explain anything.
        fit = np.log(mixed).sum(axis=0) - len(observed) * np.log(np.maximum(chances, self.spread / 20))
        plausible = shifts[fit >= fit.max() - _INTERVAL_DROP]
        null = np.log(self.density(observed) / max(self._excess[anchors], self.spread / 20)).sum()
        return Shift(int(shifts[fit.argmax()]), int(plausible[0]), int(plausible[-1]), float(fit.max() - null))
