"""Stretches of the linear axis."""

from bisect import bisect_left
from collections.abc import Sequence

Stretch = tuple[int, int]


def merged(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The union of intervals."""
    union: list[Stretch] = []
    for start, end in sorted(stretches):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(end, union[-1][1]))
        else:
            union.append((start, end))
    return union


def overlaps_any(stretches: Sequence[Stretch], start: int, end: int) -> bool:
    """The stretches are in order, and do not overlap each other."""
    before = bisect_left(stretches, (end,))
    return before > 0 and stretches[before - 1][1] > start
