"""Cut a contig's bins into segments of one depth each.

This is circular binary segmentation with a fixed set of levels: the stretch that gains most by taking another level is
cut out, and the three parts are searched in turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.runtime.jit import Floats

LEVELS = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 6, 9, 14])  # of depth, over the usual; the copies of a diploid
STRAYS = 0.02  # of the usual depth, which misplaced reads give to sequence that is absent
OUTLIER = 6.0  # nats by which one bin can favour a level: a small variant or a repeat can give it any count
CUT = 10.0  # nats that a change of level costs; there is one in some twenty thousand bins
CREDIBLE = 4.0  # nats below the best, within which a boundary may lie


class Run(NamedTuple):
    """Bins of one level. Either boundary may be off by `doubt` bins."""

    start: int
    end: int
    level: float
    doubt: int


def log_likelihoods(counts: Floats, expected: Floats, unevenness: float) -> Floats:
    """Negative binomial, by level and bin, relative to each bin's best. A bin that expects nothing says nothing."""
    shape = 1 / max(unevenness, 1e-3) ** 2
    means = np.maximum(LEVELS, STRAYS)[:, None] * np.maximum(expected, 1e-9)
    logs = counts * np.log(means) - (counts + shape) * np.log1p(means / shape)
    return np.maximum(logs - logs.max(axis=0), -OUTLIER) * (expected > 0)


def segmented(logs: Floats, values: Floats = LEVELS) -> list[Run]:
    """`logs` are by level and bin, and `values` the levels, of which 1 is the usual."""
    size = logs.shape[1]
    sums = np.zeros((len(values), size + 1))
    np.cumsum(logs, axis=1, out=sums[:, 1:])
    pending, starts, levels = [(0, size)], list[int](), list[int]()
    while pending:
        low, high = pending.pop()
        level = int((sums[:, high] - sums[:, low] + CUT * (values == 1)).argmax())
        if inner := _best_stretch(sums[:, low : high + 1] - sums[level, low : high + 1]):
            start, end = low + inner[0], low + inner[1]
            pending += [part for part in ((end, high), (start, end), (low, start)) if part[0] < part[1]]
        elif levels[-1:] != [level]:
            starts.append(low)
            levels.append(level)
    bounds, doubts = [*starts, size], [0] * (len(starts) + 1)
    for cut in range(1, len(starts)):  # each is placed again, now that the levels on both sides are known
        low, high = bounds[cut - 1] + 1, bounds[cut + 1]
        fits = sums[levels[cut - 1], low:high] - sums[levels[cut], low:high]
        first, last = np.flatnonzero(fits >= fits.max() - CREDIBLE)[[0, -1]].tolist()
        bounds[cut], doubts[cut] = low + (first + last) // 2, (last - first + 1) // 2 + 1
    return [Run(bounds[n], bounds[n + 1], float(values[each]), max(doubts[n : n + 2])) for n, each in enumerate(levels)]


def _best_stretch(gains: Floats) -> tuple[int, int] | None:
    """`gains` are cumulative, by level. A stretch that reaches an edge needs no cut there."""
    opened, closed = gains + CUT, gains - CUT
    opened[:, 0], closed[:, -1] = gains[:, 0], gains[:, -1]
    scores = closed - np.minimum.accumulate(opened, axis=1)
    level, end = (int(each) for each in np.unravel_index(scores.argmax(), scores.shape))
    start = int(opened[level, : end + 1].argmin())
    return (start, end) if scores[level, end] > 0 and 0 < end - start < gains.shape[1] - 1 else None
