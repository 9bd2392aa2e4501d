"""How far a captured sample's counts stray from its baseline: by sample, by target, and between neighbours."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import nnls
from scipy.special import chdtri

from gustafpy.depth.captured import FEWEST_EXPECTED, WIDTHS, as_outlier, half_deviance
from gustafpy.depth.fitting import MAD, windows
from gustafpy.depth.segmentation import STRAYS
from gustafpy.depth.targets import Reals
from gustafpy.runtime.jit import Flags, Ints

STRATUM = 60  # bins, at least, from which a variance is measured
NEIGHBOURS = 31  # bins, whose median level is taken as the local one
MOST_STRATA = 8
TRIMMED, TRIMMED_VARIANCE = 3.0, 0.973  # standard deviations that a variance is taken within, and a normal's there
LEAST_DISPERSION = 0.02**2  # no two captures agree better
LARGEST_SQUARE = 16.0  # of a residual, so that one sample cannot make a target noisy
ALIKE_TARGETS = 500.0  # samples; the weight of the belief that a target is as noisy as any, where none seems to differ
SURELY_NOISY = 0.005  # the risk with which an ordinary bin is taken for a noisy one
OUTLIER_SHARES = np.geomspace(1e-6, 0.03, 19)
USUAL_OUTLIERS, OUTLIERS_SPREAD = 1e-4, 2.5  # their log-normal prior, which decides in a small panel
# What is a loss and no outlier: the levels that one target may have, and the shares of targets that may.
CHANGES, CHANGED_SHARES = np.array([STRAYS, 0.5]), np.geomspace(5e-5, 0.03, 8)


class Noise(NamedTuple):
    """A count's variance is its mean, times 1 + `repeats` + `dispersion` * mean."""

    repeats: float  # from PCR copies that were not recognised
    dispersion: float
    error: float  # of the dispersion

    def drawn_to(self, usual: float) -> Noise:
        """In a small panel the batch's `usual` dispersion is known better than a sample's own."""
        return self._replace(dispersion=min(max(usual, self.dispersion - self.error), self.dispersion + 2 * self.error))


def residuals(counts: Reals, means: Reals) -> Reals:
    """They have a variance of 1 if the counts are Poisson."""
    return 2 * (np.sqrt(counts + 0.375) - np.sqrt(means + 0.125))


