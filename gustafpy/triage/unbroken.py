"""Recognise a long read that follows one place of the reference from end to end, and so needs no mapper.

Most long reads do. Seeds find the place, and a walk from one of them checks the whole read. In any doubt the read is
left to the mapper, so a refusal costs only time.
"""

from __future__ import annotations

import numpy as np

from gustafpy.align.seeds import MAX_COPIES
from gustafpy.dna import revcomp_codes
from gustafpy.evidence.mismatches import MISSING
from gustafpy.genome import Genome
from gustafpy.genome.bits import U, as_int, prefetch, rolled
from gustafpy.genome.index import SeedIndex, entries_of, key_of, position_of, strand_at
from gustafpy.reads.long_alignments import Mapping
from gustafpy.runtime.jit import Bytes, Ints, kernel, leaf
from gustafpy.triage.breaks import GAP, MIN_END_CLIP, MISMATCH, break_threshold, match_credit

SEED_SPACING = 48  # bases from one window of k-mers to the next; a read with 12% of errors has a hit in one of twenty
LEAD, HEAD_START = 3, 4  # a place is the only one if it has so many times the seeds of any other, and so many more
DRIFT = 200  # bases by which a read's indels may move its diagonal from one seed to the next
STRETCH = 1.3  # no read covers more than so many times its length of the reference
IN_STEP = 12  # matching bases that show a walk to be back on its diagonal
MOST_EDITS = 40  # that a walk may take to get there
GAP_REACH = 400  # bases over which a walk may spread one gap
LEAN_BASES = 2000  # a shorter walk does not tell a steady gain of bases from one gap
SURE = 60  # the mapping quality of such a read
NO_BREAK = np.empty((0, 2), np.int64)  # stands for its CIGAR

_REVERSE, _DIAGONAL, _OFFSET, _COPIES = range(4)  # the columns of a seed. All are of the read as it lies
_BUCKET, _CHECK, _START = range(3)  # of a k-mer's key
_EDITS, _MATCHES, _READ_END, _END = range(4)  # of a walk's step: some edits, and the matches that follow them


