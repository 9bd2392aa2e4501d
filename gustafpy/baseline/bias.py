"""How one sample's capture differs from another's in ways that a bin's sequence predicts."""

from __future__ import annotations

import numpy as np

from gustafpy.depth.fitting import MAD
from gustafpy.depth.targets import Layout, Reals
from gustafpy.runtime.jit import Flags, Ints

GC_RANGE = 0.25, 0.75  # beyond which so few targets lie that the curve goes on as a line
MOST_PROBES = 10_000  # bins from which a sample's few numbers are fitted
SCATTER = 0.15**2  # the dispersion that is assumed before it has been measured
OUTLYING = 4.7  # standard deviations, from which a bin has no say by Tukey's biweight
PRIOR_PRECISION = np.array([0, 1, 4, 16, 16, 10, 25])  # of each term, so that a few targets give a smooth curve
ROUNDS = 6


def covariates(layout: Layout) -> Reals:
    """By bin: a constant; four powers of its GC content; how its fragments' differs from that; and its length."""
    gc = (layout.gc - np.mean(GC_RANGE)) / (np.ptp(GC_RANGE) / 2)
    curves = (gc.clip(-1, 1) ** power for power in (2, 3, 4))
    flanks = (layout.fragment_gc - layout.gc) / (np.ptp(GC_RANGE) / 2)
    lengths = np.log(layout.ends - layout.starts)
    for kind in (layout.on_target, ~layout.on_target):
        lengths[kind] -= lengths[kind].mean() if kind.any() else 0
    return np.column_stack([np.ones(len(gc)), gc, *curves, flanks, lengths.clip(-2, 2)]).astype(np.float32)


def probes_among(chosen: Flags) -> Ints:
    """Evenly spread, and few enough for a quick fit."""
    bins = np.flatnonzero(chosen)
    return bins[:: -(-len(bins) // MOST_PROBES) or 1]


def leverages(terms: Reals, probes: Ints) -> Reals:
    """By bin: the variance of a bias that is fitted to the probes, over that of one probe."""
    curvature = terms[probes].T.astype(np.float64) @ terms[probes] + np.diag(PRIOR_PRECISION * SCATTER + 1e-6)
    return np.sum(terms @ np.linalg.inv(curvature).astype(np.float32) * terms, axis=1)


def fitted_bias(counts: Reals, due: Reals, terms: Reals) -> Reals:
    """The weights of `terms`, for the logarithm of counts over what is due: a robust Poisson regression."""
    weights, terms = np.zeros(terms.shape[1]), terms.astype(np.float64)
    if not counts.any():
        return np.append(-np.inf, weights[1:])
    rough = counts.sum() / due.sum()
    weights[0] = np.log(np.median((counts + 1) / (rough * due + 1)) * rough)
    for _ in range(ROUNDS):
        means = due * np.exp(terms @ weights)
        information = means / (1 + SCATTER * means)
        residuals = (counts / means - 1).clip(max=1 + OUTLYING / np.sqrt(means))
        deviations = np.abs(2 * (np.sqrt(counts / means) - 1)) * np.sqrt(information)
        spread = max(MAD * float(np.median(deviations)), float(np.median(information / means)) ** 0.5)
        information *= (1 - np.minimum(deviations / (OUTLYING * spread), 1) ** 2) ** 2
        curvature = terms.T * information @ terms + np.diag(PRIOR_PRECISION + 1e-6)
        weights += np.linalg.solve(curvature, terms.T @ (information * residuals) - PRIOR_PRECISION * weights).clip(
            -1, 1
        )
    return weights
