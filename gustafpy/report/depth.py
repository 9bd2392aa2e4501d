"""Depth along a stretch of the reference, in bins."""

from __future__ import annotations

import numpy as np

from gustafpy.coverage import mean_depth
from gustafpy.formats.evidence import Evidence
from gustafpy.fragments import MAX_SPAN, SAME_LOCUS, SECOND_FILING
from gustafpy.jit import Floats, Ints
from gustafpy.weigh.depth import PROBE, PROBES

READ_WHOLE = 60_000  # a longer stretch is probed, so that time does not grow with an event's size


def depth_profile(evidence: Evidence, start: int, end: int, bins: int) -> Floats:
    """Mean depth in at most so many equal bins, between linear positions."""
    if end - start > READ_WHOLE:
        middles = start + (end - start) * (2 * np.arange(PROBES) + 1) // (2 * PROBES)
        return np.array([mean_depth(evidence, at - PROBE, at + PROBE) for at in middles.tolist()])
    bins = min(bins, end - start)
    edges = np.arange(bins + 1) * (end - start) // max(bins, 1)
    starts, ends = (np.clip(bounds - start, 0, end - start) for bounds in _reads(evidence, start, end))
    steps = np.bincount(starts, minlength=end - start + 1) - np.bincount(ends, minlength=end - start + 1)
    return np.add.reduceat(steps.cumsum(), edges[:-1]) / np.diff(edges)


def _reads(evidence: Evidence, start: int, end: int) -> tuple[Ints, Ints]:
    """Starts and ends of the reads that `mean_depth` counts."""
    sample = evidence.sample
    reach = max((library.reach for library in sample.libraries), default=0)
    spans = evidence.spans(start - (MAX_SPAN if sample.technology.long else reach), end)
    left, right = spans["position"], spans["position"] + spans["length"]
    reads = [(left, left + spans["left_length"]), (right - spans["right_length"], right)]
    if not sample.technology.long:
        misfits = evidence.misfits(start - 2 * SAME_LOCUS, end).rows
        starts, ends = misfits["reads"]["start"], misfits["reads"]["end"]
        filed_once = np.where(misfits["flags"] & SECOND_FILING, 0, SAME_LOCUS)
        counted = filed_once[:, None] >= np.abs(starts.T - misfits["position"]).T
        reads.append((starts[counted], ends[counted]))
    return np.concatenate([pair[0] for pair in reads]), np.concatenate([pair[1] for pair in reads])
