"""Lay many reads on a few sequences, and say how unlikely each placement is.

A cost is a negative log-likelihood in nats, by base quality or else by error rates along the read, after
Halper-Stromberg et al., "Visualization and probability-based scoring of structural variants within repetitive
sequences". Seeds vote for diagonals, and the best are extended by furthest-reaching paths, so time goes with the edits
and not the length.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.fragments import Sequences
from gustafpy.genome.bits import as_int
from gustafpy.runtime.jit import Bytes, Floats, Ints, Records, kernel, leaf

FIT = np.dtype(
    [
        ("read", np.int64),
        ("target", np.int64),
        ("reverse", np.int64),
        ("start", np.int64),  # of the aligned part, on the target
        ("end", np.int64),
        ("clip_left", np.int64),
        ("clip_right", np.int64),
        ("cost", np.float64),
    ]
)

SEED = 12  # unique within a few kilobases, and short enough for noisy reads
UNALIGNED = 1.0  # a base; under ln 4, so that gapped extension does not run on through unrelated sequence
CLIP = 6.0  # for leaving a read's end unaligned at all
GAP_EXTEND = 2.0  # at less, a run of gaps would pay its way through unrelated sequence
CHANCE_RUN = 5  # fewer matches between two gaps are chance, inside one gap
X_DROP = 32.0  # about five mismatches in a row
MIN_ALIGNED = 20  # a shorter placement is chance
MAX_PLACES = 24  # for each read and target
THOROUGH = 3  # so many get unlimited edits; the rest are shifts in a repeat, and matter only if nearly exact
QUICK_EDITS = 3
VOTE_SLACK = 2  # an error spoils a seed, so the true diagonal need not have the most
SNP_RATE = 1e-3  # at which even a base of the highest quality differs
MISMATCH, GAP = range(2)  # the rows of a table of costs by read position
_MISMATCH_BY_QUALITY = -np.log(np.minimum(10 ** (-np.arange(64) / 10) + SNP_RATE, 0.75) / 3)

_PREVIOUS, _KMER, _OWNER = range(3)  # `links`, by position in the targets: the next in its bucket, its seed, its target
_VOTES, _REVERSE, _READ_END, _TARGET_END, _TARGET = range(5)  # `votes`: a diagonal, by the ends of its first seed
_REACH, _COST, _GAP = range(3)  # a wave, by diagonal: how far a path reaches, its cost, and the gap that it ends in


def edit_costs(rates: Floats) -> Floats:
    """From a sample's mismatch and indel rates by read position. A mismatch is to one of three bases."""
    return np.ascontiguousarray(-np.log(np.clip(rates, 2e-4, 0.2) / np.array([[3.0], [1.0]])))


def fit(reads: Sequences, targets: Sequences, costs: Floats, places: int = MAX_PLACES) -> Records:
    """Every good placement, in order of read. A read may hang over a target's end for free if half of it is on.

    So many `places` are tried for each read and target, those with most seeds first.
    """
    arrays = [(each.codes, each.starts, each.lengths) for each in (reads, targets)]
    room = 4 * len(reads) + MAX_PLACES * len(targets)
    while (count := _fit_all(arrays[0], reads.qualities, arrays[1], costs, places, fits := np.empty(room, FIT))) < 0:
        room *= 8
    return fits[:count]


def placement_costs(rows: Records, costs: Floats) -> Floats:
    """What triage's placement of each read would cost here."""
    places = rows["reads"].ravel()
    clips = np.stack([places["clip_left"], places["clip_right"]])
    placed = places["edits"] * costs[0].mean() + (CLIP * (clips > 0) + UNALIGNED * clips).sum(axis=0)
    return np.where(places["start"] >= 0, placed, UNALIGNED * places["length"])


def best_fits(fits: Records) -> Records:
    """The cheapest placement of each read that has any."""
    order = np.lexsort((fits["cost"], fits["read"]))
    return fits[order[np.diff(fits["read"][order], prepend=-1) > 0]]


