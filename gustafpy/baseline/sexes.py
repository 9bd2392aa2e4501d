"""The copies of a sex chromosome in captured samples.

How well its targets are captured is unknown, so samples are compared with each other. That leaves open whether the
median sample has one copy or two. The spacing of the samples decides, and so does the depth beside the autosomes'.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy.depth.targets import Reals
from gustafpy.genome.chromosomes import sex_chromosome

WINDOW = 50  # fragments in the median sample, for which bins are pooled
PRESENT = 0.08  # of the autosomes' depth; a Y with less has only misplaced reads
SPACING = 0.15  # copies by which a sample may miss a whole number
ANEUPLOID = -6.0  # the log prior of a sample with neither one copy nor two
SINGLE = -1.0  # and of the median sample having one, so that a batch which cannot tell is diploid
MEDIAN_ERROR = 1.25  # over that of a mean
UNLIKE = 0.12  # by which a chromosome's depth, as a logarithm, differs from the autosomes' at the same copies


class Overall(NamedTuple):
    """A chromosome's mean depth in the batch, over that of the autosomes."""

    depth: float
    error: float  # of its logarithm


def is_paired(contig: str) -> bool:
    """Whether a sex chromosome is one that everyone has."""
    return sex_chromosome(contig) in ("X", "Z")


def overall_depth(own: Reals, autosomal: Reals) -> Overall:
    """From the depths of bins of one kind."""
    spread = float(np.log(autosomal[autosomal > 0]).std())
    error = math.hypot(MEDIAN_ERROR * spread / math.sqrt(len(own)), UNLIKE)
    return Overall(float(np.median(own) / np.median(autosomal)), error)


def copies_of(rates: Reals, overall: Overall, paired: bool) -> Reals:
    """By sample, as measured. `rates` are by sample and bin."""
    profile = rates.mean(axis=0)
    windows = np.flatnonzero(np.diff(np.cumsum(profile) // WINDOW, prepend=-1))
    pooled = np.add.reduceat(rates, windows, axis=1)
    levels = np.median(pooled / np.maximum(pooled.mean(axis=0), 1e-9), axis=1).astype(np.float64)
    if not paired:
        carriers = levels[levels * overall.depth > PRESENT]
        return levels / np.median(carriers) if len(carriers) else np.zeros(len(levels))
    middle = max(float(np.sort(levels)[len(levels) // 2]), 1e-9)

    def fit(copies: int) -> float:
        measured = copies * levels / middle
        misses = np.minimum(np.abs(measured - 1), np.abs(measured - 2))
        apart = math.log(max(2 * overall.depth * middle / copies, 1e-9)) / overall.error
        return (
            float(np.maximum(-0.5 * (misses / SPACING) ** 2, ANEUPLOID).sum()) - apart**2 / 2 + SINGLE * (copies == 1)
        )

    return max((2, 1), key=fit) * levels / middle
