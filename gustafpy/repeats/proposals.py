"""Propose a new haplotype of a repeat, as a change to one that is already known.

There are two kinds of change. A *splice* grows a contig from one read, by the reads that overlap its ends, and puts it
into the haplotype where both ends match. A *crossover* runs along one haplotype and goes on along another, or along
another unit of the same one, which deletes or duplicates what lies between.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gustafpy.genome.bits import eight_bytes, leading_zeros, trailing_zeros
from gustafpy.repeats.likelihood import Reads, first_read_at, hash_of, hash_prefixes
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints, Words, kernel, leaf

OVERLAPS = 6  # the longest so many are kept, at each end of a read
JOIN = 16  # bases that must match where two sequences are joined; they are compared as two words
LONGEST_JOIN = 200  # a longer match is no better
MOST_STEPS = 150  # reads by which a contig grows at one end
GO_ON = 0.5  # the chance of growing on, once the contig's end could be joined
UNEXPLAINED_WEIGHT = 6.0  # how much likelier a read is to be taken if no haplotype has it yet
USED_WEIGHT = 0.02  # and how much less likely if the contig has it already
KEEP_LENGTH = 0.3  # the share of splices that change the haplotype's length as little as they can
READ, SHIFT, _LENGTH = range(3)  # an overlap: the other read, how many bases it adds, and how many the two share


class Overlaps(NamedTuple):
    """By read and rank. The other read is -1 where there are no more."""

    ahead: Ints
    behind: Ints


def overlaps_of(reads: Reads) -> Overlaps:
    overlaps = Overlaps(*np.full((2, len(reads.starts), OVERLAPS, 3), -1))
    _fill_overlaps(reads, overlaps, np.empty((len(reads.starts), len(reads.powers)), np.uint64))
    return overlaps


@kernel
def _fill_overlaps(reads: Reads, overlaps: Overlaps, prefixes: Words) -> None:
    for read in range(len(reads.starts)):
        hash_prefixes(reads.codes[reads.starts[read] : reads.starts[read] + reads.lengths[read]], prefixes[read])
    for read in range(len(reads.starts)):
        for offset in range(1, reads.lengths[read] - reads.k + 1):
            length, other = reads.lengths[read] - offset, first_read_at(reads, prefixes[read], offset)
            while other >= 0:
                if (
                    length < reads.lengths[other]
                    and hash_of(reads, prefixes[read], offset, length) == prefixes[other, length]
                ):
                    _keep(overlaps.ahead[read], other, reads.lengths[other] - length, length)
                    _keep(overlaps.behind[other], read, offset, length)
                other = reads.links[other]


@leaf
def _keep(overlaps: Ints, other: int, shift: int, length: int) -> None:
    shortest = 0
    for rank in range(OVERLAPS):
        shortest = rank if overlaps[rank, _LENGTH] < overlaps[shortest, _LENGTH] else shortest
    if length > overlaps[shortest, _LENGTH]:
        overlaps[shortest, READ], overlaps[shortest, SHIFT], overlaps[shortest, _LENGTH] = other, shift, length


@leaf
def random(state: Words) -> float:
    """Uniform in [0, 1), by xorshift. The search has a generator of its own, so that threads cannot disturb it."""
    word = state[0] ^ state[0] << np.uint64(13)
    word ^= word >> np.uint64(7)
    state[0] = word ^ word << np.uint64(17)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@leaf
def _match(one: Bytes, here: int, other: Bytes, there: int, step: int) -> int:
    """Bases that agree from an offset in each: onward, or backward if `step` is -1."""
    room = min(len(one) - here, len(other) - there) if step > 0 else min(here, there)
    room, length, back = min(room, LONGEST_JOIN), 0, step < 0
    while length + 8 <= room:
        shift = step * length - 8 * back
        different = eight_bytes(one, here + shift) ^ eight_bytes(other, there + shift)
        if different:
            return length + (leading_zeros(different) if back else trailing_zeros(different)) // 8
        length += 8
    while length < room and one[here + step * length - back] == other[there + step * length - back]:
        length += 1
    return length


@leaf
def _join(piece: Bytes, offset: int, step: int, haplotype: Bytes, wanted: int, state: Words) -> int:
    """Where the haplotype matches a piece from an offset on, in one direction; or -1.

    The match nearest to `wanted` if that is not -1. Otherwise one by chance, with the longest much the likeliest.
    """
    chosen, total = -1, 0.0
    if (len(piece) - offset if step > 0 else offset) < JOIN:
        return -1
    back = JOIN if step < 0 else 0
    head, tail = eight_bytes(piece, offset - back), eight_bytes(piece, offset - back + JOIN - 8)
    for start in range(len(haplotype) - JOIN + 1):
        if (eight_bytes(haplotype, start) ^ head) | (eight_bytes(haplotype, start + JOIN - 8) ^ tail):
            continue
        position = start + back
        length = _match(piece, offset, haplotype, position, step)
        weight = float(length) ** 4 if wanted < 0 else 1.0 / (1 + abs(position - wanted)) ** 4
        total += weight
        if random(state) * total < weight:
            chosen = position
    return chosen


@leaf
def _next_read(overlaps: Ints, weights: Floats, state: Words) -> int:
    """The rank of the overlap to grow by, or -1."""
    chosen, total = -1, 0.0
    for rank in range(OVERLAPS):
        other = overlaps[rank, READ]
        if other >= 0:
            weight = weights[other] * float(overlaps[rank, _LENGTH]) ** 6
            total += weight
            chosen = rank if random(state) * total < weight else chosen
    return chosen


class Growth(NamedTuple):
    """What a splice works with."""

    contig: Bytes  # twice as long as any haplotype: it grows both ways from the middle
    weights: Floats  # by read
    unexplained: Flags  # by read
    state: Words  # of the random numbers


@leaf
def splice(reads: Reads, overlaps: Overlaps, seed: int, haplotype: Bytes, growth: Growth, out: Bytes) -> int:
    """Write the new haplotype to `out`, and return its length; or 0 if it could not be made."""
    contig, weights, unexplained, state = growth
    low, high = len(out), len(out) + reads.lengths[seed]
    copy(reads.codes[reads.starts[seed] :], contig[low:high])
    for read in range(len(weights)):
        weights[read] = UNEXPLAINED_WEIGHT if unexplained[read] else 1.0
    entry = way_out = -1
    for step in (1, -1):
        read, eager = seed, random(state) < GO_ON
        for _ in range(MOST_STEPS):
            weights[read] *= USED_WEIGHT
            options = overlaps.ahead[read] if step > 0 else overlaps.behind[read]
            rank = _next_read(options, weights, state)
            if not (rank >= 0 and eager and (unexplained[options[rank, READ]] or random(state) < GO_ON)):
                keep_length = step < 0 and random(state) < KEEP_LENGTH
                wanted = max(way_out - (high - low), 0) if keep_length else -1
                join = _join(contig[low:high], high - low if step > 0 else 0, -step, haplotype, wanted, state)
                entry, way_out = (entry, join) if step > 0 else (join, way_out)
                if join >= 0:
                    break
            if rank < 0 or high - low + len(reads.powers) > len(out):
                return 0
            read, shift = options[rank, READ], options[rank, SHIFT]
            start, end = reads.starts[read], reads.starts[read] + reads.lengths[read]
            if step > 0:
                copy(reads.codes[end - shift :], contig[high : high + shift])
                high += shift
            else:
                copy(reads.codes[start:], contig[low - shift : low])
                low -= shift
    if entry < 0 or way_out < 0:
        return 0
    return _joined(haplotype[:entry], contig[low:high], haplotype[way_out:], out)


@leaf
def crossover(one: Bytes, other: Bytes, position: int, keep_length: bool, state: Words, out: Bytes) -> int:
    """From `one` up to a position, on along `other`. Returns the length in `out`, or 0."""
    wanted = max(position + len(other) - len(one), 0) if keep_length else -1
    chosen, total = -1, 0.0
    if position < 8:
        return 0
    before = eight_bytes(one, position - 8)
    for there in range(8, len(other) + 1):
        if eight_bytes(other, there - 8) != before:
            continue
        length = _match(one, position, other, there, -1) + _match(one, position, other, there, 1)
        if length < JOIN or (there == position and len(one) == len(other) and not keep_length):
            continue
        weight = (
            float(length) ** 2 / (50 + abs(there - position)) if wanted < 0 else 1.0 / (1 + abs(there - wanted)) ** 4
        )
        total += weight
        chosen = there if random(state) * total < weight else chosen
    return _joined(one[:position], one[:0], other[chosen:], out) if chosen >= 0 else 0


@leaf
def _joined(head: Bytes, middle: Bytes, tail: Bytes, out: Bytes) -> int:
    if len(head) + len(middle) + len(tail) > len(out):
        return 0
    copy(head, out[: len(head)])
    copy(middle, out[len(head) : len(head) + len(middle)])
    copy(tail, out[len(head) + len(middle) : len(head) + len(middle) + len(tail)])
    return len(head) + len(middle) + len(tail)


@leaf
def copy(source: Any, target: Any) -> None:
    """Fill the target from the source's start. numba takes seconds to compile an assignment of slices."""
    for position in range(len(target)):
        target[np.uint64(position)] = source[np.uint64(position)]