def unbroken_mapping(codes: Bytes, genome: Genome, index: SeedIndex, min_size: int) -> Mapping | None:
    """None unless the read has one place, and nothing there that `clean_stretches` would cut it at."""
    if (seed := _only_place(_seeds(codes, index))) is None:
        return None
    reverse, diagonal, offset, _ = seed
    laid, at = revcomp_codes(codes) if reverse else codes, diagonal + offset
    before, after = laid[:offset][::-1].copy(), laid[offset:]
    left, on_left = _walk(before, genome.codes(at - int(STRETCH * len(before)) - DRIFT, at)[::-1].copy())
    right, on_right = _walk(after, genome.codes(at, at + int(STRETCH * len(after)) + DRIFT))
    low, high = offset - int(left[-1, _READ_END]), offset + int(right[-1, _READ_END])
    if max(low, len(codes) - high) >= MIN_END_CLIP:
        return None
    credit = match_credit(int(left[:, _EDITS].sum() + right[:, _EDITS].sum()) // 2, len(codes))
    if max(_worst_trouble(left, credit), _worst_trouble(right, credit)) >= break_threshold(min_size):
        return None
    low, high = (len(codes) - high, len(codes) - low) if reverse else (low, high)
    start, end = at - int(left[-1, _END]), at + int(right[-1, _END])
    return Mapping(low, high, start, end, bool(reverse), SURE, NO_BREAK, _listed(on_left, on_right, at))


def _only_place(seeds: Ints) -> list[int] | None:
    """A seed of the place that has far more than any other: one of a k-mer that the index has nowhere else."""
    if len(seeds) < HEAD_START:
        return None
    seeds = seeds[np.lexsort((seeds[:, _DIAGONAL], seeds[:, _REVERSE]))]
    apart = (np.diff(seeds[:, _DIAGONAL]) > DRIFT) | (np.diff(seeds[:, _REVERSE]) != 0)
    places = np.append(0, np.cumsum(apart))
    counts = np.bincount(places)
    single = seeds[(places == counts.argmax()) & (seeds[:, _COPIES] == 1)]
    second, best = np.sort(np.append(counts, 0))[-2:]
    return single[len(single) // 2].tolist() if len(single) and best >= LEAD * second + HEAD_START else None


@kernel
def _seeds(codes: Bytes, index: SeedIndex) -> Ints:
    """Each pass starts the trips to memory that the next one needs."""
    k, windows = index.k, max((len(codes) - index.k - index.stride) // SEED_SPACING + 1, 0)
    kmers, keys = np.empty(windows * index.stride, np.uint64), np.empty((windows * index.stride, 3), np.int64)
    for window in range(windows):
        first, kmer = window * SEED_SPACING, U(0)
        for offset in range(k + index.stride - 1):
            kmer = rolled(kmer, codes[first + offset], k)
            if offset >= k - 1:
                row = window * index.stride + offset - k + 1
                kmers[row], keys[row, _START] = kmer, first + offset - k + 1
                keys[row, _BUCKET], keys[row, _CHECK] = key_of(index, kmer)
                prefetch(index.buckets, keys[row, _BUCKET])
    for row in range(len(keys)):
        prefetch(index.entries, as_int(index.buckets[keys[row, _BUCKET]]))
    seeds, count = np.empty((len(keys) + MAX_COPIES, 4), np.int64), 0
    for row in range(len(keys)):
        if count > len(keys):  # the read has many places
            return seeds[:0]
        first = count
        low, high = entries_of(index, keys[row, _BUCKET])
        for slot in range(low, high if high - low <= MAX_COPIES else low):
            position = position_of(index, slot, keys[row, _CHECK])
            reverse = strand_at(index, position, kmers[row]) if position >= 0 else -1
            if reverse >= 0:
                offset = len(codes) - k - keys[row, _START] if reverse else keys[row, _START]
                seeds[count, _REVERSE], seeds[count, _OFFSET] = reverse, offset
                seeds[count, _DIAGONAL] = position - offset
                count += 1
        for seed in range(first, count):
            seeds[seed, _COPIES] = count - first
    return seeds[:count]


@kernel
def _walk(read: Bytes, reference: Bytes) -> tuple[Ints, Bytes]:
    """The steps from the start of both, until the read ends or does not come back; and each base's kind of mismatch.

    It never looks ahead. So a change in a tandem repeat's length shows whole, as one shift, where the repeat ends.
    """
    steps, count = np.zeros((len(read) // IN_STEP + 2, 4), np.int64), 1
    fronts, kinds = np.empty((MOST_EDITS + 1, 2 * MOST_EDITS + 5), np.int64), np.zeros(len(reference), np.uint8)
    steps[0, _READ_END] = steps[0, _END] = _matching(read, 0, reference, 0)
    while _step(read, steps[count - 1, _READ_END], reference, steps[count - 1, _END], fronts, steps[count]):
        _trace_back(read, reference, fronts, steps[count - 1], steps[count], kinds)
        count += 1
    return steps[:count], kinds


@kernel
def _listed(on_left: Bytes, on_right: Bytes, at: int) -> Ints:
    """Rows of linear position and kind, from the kinds of two walks that lead away from one position."""
    found, count = np.empty((len(on_left) + len(on_right), 2), np.int64), 0
    for offset in range(-len(on_left), len(on_right)):
        kind = on_right[offset] if offset >= 0 else on_left[-1 - offset]
        if kind:
            found[count, 0], found[count, 1] = at + offset, kind
            count += 1
    return found[:count].copy()


@leaf
def _matching(read: Bytes, q: int, reference: Bytes, r: int) -> int:
    length, most = 0, min(len(read) - q, len(reference) - r)
    while length < most and read[U(q + length)] == reference[U(r + length)]:
        length += 1
    return length


@leaf
def _step(read: Bytes, q: int, reference: Bytes, r: int, fronts: Ints, step: Ints) -> bool:
    """Find the fewest edits that lead to IN_STEP matches, as in Myers, "An O(ND) difference algorithm".

    `fronts` holds how far into the read each shift of the diagonal gets, for each number of edits.
    """
    middle, nowhere = MOST_EDITS + 2, -len(read) - MOST_EDITS - 2
    fronts[0, middle] = q
    for edits in range(1, MOST_EDITS + 1):
        old, new, longest = edits - 1, edits, IN_STEP - 1
        for outside in (edits, edits + 1):
            fronts[old, middle - outside] = fronts[old, middle + outside] = nowhere
        for shift in range(-edits, edits + 1):
            at = middle + shift
            start = max(fronts[old, at] + 1, fronts[old, at + 1] + 1, fronts[old, at - 1])
            length = _matching(read, start, reference, r + start - q + shift)
            fronts[new, at] = start + length
            if length > longest:
                longest, step[_EDITS], step[_MATCHES] = length, edits, length
                step[_READ_END], step[_END] = start + length, r + start + length - q + shift
        if longest >= IN_STEP:
            return True
    return False


@leaf
def _trace_back(read: Bytes, reference: Bytes, fronts: Ints, before: Ints, step: Ints, kinds: Bytes) -> None:
    """Note the bases that a step's edits change or skip."""
    diagonal = before[_END] - before[_READ_END]
    shift = step[_END] - step[_READ_END] - diagonal
    for edits in range(step[_EDITS], 0, -1):
        old, at = fronts[edits - 1], MOST_EDITS + 2 + shift
        if old[at] + 1 >= max(old[at + 1] + 1, old[at - 1]):
            kinds[old[at] + diagonal + shift] = (read[old[at]] ^ reference[old[at] + diagonal + shift]) & 3
        elif old[at + 1] + 1 >= old[at - 1]:
            shift += 1
        else:
            shift -= 1
            kinds[old[at - 1] + diagonal + shift] = MISSING


@kernel
def _worst_trouble(steps: Ints, credit: float) -> float:
    """A step's shift is taken as one gap, and its other edits as mismatches.

    In an impure repeat, one gap may pass as several. So the net shift over GAP_REACH bases counts too.
    """
    lean = _shift(steps, 0, len(steps) - 1) / max(steps[-1, _READ_END], LEAN_BASES)  # some reads gain bases throughout
    worst, trouble, first = 0.0, 0.0, 0
    for number in range(1, len(steps)):
        edits, matches, start = steps[number, _EDITS], steps[number, _MATCHES], steps[number - 1, _READ_END]
        gap, between = abs(_shift(steps, number - 1, number)), steps[number, _READ_END] - matches - edits - start
        trouble += MISMATCH * (edits - gap) + (GAP + gap if gap else 0) - credit * max(between, 0)
        while steps[first, _READ_END] < start - GAP_REACH:
            first += 1
        net = abs(_shift(steps, first, number) - lean * (start - steps[first, _READ_END]))
        worst, trouble = max(worst, trouble, net), max(trouble - credit * matches, 0.0)
    return worst


@leaf
def _shift(steps: Ints, first: int, last: int) -> int:
    """Bases of the reference, less those of the read, from the end of one step to that of another."""
    return as_int(steps[last, _END] - steps[first, _END] - steps[last, _READ_END] + steps[first, _READ_END])
