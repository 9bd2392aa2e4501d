"""(k1,k2)-similarity of deletions, by the paper's Algorithm 1, and of any other junction as if it were one.

Both strands lie on one axis: linear position p is p on the forward strand and -p on the reverse. A junction leaves the
axis at `start` and returns to it at `end`, as a deletion does, though its length, end - start, may be negative.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.genome import Genome
from gustafpy.genome.bits import U
from gustafpy.model import Junction, Side
from gustafpy.runtime.jit import Ints, Words, kernel, leaf

# The columns of an array of jumps. K is the size of a neighbourhood. SPAN is 0 in the paper; for a jump that was moved
# to its leftmost place, it is how far to the right it may have been written, and the neighbourhood reaches as far.
START, END, K, SPAN = range(4)
LEFTWARD, RIGHTWARD = range(2)  # the columns of an array of slides
_NONE = 1 << 62


class Similar(NamedTuple):
    """Arrays with an entry for each similar pair."""

    one: Ints  # row in the first list
    other: Ints
    correction: Ints  # the least that the breakpoints must move, in sum, to make the two equivalent
    shift: Ints  # the least that one must then slide to become the other


def on_axis(genome: Genome, junction: Junction) -> tuple[int, int]:
    first, second = junction.first, junction.second
    assert second is not None
    start, end = genome.linear(first.contig, first.pos), genome.linear(second.contig, second.pos)
    return start if first.side is Side.LEFT else -start, end if second.side is Side.RIGHT else -end


def similar_jumps(genome: Genome, one: Ints, other: Ints | None = None) -> Similar:
    """Every similar pair of two lists, in any order. With one list, each pair of different rows once."""
    rows, columns = _rightward(genome, one, one if other is None else other, other is None)
    if other is None:
        other = one
    else:
        back_columns, back_rows = _rightward(genome, other, one, False)
        new = other[back_columns, START] < one[back_rows, START]
        rows, columns = np.concatenate([rows, back_rows[new]]), np.concatenate([columns, back_columns[new]])
    corrections, shifts = _least_changes(genome.words, genome.gaps, one[rows], other[columns])
    return Similar(rows, columns, corrections, shifts)


def slides(genome: Genome, jumps: Ints) -> list[list[int]]:
    """How far each jump can shift to the left and to the right, and stay equivalent (Lemma 1)."""
    return _slides(genome.words, genome.gaps, jumps).tolist()


def _rightward(genome: Genome, one: Ints, other: Ints, same: bool) -> tuple[Ints, Ints]:
    order, other_order = np.argsort(one[:, START], kind="stable"), np.argsort(other[:, START], kind="stable")
    one, other = one[order], other[other_order]
    firsts = np.arange(1, len(one) + 1) if same else np.searchsorted(other[:, START], one[:, START])
    pairs = _algorithm_1(genome.words, genome.gaps, one, other, firsts, int(other[:, K].max(initial=0)))
    return order[pairs[::2]], other_order[pairs[1::2]]


@leaf
def _known_run(gaps: Ints, at: int) -> int:
    """How many bases lie between a place on the axis and the next N."""
    position = at if at >= 0 else -at - 1
    low, high = 0, len(gaps)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if gaps[middle] <= position else (low, middle)
    if low % 2 or low == len(gaps):
        return 0
    return gaps[low] - position if at >= 0 else position - gaps[low - 1] + 1


@leaf
def _base(words: Words, at: int) -> np.uint64:
    position = at if at >= 0 else -at - 1
    code = (words[position >> 5] >> U(2 * (position & 31))) & U(3)
    return code ^ U(0 if at >= 0 else 3)


@leaf
def _extension(words: Words, gaps: Ints, one: int, other: int) -> int:
    """The longest common extension. Comparing bases costs less than an index: few extensions exceed a base or two."""
    length, limit = 0, min(_known_run(gaps, one), _known_run(gaps, other))
    while length < limit and _base(words, one + length) == _base(words, other + length):
        length += 1
    return length


@kernel
def _slides(words: Words, gaps: Ints, jumps: Ints) -> Ints:
    rooms = np.empty((len(jumps), 2), np.int64)
    for row in range(len(jumps)):
        rooms[row, LEFTWARD] = _extension(words, gaps, -jumps[row, START], -jumps[row, END])
        rooms[row, RIGHTWARD] = _extension(words, gaps, jumps[row, START], jumps[row, END])
    return rooms


@leaf
def _starts(start: int, end: int, k: int, length: int) -> tuple[int, int]:
    """The first and last start of the jumps of this length in a neighbourhood; reversed if there are none.

    A length of zero would be equivalent everywhere, so a neighbourhood keeps the sign of its length.
    """
    if abs(length - (end - start)) > k or length == 0 or (length > 0) != (end > start):
        return _NONE, -_NONE
    return (start + end - length - k + 1) // 2, (start + end - length + k) // 2


@kernel
def _algorithm_1(words: Words, gaps: Ints, one: Ints, other: Ints, firsts: Ints, widest: int) -> Ints:
    """Pairs of rows, flattened. Both lists are sorted by start; `firsts` says where in `other` each search begins."""
    pairs = [0]
    found_by = np.full(len(other), -1)
    for row in range(len(one)):
        start, end, k = one[row, START], one[row, END], one[row, K]
        for length in range(end - start - k, end - start + k + 1):
            start_max = _starts(start, end, k, length)[1]
            if start_max == -_NONE:
                continue
            start_max += one[row, SPAN]
            shifted = start_max + _extension(words, gaps, start_max, start_max + length)
            for column in range(firsts[row], len(other)):
                if shifted < other[column, START] - widest:
                    break
                start_min = _starts(other[column, START], other[column, END], other[column, K], length)[0]
                if shifted >= start_min and found_by[column] != row:
                    found_by[column] = row
                    pairs.append(row)
                    pairs.append(column)
    return np.array(pairs)[1:]


@kernel
def _least_changes(words: Words, gaps: Ints, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Minimum correction and minimum shift (Definition 5) of the pairs in like rows."""
    corrections, shifts = np.full(len(one), _NONE), np.full(len(one), _NONE)
    for row in range(len(one)):
        start, end, k = one[row, START], one[row, END], one[row, K]
        start2, end2, k2 = other[row, START], other[row, END], other[row, K]
        for length in range(end - start - k, end - start + k + 1):
            (low, high), (low2, high2) = _starts(start, end, k, length), _starts(start2, end2, k2, length)
            least = abs(end - start - length) + abs(end2 - start2 - length)
            if low > high or low2 > high2 or least > corrections[row]:
                continue
            high, high2 = high + one[row, SPAN], high2 + other[row, SPAN]
            near, far = min(start, end - length), max(start, end - length) + one[row, SPAN]  # starts that cost least
            near2, far2 = min(start2, end2 - length), max(start2, end2 - length) + other[row, SPAN]
            left = right = -_NONE
            for at in range(low, high + 1):
                if at > right:  # a new class of equivalent jumps
                    left = at - _extension(words, gaps, -at, -at - length)
                    right = at + _extension(words, gaps, at, at + length)
                if max(left, low2) <= min(right, high2):
                    at2 = min(max(min(max(at, near2), far2), left, low2), right, high2)
                    cost = least + 2 * (max(near - at, at - far, 0) + max(near2 - at2, at2 - far2, 0))
                    if cost < corrections[row] or (cost == corrections[row] and abs(at - at2) < shifts[row]):
                        corrections[row], shifts[row] = cost, abs(at - at2)
    return corrections, shifts
