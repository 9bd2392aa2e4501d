"""One captured sample's counts, beside those that other samples lead one to expect. `baseline/` works the latter out.

A count is negative binomial, with a dispersion for each bin. Now and then a bin is an outlier, as when a SNP lies under
its bait, and then its dispersion is far greater.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gustafpy.depth.segmentation import CUT, STRAYS, segmented
from gustafpy.depth.targets import Layout, Reals
from gustafpy.model import Region
from gustafpy.runtime.jit import Ints

LEVELS = np.array([0, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 6])  # of depth, over the usual; some are a mosaic's or a tumour's
WILD = 0.25**2  # the dispersion that an outlier adds
FEWEST_EXPECTED = 1.0  # fragments; a bin that should have fewer is not captured
TARGET_ODDS = -10.0  # the log prior of a loss of some targets: an exome has about ten in 200,000
GAIN_ODDS, LONE_GAIN_ODDS = -11.0, -12.0  # those of a gain of several and of one: noise is skewed toward a gain
NOTABLE = 9.0  # nats that a run of changed bins must gain. No prior lets a weaker one pass
WIDTHS = 1, 2, 4, 8, 16, 32, 64  # of the windows of bins in which drift is measured
_RECENT = 64  # stretches


class Level(NamedTuple):
    """Bins of one level."""

    bins: Ints
    level: float


class Measure(NamedTuple):
    ratio: float
    error: float  # standard, if the ratio were 1 and no bin were an outlier
    evidence: float  # the log-likelihood of that ratio over that of 1


class Fault(StrEnum):
    """Why a sample has no baseline."""

    FEW_SAMPLES = "few samples"
    FEW_READS = "few reads"
    UNLIKE = "unlike"


@dataclass(frozen=True)
class Fit:
    """How a sample stands among the others."""

    references: int = 0
    fault: Fault | None = None
    noise: float | None = None  # the coefficient of variation of a target, beyond chance
    outliers: tuple[float, float] = (0.0, 0.0)  # their share of the bins, among the low counts and among the high
    drift: tuple[float, ...] = (0.0,) * len(WIDTHS)  # the variance that a window's bins have in common
    depths: dict[str, float] = field(default_factory=dict)  # of sex chromosomes, over that of the autosomes
    scales: dict[str, float] = field(default_factory=dict)  # the same from their usual copies
    paired: bool = False  # whether the baseline is the patient's normal alone, which hides what the two share


@dataclass(frozen=True, eq=False)
class TargetBins:
    layout: Layout
    counts: Reals
    expected: Reals  # from the usual copies of the place; 0 where depth says nothing
    dispersion: Reals  # the squared coefficient of variation, beyond chance
    fit: Fit = field(default_factory=Fit)

    def log_likelihoods(self, bins: Ints | slice, levels: Reals) -> Reals:
        """By level and bin, less a constant for each bin."""
        counts, dispersion = self.counts[bins], self.dispersion[bins]
        means = np.maximum(levels, STRAYS).astype(counts.dtype)[:, None] * self.expected[bins]
        logs = -half_deviance(counts, means, dispersion)
        if not any(self.fit.outliers):
            return logs
        low, high = np.log(self.fit.outliers).astype(counts.dtype)
        return np.maximum(logs, np.where(counts < means, low, high) + as_outlier(counts, means, dispersion))

    def usable(self, bins: Ints | slice) -> Ints:
        numbers = np.arange(*bins.indices(len(self.counts))) if isinstance(bins, slice) else bins
        return numbers[self.expected[numbers] > 0]

    @cached_property
    def measure_within(self) -> Callable[[Region], Measure | None]:
        """Of a stretch, if it holds a usable bin. Several steps ask this of a locus in turn, so answers are kept."""

        @lru_cache(_RECENT)
        def within(region: Region) -> Measure | None:
            return self.measure(bins) if len(bins := self.usable(self.layout.within(region))) else None

        return within

    def measure(self, bins: Ints) -> Measure:
        """Of some usable bins together."""
        weights = 1 / (1 + self.dispersion[bins] * self.expected[bins])
        information = float(weights @ self.expected[bins])
        ratio = float(weights @ self.counts[bins]) / information
        changed, usual = self.log_likelihoods(bins, np.array([ratio, 1])).sum(axis=1).tolist()
        drift = self.drift_over(bins)
        return Measure(ratio, math.sqrt(drift / information), max(changed - usual, 0.0) / drift)

    def drift_over(self, bins: Ints) -> float:
        """The variance of their ratio, over that of independent bins."""
        information = np.sum(self.expected[bins] / (1 + self.dispersion[bins] * self.expected[bins]))
        return float(1 + information * np.interp(len(bins), WIDTHS, self.fit.drift))

    def levels(self) -> Iterator[Level]:
        """They hold all usable bins, in order."""
        for bins in map(self.usable, self.layout.contigs.values()):
            if len(bins):
                logs = self.log_likelihoods(bins, LEVELS).astype(np.float64) * (2 * CUT / NOTABLE)
                yield from (Level(bins[run.start : run.end], run.level) for run in segmented(logs, LEVELS))


def half_deviance(counts: Reals, means: Reals, dispersion: Reals) -> Reals:
    """The log-likelihood of negative binomial counts at their own values, over that at these means."""
    shape = 1 / dispersion
    own = counts * np.log(np.maximum(counts, 1e-9) / means)
    return own - (counts + shape) * np.log((counts + shape) / (means + shape))


def as_outlier(counts: Reals, means: Reals, dispersion: Reals) -> Reals:
    """The log-likelihood of counts with an outlier's dispersion, on the scale of the negated `half_deviance`."""
    wider = np.log1p(WILD * counts / (1 + dispersion * counts))
    return -half_deviance(counts, means, dispersion + WILD) - wider / 2