@kernel
def _fit_all(
    reads: tuple[Bytes, Ints, Ints],
    qualities: Bytes,
    targets: tuple[Bytes, Ints, Ints],
    costs: Floats,
    places: int,
    fits: Records,
) -> int:
    """Returns the number of placements, or -1 if they outgrow `fits`."""
    codes, starts, lengths = targets
    read_codes, read_starts, read_lengths = reads
    longest = 0
    for length in read_lengths:
        longest = max(longest, length)
    heads, links = np.full(2 * len(codes) + 1, -1, np.int32), np.empty((len(codes), 3), np.int32)
    for target in range(len(starts)):
        kmer = known = 0
        for position in range(starts[target], starts[target] + lengths[target]):
            kmer, known = (kmer << 2 | codes[position] & 3) & 4**SEED - 1, known + 1 if codes[position] != N else 0
            if known >= SEED:
                link = links[position]
                link[_PREVIOUS], link[_KMER], link[_OWNER] = heads[kmer % len(heads)], kmer, target
                heads[kmer % len(heads)] = position
    strands, own_costs = np.empty((2, longest), np.uint8), np.empty((2, longest))
    diagonals = len(codes) + (len(starts) + 1) * (longest + 1)
    slots = np.full(2 * diagonals, -1, np.int64)  # for each strand and diagonal, its row of `votes`
    votes = np.empty((4096, 5), np.int64)
    waves = np.empty((2, 2 * longest + 64, 3), np.float64)
    count = 0
    for read in range(len(read_starts)):
        if count + MAX_PLACES * len(starts) > len(fits):
            return -1
        length = read_lengths[read]
        for offset in range(length):
            code = read_codes[read_starts[read] + offset]
            strands[0, offset], strands[1, length - 1 - offset] = code, 3 - code if code != N else N
            quality, column = qualities[read_starts[read] + offset], min(offset, costs.shape[1] - 1)
            own_costs[MISMATCH, offset] = _MISMATCH_BY_QUALITY[quality] if quality else costs[MISMATCH, column]
            own_costs[GAP, offset] = costs[GAP, column]
        voted = _vote(strands, length, heads, links, slots, votes)
        for target in range(len(starts)):
            bases = codes[starts[target] : starts[target] + lengths[target]]
            count = _try_diagonals(
                strands,
                length,
                bases,
                starts[target],
                read,
                target,
                votes[:voted],
                places,
                own_costs,
                waves,
                fits,
                count,
            )
    return count


@leaf
def _vote(strands: Bytes, length: int, heads: Records, links: Records, slots: Ints, votes: Ints) -> int:
    """Fill a row of `votes` for each diagonal that has a seed, and return their number."""
    count = 0
    for reverse in range(2):
        for start in range(0, length if length >= SEED else 0, SEED):
            end, kmer = min(start + SEED, length), 0
            for position in range(end - SEED, end):
                kmer = kmer << 2 | strands[reverse, position] & 3
            position = heads[kmer % len(heads)]
            while position >= 0:
                slot = 2 * (position + 1 - end + (links[position, _OWNER] + 1) * strands.shape[1]) + reverse
                if links[position, _KMER] == kmer and slots[slot] < 0 and count < len(votes):
                    row, slots[slot] = votes[count], count
                    row[_VOTES], row[_REVERSE], row[_READ_END] = 0, reverse, end
                    row[_TARGET_END], row[_TARGET] = position + 1, links[position, _OWNER]
                    count += 1
                if links[position, _KMER] == kmer and slots[slot] >= 0:
                    votes[slots[slot], _VOTES] += 1
                position = links[position, _PREVIOUS]
    for row in votes[:count]:
        slots[2 * (row[_TARGET_END] - row[_READ_END] + (row[_TARGET] + 1) * strands.shape[1]) + row[_REVERSE]] = -1
    return count


