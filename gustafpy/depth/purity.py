"""A tumour's purity and ploidy: the two numbers that bring its segments nearest to whole copies of each homologue.

Any fit has a twin with every copy doubled and a lower purity, which the reads cannot tell from it. So the copies have a
prior, by how many gains and losses lead to them from a diploid, or from a genome that has doubled once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.depth.homologues import Homologues
from gustafpy.runtime.jit import Floats, Ints
from gustafpy.settings import DIPLOID
from gustafpy.snps.balance import MINOR_SHARES

PURITIES = np.arange(16, 201) / 200
USUAL_COPIES = np.arange(40, 326) / 50  # that are tried for the tumour's cells, where the ratio to the normal is 1
MOST_COPIES = 10  # of a segment that the fit is made to; more say little of it
SHARE_ERROR = 0.008  # of a minor share, which no number of SNPs removes
EVENT = 1.2  # nats that each gain or loss of a homologue costs
MOST_EVENTS = 6  # that one segment is charged for, since an amplification gains many copies at once
EMPTIED = 20.0  # and the loss of both, which a cell does not survive over a long stretch
DOUBLING = 1.0  # and a doubled genome, which about a third of tumours have
SUBCLONAL = 6.5  # and a segment that lies between whole copies
SUBCLONES = np.arange(2, 18) / 20  # the shares of a tumour's cells that one may have
FAINTEST_SUBCLONE = 0.1  # of all the sample's cells
ARMS = 40  # a segment of one part in so many of the genome weighs as one event, and no segment weighs more
MOST_SEGMENTS = 150  # the longest, to which the fit is made
LEAST_CHANGED = 0.2  # weight of the segments with a change in all tumour cells, with less of which nothing is fitted
NEARLY_AS_GOOD = 2.0  # nats
OTHER_PURITY, OTHER_PLOIDY = 0.08, 0.15  # by which another fit differs: in its purity, or in proportion in its ploidy
TOLD = 2.0  # nats by which the SNPs, with the prior, must favour a number of minor copies


class Measured(NamedTuple):
    """One segment of a tumour."""

    size: int
    ratio: float  # of its depth to the normal's
    error: float  # of that
    curve: Floats  # the log-likelihood of each of MINOR_SHARES
    usual: int = DIPLOID


class Purity(NamedTuple):
    purity: float
    ploidy: float  # the mean copies of the tumour's cells
    doubled: bool
    scale: float  # depth over what the person's own copies would give, where the ratio to the normal is 1

    def __str__(self) -> str:
        return f"purity {self.purity:.2f}, ploidy {self.ploidy:.2f}" + ", genome doubled" * self.doubled


def fit_purity(segments: Sequence[Measured], given: float | None = None) -> list[Purity]:
    """The best fit, and then any other that is nearly as good. There is none if nothing has changed in all cells."""
    diploid = sorted((each for each in segments if each.usual == DIPLOID), key=lambda each: -each.size)
    if not diploid:
        return []
    sizes, ratios = np.array([each[:2] for each in diploid]).T
    longest, purities = diploid[:MOST_SEGMENTS], PURITIES if given is None else np.array([given])
    weights = np.minimum(sizes[: len(longest)] * ARMS / sizes.sum(), 1)
    scales = (purities[:, None] * USUAL_COPIES + DIPLOID * (1 - purities[:, None])) / DIPLOID
    logs = sum(weight * _log_likelihoods(each, purities, scales) for weight, each in zip(weights, longest, strict=True))
    logs = logs - DOUBLING * np.arange(2)[:, None, None]
    ploidies = DIPLOID * (scales * np.average(ratios, weights=sizes) - 1) / purities[:, None] + DIPLOID

    def best_of(logs: Floats) -> Purity:
        doubled, row, column = np.unravel_index(logs.argmax(), logs.shape)
        ploidy, scale = ploidies[row, column], scales[row, column]
        return Purity(float(purities[row]), round(float(ploidy), 2), bool(doubled), float(scale))

    best = best_of(logs)
    found = [homologues_of(each, best) for each in longest]
    if weights @ [each.cells == 1 and each[:2] != (2, 1) for each in found] < LEAST_CHANGED:
        return [] if given is None else [best]
    near = (np.abs(purities - best.purity)[:, None] <= OTHER_PURITY) & (
        np.abs(ploidies / best.ploidy - 1) <= OTHER_PLOIDY
    )
    others = np.where(near, -np.inf, logs)
    return [best, best_of(others)] if others.max() > logs.max() - NEARLY_AS_GOOD else [best]


def homologues_of(segment: Measured, fit: Purity) -> Homologues:
    """The likeliest copies. Tumour cells without a subclone's change have the person's, or twice those if doubled."""
    usual, purity, start = segment.usual, fit.purity, 1 + fit.doubled
    level, error = segment.ratio * fit.scale, segment.error * fit.scale
    nearest = max(round(usual * (1 + (level - 1) / purity)), 1)
    totals, minors = _copies(np.union1d(np.arange(MOST_COPIES + 1), nearest + np.arange(-1, 2)), usual)
    cells = np.append(1, SUBCLONES[SUBCLONES * purity >= FAINTEST_SUBCLONE])[:, None]
    copies = purity * (start * usual + cells * (totals - start * usual)) + (1 - purity) * usual
    shares = (purity * (start + cells * (minors - start)) + 1 - purity) / copies.clip(1e-9)
    logs = -0.5 * ((copies / usual - level) / error) ** 2 - SUBCLONAL * (cells < 1)
    logs += np.interp(shares, MINOR_SHARES, _blurred(segment.curve))
    events = _events(totals - minors, fit.doubled) + _events(minors, fit.doubled) * (usual > 1)
    logs -= EVENT * np.minimum(events, MOST_EVENTS)
    row, best = np.unravel_index(logs.argmax(), logs.shape)
    rivals = logs[row, (totals == totals[best]) & (minors != minors[best])]
    told = rivals.max(initial=-np.inf) <= logs[row, best] - TOLD and (segment.curve.any() or not len(rivals))
    return Homologues(int(totals[best]), int(minors[best]) if told else None, float(cells[row, 0]), usual)


def _copies(totals: Ints, usual: int = DIPLOID) -> tuple[Ints, Ints]:
    """Each total, with each number of minor copies that it can have."""
    pairs = [(total, minor) for total in totals.tolist() for minor in range(total // 2 + 1 if usual > 1 else 1)]
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def _events(copies: Ints, doubled: bool) -> Ints:
    """The gains and losses that lead to so many copies of one homologue. One before the doubling counts for two."""
    if not doubled:
        return np.abs(copies - 1)
    return np.minimum(np.abs(copies - 2), 1 + np.minimum(copies, np.abs(copies - 4)))


def _blurred(curve: Floats) -> Floats:
    return (curve - 0.5 * ((MINOR_SHARES[:, None] - MINOR_SHARES) / SHARE_ERROR) ** 2).max(axis=1)


def _priors() -> Floats:
    """By whether the genome has doubled, and by state."""
    costs = [EVENT * (_events(_TOTALS - _MINORS, each) + _events(_MINORS, each)) for each in (False, True)]
    chances = np.exp(-np.array(costs) - EMPTIED * (_TOTALS == 0))
    return chances / chances.sum(axis=1, keepdims=True)


_TOTALS, _MINORS = _copies(np.arange(MOST_COPIES + 1))
_PRIORS = _priors()


def _log_likelihoods(segment: Measured, purities: Floats, scales: Floats) -> Floats:
    """By doubling, purity and scale. Only the two totals that are nearest to the segment's depth can matter."""
    purities = purities[:, None]
    shares = (purities * _MINORS + 1 - purities) / (purities * _TOTALS + DIPLOID * (1 - purities)).clip(1e-9)
    balance = np.exp(np.interp(shares, MINOR_SHARES, _blurred(segment.curve)))
    by_total = np.add.reduceat(_PRIORS[:, None] * balance, np.flatnonzero(_MINORS == 0), axis=2)
    copies, error = DIPLOID * (1 + (segment.ratio * scales - 1) / purities), DIPLOID * segment.error * scales / purities
    below, rows = copies.astype(np.int64).clip(0, MOST_COPIES - 1), np.arange(len(purities))[:, None]
    chances = [by_total[:, rows, each] * np.exp(-0.5 * ((copies - each) / error) ** 2) for each in (below, below + 1)]
    return np.log(chances[0] + chances[1] + np.exp(-SUBCLONAL - EMPTIED * (1 - copies).clip(0, 1)))
