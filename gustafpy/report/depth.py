"""Depth along a stretch of the reference, in bins."""

from __future__ import annotations

import numpy as np

from gustafpy.depth.bins import BIN
from gustafpy.depth.model import PROBES
from gustafpy.evidence.coverage import mean_depth, read_bounds
from gustafpy.evidence.file import Evidence
from gustafpy.runtime.jit import Floats

READ_WHOLE = 60_000  # a longer stretch is probed, so that time does not grow with an event's size


def depth_profile(evidence: Evidence, start: int, end: int, bins: int) -> Floats:
    """Mean depth in at most so many equal bins, between linear positions."""
    if end - start > READ_WHOLE:
        middles = start + (end - start) * (2 * np.arange(PROBES) + 1) // (2 * PROBES)
        return np.array([mean_depth(evidence, at - BIN, at + BIN) for at in middles.tolist()])
    bins = min(bins, end - start)
    edges = np.arange(bins + 1) * (end - start) // max(bins, 1)
    starts, ends = (np.clip(bounds - start, 0, end - start) for bounds in read_bounds(evidence, start, end))
    steps = np.bincount(starts, minlength=end - start + 1) - np.bincount(ends, minlength=end - start + 1)
    return np.add.reduceat(steps.cumsum(), edges[:-1]) / np.diff(edges)
