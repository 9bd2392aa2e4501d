"""The weight that each other sample has in a sample's baseline."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from gustafpy.baseline.bias import SCATTER
from gustafpy.depth.targets import Reals
from gustafpy.runtime.jit import Flags

FURTHEST = 1.0  # of a count from the batch's, as a logarithm
VARIABLE = (
    3.0  # times the usual variance between samples. Such a bin may hold a variant, and sharing that is no likeness
)
UNLIKE = 5.0  # times the squared distance of the second nearest sample, from which one is of another kit or laboratory
SHRINKAGE = 20.0  # bins for each reference, by which weights are drawn to what each one's distance alone would give


class Resemblance:
    def __init__(self, rates: Reals, profile: Reals) -> None:
        """`rates` are by sample and bin, after each sample's bias, and `profile` is their median."""
        residuals = np.log((rates + 1.0) / (profile + 1.0)).clip(-FURTHEST, FURTHEST).astype(np.float64)
        residuals *= np.sqrt(profile / (1 + SCATTER * profile))
        variances = residuals.var(axis=0)
        residuals = residuals[:, variances <= VARIABLE * np.median(variances)]
        self._products, self._bins = residuals @ residuals.T, residuals.shape[1]

    def weights(self, sample: int, references: Flags, even: float) -> Reals:
        """The mixture of the references that is nearest to the sample, by least squares.

        The share `even` is spread over all that are like it.
        """
        weights, products = np.zeros(len(references), np.float32), self._products
        if not references.any():
            return weights
        apart = products.diagonal() - 2 * products[sample] + products[sample, sample]
        others = np.flatnonzero(references & (apart <= UNLIKE * np.sort(apart[references])[:2].max() + 1e-6))
        own = products[sample, others]
        distances = products[np.ix_(others, others)] - own - own[:, None] + products[sample, sample]
        distances += np.diag(distances.diagonal() * SHRINKAGE * len(others) / self._bins + 1e-6)
        root = np.linalg.cholesky(distances / distances.diagonal().min() + 1e-9 * np.eye(len(others))).T
        best = nnls(np.vstack([root, np.ones(len(others))]), np.append(np.zeros(len(others)), 1), maxiter=10_000)[0]
        weights[others] = (1 - even) * best / best.sum() + even / len(others)
        return weights
