"""Each sample's whole copies of one stretch, so that its carriers can serve as references too.

Where a variant is common, or the samples are relatives, the median sample need not have the usual copies. The depth of
one copy is the one that brings all samples nearest to whole numbers, in about the proportions of Hardy and Weinberg.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln

from gustafpy.baseline.noise import residuals
from gustafpy.depth.segmentation import STRAYS
from gustafpy.depth.targets import Reals
from gustafpy.runtime.jit import Floats

SCALES = np.geomspace(0.45, 2.3, 16)  # the usual depth over that of the median sample that has any
NEXT_TO_NONE = 0.15  # of the deepest samples' depth
ALLELES = np.array([0.01, 5.0, 0.005])  # the Dirichlet prior of the frequencies of a loss, the reference and a gain
FURTHER_COPY = -4.0  # the log prior of each copy beyond a homozygous gain
INDEPENDENCE = 0.7  # the power of their number by which the dispersion of bins falls; drift keeps it under 1
FREEDOM = 8  # the degrees of freedom of a sample's deviation
SAME_BY_CHANCE = 0.01  # the risk with which two stretches with the same copies are told apart
# A stretch may simply be noisy: the dispersions that it may add, and the log prior of each.
NOISY, NOISY_PRIOR = np.array([0, 0.1, 0.2, 0.4]) ** 2, np.array([0.0, -1.5, -3.0, -4.5])


class Depths(NamedTuple):
    """Of one stretch, by sample."""

    counts: Floats
    sizes: Floats  # by which the counts differ between samples with the same copies
    usual: Floats  # copies
    dispersion: Floats  # of one bin
    bins: int

    def variances(self, means: Floats, noisy: Floats | float = 0.0) -> Floats:
        """Over those by chance alone."""
        return 1 + means * (self.dispersion + noisy) / self.bins**INDEPENDENCE


def whole_copies(depths: Depths, weights: Floats, alone: Floats, beside: Sequence[Reals] = ()) -> Floats:
    """`weights` are those of each sample's references, and `alone` the copies that each seemed to have, taken alone.

    The copies of the stretches `beside` this one need no new variant.
    """
    counts, sizes, usual, *_ = depths
    each_copy = counts / (sizes * np.maximum(usual, 1))
    present = each_copy[each_copy > NEXT_TO_NONE * np.sort(each_copy)[-1 - len(usual) // 10]]
    if not len(present):
        return usual
    rounded = np.rint(counts / sizes / (np.median(present) * SCALES[:, None])) * (usual > 0)
    strangest = np.where(np.arange(len(usual)) == np.abs(alone - usual).argmax(), alone, usual)
    candidates = np.array([*{each.tobytes(): each for each in (usual, strangest, alone, *rounded)}.values()])
    due = _one_copy(depths, weights, candidates)
    # Rounding takes noise for a change too often, so each sample's copies are also chosen with their frequency in mind.
    candidates = np.vstack([candidates, _likeliest(depths, due, candidates), *beside])
    priors = _log_priors(candidates, usual)
    priors[len(priors) - len(beside) :] = priors[0]
    means = _means(depths, _one_copy(depths, weights, candidates), candidates)
    fits = _log_likelihoods(depths, means, NOISY[:, None, None]).sum(axis=2) + NOISY_PRIOR[:, None]
    return candidates[(fits.max(axis=0) + priors).argmax()]


def have_same_copies(one: Depths, other: Depths) -> bool:
    """Whether each sample's share of the depth is the same in two stretches, so that their copies are found as one."""
    rates = [each.counts / each.sizes for each in (one, other)]
    both = (rates[0] + rates[1]) / max(rates[0].sum() + rates[1].sum(), 1e-9)
    squares = np.zeros(len(both))
    for each, own in zip((one, other), rates, strict=True):
        means = both * own.sum() * each.sizes
        squares += residuals(each.counts, means) ** 2 / each.variances(means)
    one_differs = squares.max() > chdtri(1, SAME_BY_CHANCE / len(squares))
    many_differ = squares.sum() > chdtri(len(squares) - 1, SAME_BY_CHANCE)
    return bool((one.usual == other.usual).all() and not (one_differs or many_differ))


def pieces(spans: Iterable[tuple[int, int]]) -> Iterator[slice]:
    """What some spans cover, cut at all their ends."""
    starts, ends = np.sort(np.array(list(spans), np.int64).reshape(-1, 2).T, axis=1)
    cuts = np.union1d(starts, ends)
    covered = np.searchsorted(starts, cuts, "right") > np.searchsorted(ends, cuts, "right")
    return (slice(*bounds) for bounds, inside in zip(pairwise(cuts.tolist()), covered, strict=False) if inside)


def _one_copy(depths: Depths, weights: Floats, candidates: Floats) -> Floats:
    """By candidate and sample: the count that one copy should give, as the sample's references have it."""
    rates, copies = ((candidates > 0) * depths.counts / depths.sizes) @ weights.T, candidates @ weights.T
    overall = (depths.counts / depths.sizes).sum() / np.maximum(candidates.sum(axis=1, keepdims=True), 1)
    return np.where(copies > 0, rates / np.maximum(copies, 1e-12), overall) * depths.sizes


def _means(depths: Depths, one_copy: Floats, copies: Floats) -> Floats:
    """A sample without a copy may have any number of misplaced reads, up to a few."""
    return np.where(copies > 0, one_copy * copies, np.minimum(depths.counts, STRAYS * depths.usual * one_copy))


def _log_likelihoods(depths: Depths, means: Floats, noisy: Floats | float = 0.0) -> Floats:
    """The square root of a count is nearly normal. Its tails are Student's, since a sample may be biased."""
    variances = depths.variances(means, noisy) + 1 / len(depths.counts)
    return (
        -(FREEDOM + 1) / 2 * np.log1p(residuals(depths.counts, means) ** 2 / variances / FREEDOM)
        - np.log(variances) / 2
    )


def _likeliest(depths: Depths, one_copy: Floats, candidates: Floats) -> Floats:
    changes = candidates - depths.usual
    others = (changes[:, :, None] == changes[:, None, :]).sum(axis=2) - 1
    unchanged = (changes == 0).sum(axis=1, keepdims=True)
    kept, undone = (_log_likelihoods(depths, _means(depths, one_copy, each)) for each in (candidates, depths.usual))
    return np.where(kept + np.log(others + 0.1) > undone + np.log(unchanged + 0.1), candidates, depths.usual)


def _log_priors(candidates: Floats, usual: Floats) -> Floats:
    """A gain in every sample is ruled out, since enough copies would fit any depths."""
    lost, gained = (usual - candidates).clip(0), (candidates - usual).clip(0, usual)
    changed = lost + gained
    orders = gammaln(usual + 1) - gammaln(changed + 1) - gammaln(usual - changed + 1)
    alleles = np.column_stack([lost.sum(axis=1), (usual - changed).sum(axis=1), gained.sum(axis=1)])
    further = (candidates - 2 * usual).clip(0).sum(axis=1)
    logs = orders.sum(axis=1) + gammaln(alleles + ALLELES).sum(axis=1) + FURTHER_COPY * further
    return np.where((candidates > usual)[:, usual > 0].all(axis=1), -np.inf, logs)
