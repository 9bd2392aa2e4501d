"""Lay one packed read on the reference: by k-mer lookup, beside its mate, and over one small indel at each end.

`place` is a record of PLACEMENT, which holds the best alignment so far. Alignments are gapless and local. A
*diagonal* is the linear position of the read's leftmost base.
"""

from typing import Any, NamedTuple

import numpy as np

from gustafpy.evidence.fragments import PLACEMENT
from gustafpy.genome.bits import (
    U,
    as_int,
    differences,
    eight_bytes,
    first_bases,
    prefetch,
    scramble,
    trailing_zeros,
    word_at,
)
from gustafpy.genome.index import SeedIndex, entries_of, key_of, position_of, strand_at
from gustafpy.genome.packed import MARGIN
from gustafpy.runtime.jit import Ints, Records, Words, leaf
from gustafpy.triage.packing import MAX_SHORT_READ, mismatches

MISMATCH = 5  # what a mismatch costs against a match, as in BWA-MEM
END_BONUS = 5  # for reaching an end of the read, so that one error near it does not clip
MIN_SCORE = 20  # a weaker alignment anchors nothing
MIN_CLIP = 6  # fewer leftover bases say nothing about a junction
USUAL_EDITS, BASES_AN_EDIT = 2, 75  # errors and small variants give a read so many, and one more for so many bases
FEW_COPIES = 10  # k-mers with more entries are passed over at first: most reads, or their mates, have rarer ones
MAX_COPIES = 48  # and with more than this, always
NEARBY = 2000  # an alternative alignment within this distance is a shift in a tandem repeat, not another locus
SHIFT_SCORE = 30  # a weaker alternative is only a run of one base, or the like
MATE_SEED = 12  # unique enough within a fragment's reach
MATE_STRIDE = 8  # so that any match of MIN_SCORE bases is found
_SLOTS = 1 << 10  # of the table of a read's k-mers
_OFFSETS = 1 << 10  # more than a read has
_LINE = 256  # bases in a line of the processor's cache
_USUAL_FRAGMENT = 768  # most mates lie within so many bases
_BUCKET, _CHECK = range(2)  # the columns of Scratch.keys
_BRIDGED = 2  # the row of Scratch.trials after the two mates'