def fitted_noise(counts: Reals, means: Reals, borrowed: Reals, with_steps: bool = False) -> Noise:
    """`borrowed` is the variance that the references' own counts add.

    Gains and losses may cover most of a tumour. Until they are found, `with_steps` measures from the local level.
    """
    if with_steps:
        means = means * median_filter(counts / means, NEIGHBOURS, mode="mirror").clip(STRAYS)
    found = residuals(counts, means)
    strata = np.array_split(np.argsort(means, kind="stable"), min(max(len(means) // STRATUM, 1), MOST_STRATA))
    variances = np.array([_variance(found[each]) for each in strata]).clip(1)
    excess = variances - 1 - [borrowed[each].mean() for each in strata]
    depths = np.array([np.median(means[each]) for each in strata])
    terms = np.column_stack([np.full(len(strata), float(len(strata) > 2)), depths])
    repeats, dispersion = nnls(terms / variances[:, None], excess / variances)[0].tolist()
    error = float(np.median(variances / depths)) * math.sqrt(2 / len(means))
    return Noise(repeats, max(dispersion, LEAST_DISPERSION), error)


def _variance(values: Reals) -> float:
    """About zero. Outliers and changes have no say in it."""
    spread = MAD * float(np.median(np.abs(values)))
    for _ in range(3):
        spread = float(np.sqrt(np.mean(values[np.abs(values) <= TRIMMED * spread] ** 2) / TRIMMED_VARIANCE))
    return spread**2


class Squares(NamedTuple):
    """One sample's squared standard residuals, by bin."""

    values: Reals
    seen: Flags


class TargetNoise:
    """How much noisier each bin is than others, as the samples show it and drawn toward 1 by empirical Bayes."""

    def __init__(self, bins: int) -> None:
        self._squares, self._samples, self._beliefs = np.zeros(bins), np.zeros(bins), np.full(bins, ALIKE_TARGETS)

    def add(self, values: Reals, seen: Flags) -> None:
        self._squares += values
        self._samples += seen

    def moderate(self, bins: Flags, probes: Ints) -> None:
        """Once all samples are added: the more the `probes` differ, the less are these bins believed to be alike."""
        if len(probes := probes[self._samples[probes] >= 2]) < STRATUM:
            return
        means = self._squares[probes] / self._samples[probes]
        by_chance = float(np.mean(2 / (self._samples[probes] - 1)))  # each residual is from the other samples' mean
        between = (float(means.var() / max(means.mean() ** 2, 1e-9)) - by_chance) / (1 + by_chance)
        self._beliefs[bins] = 2 / max(between, 2 / ALIKE_TARGETS)

    def dispersion(self, means: Reals, usual: Reals, own: Squares | None) -> Reals:
        """One sample's, from that of its `usual` bin. Its `own` residuals have no say."""
        squares, samples = (
            (self._squares - own.values, self._samples - own.seen) if own else (self._squares, self._samples)
        )
        chance = 1 / np.maximum(means, FEWEST_EXPECTED)
        scale = (self._beliefs + squares) / (self._beliefs + samples)
        # However alike most bins are, one that is surely noisier is as noisy as it seems.
        by_chance = chdtri(np.arange(samples.max() + 1).clip(1), SURELY_NOISY)
        scale = np.where(squares > by_chance[samples.astype(np.int64)], squares / samples.clip(1), scale)
        return np.maximum(scale * (chance + usual) - chance, usual / 2).astype(np.float32)


def outlier_share(counts: Reals, means: Reals, dispersion: Reals) -> float:
    """The likeliest, beside the likeliest share of lost bins. A gain of one bin is too like an outlier to tell.

    The strangest bin has no say, or it would excuse itself.
    """
    plain = -half_deviance(counts, means, dispersion).astype(np.float64)
    wild = as_outlier(counts, means, dispersion).astype(np.float64)
    telling = np.flatnonzero(wild > plain)
    telling = telling[np.argsort(plain[telling], kind="stable")[1:]]
    changed = -half_deviance(counts[telling], CHANGES[:, None] * means[telling], dispersion[telling]).min(axis=0)
    fits = np.array([plain[telling], wild[telling], changed])
    as_plain, as_wild, as_changed = np.exp(fits - fits.max(axis=0))
    outliers, changes = OUTLIER_SHARES[:, None], CHANGED_SHARES
    logs = np.log(as_plain + outliers[..., None] * as_wild + changes[:, None] * as_changed).sum(axis=2)
    logs += outliers * np.exp((wild - plain)[wild <= plain]).sum() - (outliers + changes) * len(counts)
    logs -= 0.5 * (np.log(outliers / USUAL_OUTLIERS) / OUTLIERS_SPREAD) ** 2
    return float(OUTLIER_SHARES[logs.max(axis=1).argmax()])


def drift(counts: Reals, means: Reals, dispersion: Reals) -> tuple[float, ...]:
    """For each of WIDTHS, from bins in order. Where there are too few windows, it is taken to fade as a mean's does."""
    information = means / (1 + dispersion * means)
    scores = residuals(counts, means) / np.sqrt(means) * information
    alone, found = _variance(scores / np.sqrt(information)), [0.0]
    for narrower, width in pairwise(WIDTHS):
        sums, weights = (windows(each.astype(np.float64), width) for each in (scores, information))
        if len(sums) < STRATUM:
            found.append(found[-1] * narrower / width)
        else:
            by_chance = math.sqrt(2 / len(sums))
            found.append(max(_variance(sums / np.sqrt(weights)) - alone * (1 + by_chance), 0) / float(weights.mean()))
    return tuple(round(each, 7) for each in found)
