"""Cut a contig's bins into segments, each of one depth and one allele balance.

A state is a level of depth, and a share of the fragments that the rarer homologue gives. The likeliest path through the
states is found by Viterbi's algorithm, in which every change of state has a cost.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gustafpy.runtime.jit import Floats, Ints, Records, kernel

LEVELS = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 6, 9, 14])  # of depth, over the usual; the copies of a diploid
STRAYS = 0.02  # of the usual depth, which misplaced reads give to sequence that is absent
OUTLIER = 6.0  # nats by which one bin can favour a level: a small variant or a repeat can give it any count
CUT = 10.0  # nats that a change of state costs; there is one in some twenty thousand bins
CREDIBLE = 4.0  # nats below the best, within which a boundary may lie


class Run(NamedTuple):
    """Bins of one state. Either boundary may be off by `doubt` bins."""

    start: int
    end: int
    level: float
    doubt: int
    state: int = 0


class States(NamedTuple):
    """The first is the usual one."""

    levels: Ints  # by state: its row in the likelihoods of depth
    shares: Ints  # its column in those of balance
    costs: Floats  # the nats that a run of it costs, beyond its cuts


class BinBalance(NamedTuple):
    """The likelihoods of allele balance. A window's are spread over its bins."""

    logs: Records  # by window and share
    windows: Ints  # by bin


def log_likelihoods(counts: Floats, expected: Floats, unevenness: float, levels: Floats = LEVELS) -> Floats:
    """Negative binomial, by level and bin, relative to each bin's best. A bin that expects nothing says nothing."""
    shape = 1 / max(unevenness, 1e-3) ** 2
    means = np.maximum(levels, STRAYS)[:, None] * np.maximum(expected, 1e-9)
    logs = counts * np.log(means) - (counts + shape) * np.log1p(means / shape)
    return np.maximum(logs - logs.max(axis=0), -OUTLIER) * (expected > 0)


def segmented(logs: Floats, values: Floats = LEVELS) -> list[Run]:
    """By depth alone. `logs` are by level and bin, and `values` the levels, of which 1 is the usual."""
    levels = np.argsort(values != 1, kind="stable")
    flat = BinBalance(np.zeros((1, 1)), np.zeros(logs.shape[1], np.int64))
    return segmented_with(flat, logs, values, States(levels, np.zeros_like(levels), np.zeros(len(levels))))


def segmented_with(balance: BinBalance, logs: Records, values: Floats, states: States) -> list[Run]:
    """By depth and allele balance together."""
    shared = balance.logs / np.bincount(balance.windows, minlength=len(balance.logs)).clip(1)[:, None]

    def fit(state: int, low: int, high: int) -> Floats:
        return logs[states.levels[state], low:high] + shared[balance.windows[low:high], states.shares[state]]

    by_bin = np.ascontiguousarray(logs.T, np.float32)
    path = _likeliest_path(by_bin, np.ascontiguousarray(shared, np.float64), balance.windows, states).tolist()
    starts, chosen = list[int](), list[int]()
    for (start, state), (end, _) in pairwise([*path, (len(by_bin), 0)]):
        # A contig's ends, or its neighbours, may have spared a run its cuts. It must still be worth one.
        state = state if (fit(state, start, end) - fit(0, start, end)).sum() >= CUT else 0
        if chosen[-1:] != [state]:
            starts.append(start)
            chosen.append(state)
    bounds, doubts = [*starts, len(by_bin)], [0] * (len(starts) + 1)
    for cut in range(1, len(starts)):  # each is put in the middle of where it may lie
        low, high = bounds[cut - 1] + 1, bounds[cut + 1]
        fits = np.cumsum(fit(chosen[cut - 1], low - 1, high - 1) - fit(chosen[cut], low - 1, high - 1))
        first, last = np.flatnonzero(fits >= fits.max() - CREDIBLE)[[0, -1]].tolist()
        bounds[cut], doubts[cut] = low + (first + last) // 2, (last - first + 1) // 2 + 1
    return [
        Run(bounds[n], bounds[n + 1], float(values[states.levels[state]]), max(doubts[n : n + 2]), state)
        for n, state in enumerate(chosen)
    ]


@kernel
def _likeliest_path(depth: Records, balance: Floats, windows: Ints, states: States) -> Ints:
    """The first bin and the state of each run.

    A change comes from the best state of the bin before, whichever it leads to. So it is enough to remember that state
    for each bin, and where its run began.
    """
    scores, began = -states.costs, np.zeros(len(states.costs), np.int64)
    best, top = np.empty((len(windows), 2), np.int64), -np.inf
    for bin_ in range(len(windows)):
        changed, top, leader = top - CUT, -np.inf, 0
        of_depth, of_balance = depth[bin_], balance[windows[bin_]]
        for state in range(len(scores)):
            score = scores[state]
            if changed - states.costs[state] > score:
                score, began[state] = changed - states.costs[state], bin_
            score += of_depth[np.uint64(states.levels[state])] + of_balance[np.uint64(states.shares[state])]
            scores[state] = score
            if score > top:
                top, leader = score, state
        best[bin_, 0], best[bin_, 1] = began[leader], leader
    end, first = len(windows), len(windows)
    while end > 0:  # the runs are written over the bins that have been passed
        first -= 1
        best[first, 0], best[first, 1] = best[end - 1, 0], best[end - 1, 1]
        end = best[first, 0]
    return best[first:]