@leaf
def _try_diagonals(
    strands: Bytes,
    length: int,
    bases: Bytes,
    origin: int,
    read: int,
    target: int,
    votes: Ints,
    places: int,
    costs: Floats,
    waves: Floats,
    fits: Records,
    count: int,
) -> int:
    most, first, tried = 0, count, 0
    for row in votes:
        most = max(most, row[_VOTES] if row[_TARGET] == target else 0)
    for level in range(most, max(most - VOTE_SLACK, 1) - 1, -1):
        for row in votes:
            reverse, q, t = row[_REVERSE], row[_READ_END], row[_TARGET_END] - origin
            if row[_VOTES] != level or row[_TARGET] != target or _is_known(fits[first:count], reverse, q, t, length):
                continue
            if tried == places:
                return count
            read_bases, limit = strands[reverse, :length], length if tried < THOROUGH else QUICK_EDITS
            tried += 1
            place, cost, overhang = fits[count], 0.0, 0
            for step in (-1, 1):
                q_gone, t_gone, edits = _extend(read_bases, bases, q, t, step, reverse, costs, limit, waves)
                left = length - q - q_gone if step > 0 else q - q_gone
                if step > 0:
                    place.end, place.clip_right = t + t_gone, left
                else:
                    place.start, place.clip_left = t - t_gone, left
                hangs = t + step * t_gone == (len(bases) if step > 0 else 0)
                cost += edits + (CLIP + UNALIGNED * left if left and not hangs else 0.0)
                overhang += left if hangs else 0
            place.read, place.target, place.reverse = read, target, reverse
            place.cost = cost + (UNALIGNED * overhang if 2 * overhang > length else 0.0)
            count += place.end - place.start >= MIN_ALIGNED and not _is_repeated(fits[first:count], place)
    return count


@leaf
def _is_known(fits: Records, reverse: int, q: int, t: int, length: int) -> bool:
    """Whether a seed lies on the path of a placement that was already made."""
    for place in fits:
        first, last = place.start - place.clip_left, place.end + place.clip_right - length
        wander = (place.cost - UNALIGNED * (place.clip_left + place.clip_right)) // 16 if first != last else 0
        if (
            place.reverse == reverse
            and place.start < t <= place.end
            and min(first, last) - wander <= t - q <= max(first, last) + wander
        ):
            return True
    return False


@leaf
def _is_repeated(fits: Records, new: Any) -> bool:
    """Whether another seed led to the same placement; that one then keeps the lower cost."""
    for place in fits:
        if place.reverse == new.reverse and place.start == new.start and place.end == new.end:
            place.cost = min(place.cost, new.cost)
            return True
    return False


@leaf
def _extend(
    read: Bytes, target: Bytes, q: int, t: int, step: int, reverse: int, costs: Floats, limit: int, waves: Floats
) -> tuple[int, int, float]:
    """From an offset in each, in one direction: the bases taken of the read and of the target, and their edits' cost.

    Each wave holds the furthest-reaching paths with one edit more than the wave before.
    """
    q_room, t_room = (len(read) - q, len(target) - t) if step > 0 else (q, t)
    q, t = (q, t) if step > 0 else (q - 1, t - 1)
    centre, low, high = len(waves[0]) // 2, 0, 0
    best, best_value = (0, 0, 0.0), -1.0
    for edits in range(min(limit, centre - 2) + 1):
        wave, before = waves[edits & 1], waves[1 - (edits & 1)]
        new_low, new_high, ended = high + 2, low - 2, False
        for diagonal in range(low - (edits > 0), high + (edits > 0) + 1):
            room = min(q_room, t_room - diagonal)
            reach, cost, gap = -1 if edits else 0, 0.0, 0
            for shift in range(-1, 2 if edits else -1):  # a deletion, a mismatch, an insertion
                source = centre + diagonal + shift
                start = as_int(before[source, _REACH]) if low <= diagonal + shift <= high else -1
                further = start + (shift >= 0)
                if start >= 0 and reach + (shift != 0) <= further <= room:
                    position = len(read) - 1 - (q + step * start) if reverse else q + step * start
                    price = costs[abs(shift), min(max(position, 0), len(read) - 1)]
                    extends = shift != 0 and before[source, _GAP] == shift
                    reach, cost, gap = further, before[source, _COST] + (GAP_EXTEND if extends else price), shift
            if reach >= 0:
                arrived = reach
                while (
                    reach < room
                    and read[np.uint64(q + step * reach)] == target[np.uint64(t + step * (reach + diagonal))]
                ):
                    reach += 1
                gap = gap if reach - arrived < CHANCE_RUN else 0
                value = UNALIGNED * reach - cost + (CLIP if reach == room else 0.0)
                if value > best_value:
                    best, best_value, ended = (reach, reach + diagonal, cost), value, reach == room
                if value < best_value - X_DROP or reach == room:
                    reach = -1
                else:
                    new_low, new_high = min(new_low, diagonal), diagonal
            cell = wave[centre + diagonal]
            cell[_REACH], cell[_COST], cell[_GAP] = reach, cost, gap
        low, high = new_low, new_high
        if ended or low > high:
            break
    return best
