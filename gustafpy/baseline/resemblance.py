"""The weight that each other sample has in a sample's baseline."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from gustafpy.baseline.bias import SCATTER
from gustafpy.depth.targets import Reals
from gustafpy.runtime.jit import Flags

FURTHEST = 1.0  # of a count from the batch's, as a logarithm; a copy number that two samples share is no likeness
SHRINKAGE = 3.0  # bins for each reference, by which weights are drawn to what each one's distance alone would give
EVERYONE = 0.02  # the share that all references have, so that some are left where the nearest lack the target


class Resemblance:
    def __init__(self, rates: Reals, profile: Reals) -> None:
        """`rates` are by sample and bin, after each sample's bias, and `profile` is their median."""
        residuals = np.log((rates + 1.0) / (profile + 1.0)).clip(-FURTHEST, FURTHEST).astype(np.float64)
        residuals *= np.sqrt(profile / (1 + SCATTER * profile))
        self._products, self._bins = residuals @ residuals.T, rates.shape[1]

    def weights(self, sample: int, references: Flags) -> Reals:
        """The mixture of the references that is nearest to the sample, by least squares."""
        weights, others, products = np.zeros(len(references)), np.flatnonzero(references), self._products
        if not len(others):
            return weights
        own = products[sample, others]
        distances = products[np.ix_(others, others)] - own - own[:, None] + products[sample, sample]
        distances += np.diag(distances.diagonal() * SHRINKAGE * len(others) / max(self._bins, 1) + 1e-6)
        root = np.linalg.cholesky(distances / distances.diagonal().min() + 1e-9 * np.eye(len(others))).T
        best = nnls(np.vstack([root, np.ones(len(others))]), np.append(np.zeros(len(others)), 1), maxiter=10_000)[0]
        weights[others] = (1 - EVERYONE) * best / best.sum() + EVERYONE / len(others)
        return weights
