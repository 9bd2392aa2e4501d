"""Read depth, from a sample's evidence."""

from __future__ import annotations

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import MAX_SPAN, SAME_LOCUS, SECOND_FILING
from gustafpy.runtime.jit import Ints


def mean_depth(evidence: Evidence, start: int, end: int) -> float:
    """Over linear positions."""
    starts, ends = read_bounds(evidence, start, end)
    return float((ends.clip(start, end) - starts.clip(start, end)).sum() / max(end - start, 1))


def read_bounds(evidence: Evidence, start: int, end: int) -> tuple[Ints, Ints]:
    """Starts and ends of the aligned parts of all reads that may overlap a stretch."""
    sample = evidence.sample
    back = MAX_SPAN if sample.technology.long else max((library.reach for library in sample.libraries), default=0)
    spans = evidence.spans(start - back, end)
    lefts, rights = spans["position"], spans["position"] + spans["length"]
    starts, ends = [lefts, rights - spans["right_length"]], [lefts + spans["left_length"], rights]
    if not sample.technology.long:
        rows = evidence.discordant_rows(start - 2 * SAME_LOCUS, end)
        places = rows["reads"]
        away = np.abs(places["start"] - rows["position"][:, None])
        here = places[(away == 0) | ((away <= SAME_LOCUS) & (rows["flags"] & SECOND_FILING == 0)[:, None])]
        starts.append(here["start"])
        ends.append(here["end"])
    return np.concatenate(starts), np.concatenate(ends)