class Scratch(NamedTuple):
    keys: Ints  # by window and k-mer: the bucket and the check bits
    seeds: Ints  # a hash table of a read's k-mers, each above its offset; `seek` checks for stale ones
    trials: Records  # of PLACEMENT: one for each mate, and one for `bridged`

    @classmethod
    def new(cls, index: SeedIndex) -> "Scratch":
        keys = np.zeros((MAX_SHORT_READ // index.k, index.stride, 2), np.int64)
        return cls(keys, np.zeros(_SLOTS, np.int64), np.zeros(3, PLACEMENT))


@leaf
def clear(place: Any) -> None:
    place.start = place.end = -1
    place.score = place.edits = place.clip_left = place.clip_right = 0
    place.reverse = place.ambiguous = place.periodic = place.repetitive = 0


@leaf
def is_whole(place: Any) -> bool:
    return place.start >= 0 and place.clip_left < MIN_CLIP and place.clip_right < MIN_CLIP


@leaf
def is_clean(place: Any) -> bool:
    """Whether sequencing errors and small variants explain all that differs."""
    return is_whole(place) and place.edits <= (1 if place.periodic else USUAL_EDITS + place.length // BASES_AN_EDIT)


@leaf
def offer(place: Any, strands: Words, reverse: int, diagonal: int, words: Words) -> None:
    """Score a diagonal, and take it if it beats the best so far."""
    length, held = as_int(place.length), place.start - place.clip_left
    if place.start >= 0 and diagonal == held and reverse == place.reverse:
        return
    if not 0 <= diagonal <= 32 * len(words) - MARGIN + MAX_SHORT_READ - length:
        return
    near = place.start >= 0 and abs(diagonal - held) < NEARBY
    if is_whole(place) and not near:
        limit = place.edits + (place.clip_left + place.clip_right) // 2 + 2
        if mismatches(strands[reverse], 0, length, words, diagonal, limit) > limit:
            return
    score, start, end, edits = _best_stretch(strands[reverse], length, words, diagonal)
    if score < MIN_SCORE:
        return
    shifted = near and min(end, length - place.clip_right) - max(start, place.clip_left) > (end - start) // 2
    shifted &= min(score, place.score) >= SHIFT_SCORE
    periodic = (shifted and reverse == place.reverse) or (near and place.periodic != 0)
    ambiguous = not near and abs(score - place.score) < MISMATCH
    # A tie goes by a hash of the read and the place, so that copies of a repeat share their reads evenly.
    seed = strands[reverse, 0] & first_bases(MIN_SCORE)
    luckier = scramble(seed ^ np.uint64(diagonal)) < scramble(seed ^ np.uint64(held))
    if score > place.score or (score == place.score and luckier):
        place.ambiguous = ambiguous or (place.ambiguous != 0 and score - place.score < MISMATCH)
        place.start, place.end, place.clip_left, place.clip_right = (
            diagonal + start,
            diagonal + end,
            start,
            length - end,
        )
        place.score, place.edits, place.reverse, place.periodic = score, edits, reverse, periodic
    else:
        place.ambiguous |= ambiguous
        place.periodic |= periodic


@leaf
def _best_stretch(read: Words, length: int, words: Words, diagonal: int) -> tuple[int, int, int, int]:
    """Score, start, end and mismatches of the best-scoring stretch of a diagonal."""
    best = best_start = best_end = best_edits = 0
    score, start, edits, done = END_BONUS, 0, 0, 0
    for index in range((length + 31) // 32):
        different = differences(read[index], word_at(words, diagonal + 32 * index))
        different &= first_bases(min(32, length - 32 * index))
        while different:
            position = 32 * index + trailing_zeros(different) // 2
            different &= different - np.uint64(1)
            score += position - done
            if score > best:
                best, best_start, best_end, best_edits = (score, start, position, edits)
            score, edits, done = score + 1 - MISMATCH, edits + 1, position + 1
            if score < 0:
                score, start, edits = 0, done, 0
    score += length - done + END_BONUS
    if score >= best:
        best, best_start, best_end, best_edits = (score, start, length, edits)
    return best - END_BONUS * ((best_start == 0) + (best_end == length)), best_start, best_end, best_edits


@leaf
def fetch_buckets(read: Words, first: int, index: SeedIndex, keys: Ints) -> None:
    """Fill in the keys of the window that starts at an offset.

    A lookup goes from bucket to entries to reference, and each step waits for memory. This and the next two functions
    each start one step, so that a caller can have many under way at once.
    """
    for step in range(index.stride):
        keys[step, _BUCKET], keys[step, _CHECK] = key_of(index, word_at(read, first + step) & first_bases(index.k))
        prefetch(index.buckets, keys[step, _BUCKET])


@leaf
def fetch_entries(index: SeedIndex, keys: Ints) -> None:
    for step in range(index.stride):
        prefetch(index.entries, as_int(index.buckets[U(keys[step, _BUCKET])]))


@leaf
def fetch_reference(index: SeedIndex, keys: Ints, max_copies: int) -> int:
    """Returns one of the positions, or -1."""
    last = -1
    for step in range(index.stride):
        low, high = entries_of(index, keys[step, _BUCKET])
        for slot in range(low, high if high - low <= max_copies else low):
            position = position_of(index, slot, keys[step, _CHECK])
            if position >= 0:
                prefetch(index.words, position >> 5)
                last = position
    return last


@leaf
def fetch_around(words: Words, position: int) -> None:
    """The reference on which a read at a position and its mate probably lie."""
    for near in range(position - _USUAL_FRAGMENT, position + _USUAL_FRAGMENT + 1 if position >= 0 else -1 << 20, _LINE):
        prefetch(words, near >> 5)


@leaf
def look_up(place: Any, strands: Words, index: SeedIndex, max_copies: int, max_indel: int, scratch: Scratch) -> bool:
    """Try one window of k-mers after another. Returns True as soon as no better place can have been missed."""
    length, width = as_int(place.length), index.k + index.stride - 1
    windows, searched, fetched = -(-length // width) if length >= width else 0, 0, 0
    place.repetitive, whole, held = 0, scratch.trials[_BRIDGED], (-2, 0)
    for window in range(windows):
        if window == fetched:  # most reads need only the first window, and most others the second
            fetched = window + 1 if window < 2 else windows
            for ahead in range(window, fetched):
                fetch_buckets(strands[0], min(ahead * width, length - width), index, scratch.keys[ahead])
            for ahead in range(window, fetched):
                fetch_entries(index, scratch.keys[ahead])
            for ahead in range(window, fetched if window or max_copies > FEW_COPIES else 0):
                fetch_reference(index, scratch.keys[ahead], max_copies)
        first, keys, repetitive = min(window * width, length - width), scratch.keys[window], False
        for step in range(index.stride):
            low, high = entries_of(index, keys[step, _BUCKET])
            repetitive |= high - low > max_copies
            for slot in range(low, high if high - low <= max_copies else low):
                position = position_of(index, slot, keys[step, _CHECK])
                if position >= 0:
                    _offer_seed(place, strands, index, first + step, position)
        place.repetitive |= repetitive
        searched += not repetitive
        if held != (place.start, as_int(place.score)):
            held = place.start, as_int(place.score)
            bridged(place, strands, index.words, max_indel, scratch)
        if is_whole(whole) and whole.edits <= max(searched, 1 if window == windows - 1 else 0):
            return True
    return False


@leaf
def _offer_seed(place: Any, strands: Words, index: SeedIndex, offset: int, position: int) -> None:
    reverse = strand_at(index, position, word_at(strands[0], offset) & first_bases(index.k))
    if reverse >= 0:
        offer(place, strands, reverse, position - (place.length - index.k - offset if reverse else offset), index.words)


@leaf
def seek(place: Any, strands: Words, mate: Any, reach: int, words: Words, scratch: Scratch) -> None:
    """Scan the stretch of reference that a placed mate points at."""
    length, reverse = as_int(place.length), 1 - as_int(mate.reverse)
    read, seeds, mask = strands[reverse], scratch.seeds, first_bases(MATE_SEED)
    for first in range(0, length - MATE_SEED + 1, 16):
        word = word_at(read, first)
        for step in range(16):  # a fixed count, which the compiler unrolls
            kmer = word >> U(2 * step) & mask
            seeds[_slot(kmer)] = kmer * U(_OFFSETS) + U(first + step)
    low = max(mate.start if reverse else mate.end - reach, 0) // MATE_STRIDE
    last = -1
    for step in range(low, min(low + reach // MATE_STRIDE + 1, (32 * len(words) - MARGIN) // MATE_STRIDE)):
        kmer = eight_bytes(words, step * (MATE_STRIDE // 4)) & mask
        offset = as_int(U(seeds[_slot(kmer)]) ^ kmer * U(_OFFSETS))
        if (
            offset <= length - MATE_SEED
            and word_at(read, offset) & mask == kmer
            and step * MATE_STRIDE - offset != last
        ):
            last = step * MATE_STRIDE - offset
            offer(place, strands, reverse, last, words)


@leaf
def _slot(kmer: np.uint64) -> np.uint64:
    return kmer * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(54)


@leaf
def bridged(place: Any, strands: Words, words: Words, max_indel: int, scratch: Scratch) -> Any:
    """What `bridge` would make of a placement, which stays as it is."""
    scratch.trials[_BRIDGED] = place
    if place.start >= 0 and not is_whole(place):
        bridge(scratch.trials[_BRIDGED], strands, words, max_indel)
    return scratch.trials[_BRIDGED]


@leaf
def bridge(place: Any, strands: Words, words: Words, max_indel: int) -> tuple[int, int]:
    """Carry clipped ends over one small indel each. Returns where on the laid read it put them, or -1."""
    read, length, diagonal = strands[place.reverse], as_int(place.length), place.start - place.clip_left
    left = right = -1
    if place.clip_left >= MIN_CLIP:
        shift, edits = _best_shift(read, 0, as_int(place.clip_left), words, diagonal, max_indel, -1)
        if shift:
            left, place.start, place.clip_left = place.clip_left, diagonal + shift, 0
            place.score, place.edits = place.score + left - MISMATCH * (edits + 1), place.edits + edits + 1
    if place.clip_right >= MIN_CLIP:
        shift, edits = _best_shift(read, length - place.clip_right, length, words, diagonal, max_indel, 1)
        if shift:
            right, place.end, place.clip_right = length - place.clip_right, diagonal + length + shift, 0
            place.score, place.edits = place.score + length - right - MISMATCH * (edits + 1), place.edits + edits + 1
    return left, right


@leaf
def _best_shift(
    read: Words, start: int, end: int, words: Words, diagonal: int, max_indel: int, outward: int
) -> tuple[int, int]:
    """The change of diagonal that lays a clipped end best, and its mismatches; 0 if none earns its cost."""
    best, best_gain = (0, 0), 0
    for size in range(1, max_indel + 1):
        for inserted in (0, size):
            low, high = (start + inserted, end) if outward > 0 else (start, end - inserted)
            shift = -outward * size if inserted else outward * size
            gain = high - low - MISMATCH - size // 2
            if gain > best_gain and diagonal + shift >= 0:
                limit = min(2, (gain - best_gain - 1) // (2 * MISMATCH))
                edits = mismatches(read, low, high, words, diagonal + shift, limit)
                if edits <= limit:
                    best, best_gain = (shift, edits), gain - 2 * MISMATCH * edits
    return best
