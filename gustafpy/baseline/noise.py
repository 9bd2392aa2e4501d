"""How far a captured sample's counts stray from its baseline: by sample, by target, and between neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from gustafpy.depth.captured import WIDTHS, as_outlier, half_deviance
from gustafpy.depth.fitting import MAD
from gustafpy.depth.segmentation import STRAYS
from gustafpy.depth.targets import Reals

STRATUM = 60  # bins, at least, from which a variance is measured
MOST_STRATA = 8
TRIMMED, TRIMMED_VARIANCE = 3.0, 0.973  # standard deviations that a variance is taken within, and a normal's there
LEAST_DISPERSION = 0.02**2  # no two captures agree better
LARGEST_SQUARE = 16.0  # of a residual, so that one sample cannot make a target noisy
ALIKE_TARGETS = 500.0  # samples; the weight of the belief that a target is as noisy as any, where none seems to differ
OUTLIER_SHARES = np.geomspace(1e-6, 0.03, 19)
USUAL_OUTLIERS, OUTLIERS_SPREAD = 1e-4, 2.5  # their log-normal prior, which decides in a small panel
# What is a change and no outlier: the levels that one target may have, and the share of targets with each.
CHANGES, CHANGED = np.array([STRAYS, 0.5, 1.5, 2]), 5e-5


class Noise(NamedTuple):
    """A count's variance is its mean, times 1 + `repeats` + `dispersion` * mean."""

    repeats: float  # from PCR copies that were not recognised
    dispersion: float


def residuals(counts: Reals, means: Reals) -> Reals:
    """They have a variance of 1 if the counts are Poisson."""
    return 2 * (np.sqrt(counts + 0.375) - np.sqrt(means + 0.125))


def fitted_noise(counts: Reals, means: Reals, borrowed: Reals, with_steps: bool = False) -> Noise:
    """`borrowed` is the variance that the references' own counts add. `with_steps` holds each bin against the next."""
    if with_steps and len(counts) > 1:
        levels = np.convolve(counts, _NEIGHBOURS, "full")[2:-2] / np.convolve(means, _NEIGHBOURS, "full")[2:-2]
        means = means * np.where(np.abs(np.log(levels + 1e-3)) > _STEP, levels, 1).clip(STRAYS)
    found = residuals(counts, means)
    strata = np.array_split(np.argsort(means, kind="stable"), min(max(len(means) // STRATUM, 1), MOST_STRATA))
    variances = np.array([_variance(found[each]) for each in strata]).clip(1)
    excess = variances - 1 - [borrowed[each].mean() for each in strata]
    depths = np.array([np.median(means[each]) for each in strata])
    terms = np.column_stack([np.full(len(strata), float(len(strata) > 2)), depths])
    repeats, dispersion = nnls(terms / variances[:, None], excess / variances)[0].tolist()
    return Noise(repeats, max(dispersion, LEAST_DISPERSION))


_NEIGHBOURS, _STEP = np.array([1.0, 1, 0, 1, 1]), 0.3


def _variance(values: Reals) -> float:
    """About zero. Outliers and changes have no say in it."""
    spread = MAD * float(np.median(np.abs(values)))
    for _ in range(3):
        spread = float(np.sqrt(np.mean(values[np.abs(values) <= TRIMMED * spread] ** 2) / TRIMMED_VARIANCE))
    return spread**2


def prior_weight(squares: Reals, samples: Reals) -> float:
    """How many samples' worth of belief there is that a target is as noisy as any other, by empirical Bayes.

    By target, `squares` are the sums of the squared standard residuals of so many `samples`.
    """
    seen = samples >= 2
    if seen.sum() < STRATUM:
        return ALIKE_TARGETS
    means = squares[seen] / samples[seen]
    by_chance = float(np.mean(2 / (samples[seen] - 1)))  # each residual is taken from the other samples' mean
    between = (float(means.var() / means.mean() ** 2) - by_chance) / (1 + by_chance)
    return min(2 / between, ALIKE_TARGETS) if between > 0 else ALIKE_TARGETS


def outlier_share(counts: Reals, means: Reals, dispersion: Reals) -> float:
    """The likeliest, where a bin may also have other copies."""
    plain = -half_deviance(counts, means, dispersion).astype(np.float64)
    wild = as_outlier(counts, means, dispersion)
    telling = wild > plain
    changed = np.exp(-half_deviance(counts[telling], CHANGES[:, None] * means[telling], dispersion[telling]))
    otherwise = np.exp(plain[telling]) + CHANGED * changed.sum(axis=0)
    odds = np.exp(wild[telling].astype(np.float64)) / np.maximum(otherwise, 1e-300)
    logs = np.log1p(OUTLIER_SHARES[:, None] * (odds.clip(max=1e200) - 1)).sum(axis=1)
    logs += OUTLIER_SHARES * np.expm1(wild[~telling] - plain[~telling]).sum()
    logs -= 0.5 * (np.log(OUTLIER_SHARES / USUAL_OUTLIERS) / OUTLIERS_SPREAD) ** 2
    return float(OUTLIER_SHARES[logs.argmax()])


def drift(standard: Reals) -> tuple[float, ...]:
    """For each of WIDTHS, from the standard residuals of bins in order. It does not fall as windows widen."""
    found = [1.0]
    for width in WIDTHS[1:]:
        windows = standard[: len(standard) // width * width].reshape(-1, width).sum(axis=1)
        enough = len(windows) >= STRATUM
        found.append(max(found[-1], _variance(windows) / width / max(_variance(standard), 1e-9) if enough else 1.0))
    return tuple(round(each, 3) for each in found)
