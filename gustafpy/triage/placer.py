"""Lay one packed read on the reference: by k-mer lookup, beside its mate, and over one small indel at each end.

`place` is a record of PLACEMENT, which holds the best alignment so far. Alignments are gapless and local. A
*diagonal* is the linear position of the read's leftmost base.
"""

from typing import Any, NamedTuple

import numpy as np

from gustafpy.evidence.fragments import PLACEMENT
from gustafpy.genome.bits import as_int, differences, first_bases, prefetch, scramble, trailing_zeros, word_at
from gustafpy.genome.index import SeedIndex, key_of, position_of, strand_at
from gustafpy.genome.packed import MARGIN
from gustafpy.runtime.jit import Ints, Records, Words, leaf
from gustafpy.triage.packing import MAX_SHORT_READ, mismatches

MISMATCH = 5  # what a mismatch costs against a match, as in BWA-MEM
END_BONUS = 5  # for reaching an end of the read, so that one error near it does not clip
MIN_SCORE = 20  # a weaker alignment anchors nothing
MIN_CLIP = 6  # fewer leftover bases say nothing about a junction
FEW_COPIES = 10  # k-mers with more entries are passed over at first: most reads, or their mates, have rarer ones
MAX_COPIES = 48  # and with more than this, always
NEARBY = 2000  # an alternative alignment within this distance is a shift in a tandem repeat, not another locus
SHIFT_SCORE = 30  # a weaker alternative is only a run of one base, or the like
MATE_SEED = 12  # unique enough within a fragment's reach
MATE_STRIDE = 8  # so that any match of MIN_SCORE bases is found
_SLOTS = 1 << 10  # of the table of a read's k-mers
_BUCKET, _CHECK = range(2)  # the columns of Scratch.keys
_BRIDGED = 2  # the row of Scratch.trials after the two mates'


class Scratch(NamedTuple):
    keys: Ints  # the bucket and check bits of each k-mer of a window
    seeds: Ints  # a hash table of a read's k-mers; stale entries are harmless, since `seek` checks each
    trials: Records  # of PLACEMENT: one for each mate, and one for `bridged`

    @classmethod
    def new(cls, index: SeedIndex) -> "Scratch":
        return cls(np.zeros((index.stride, 2), np.int64), np.zeros(_SLOTS, np.int64), np.zeros(3, PLACEMENT))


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
    return is_whole(place) and place.edits <= (1 if place.periodic else 2 + place.length // 75)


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
def look_up(place: Any, strands: Words, index: SeedIndex, max_copies: int, max_indel: int, scratch: Scratch) -> bool:
    """Try one window of k-mers after another. Returns True as soon as no better place can have been missed."""
    length, width, keys = as_int(place.length), index.k + index.stride - 1, scratch.keys
    windows, searched = -(-length // width) if length >= width else 0, 0
    place.repetitive = 0
    for window in range(windows):
        first = min(window * width, length - width)
        for step in range(index.stride):
            kmer = word_at(strands[0], first + step) & first_bases(index.k)
            keys[step, _BUCKET], keys[step, _CHECK] = key_of(index, kmer)
            prefetch(index.buckets, keys[step, _BUCKET])
        for step in range(index.stride):
            prefetch(index.entries, as_int(index.buckets[keys[step, _BUCKET]]))
        repetitive = False
        for step in range(index.stride):
            low, high = as_int(index.buckets[keys[step, _BUCKET]]), as_int(index.buckets[keys[step, _BUCKET] + 1])
            repetitive |= high - low > max_copies
            for slot in range(low, high if high - low <= max_copies else low):
                position = position_of(index, slot, keys[step, _CHECK])
                if position >= 0:
                    _offer_seed(place, strands, index, first + step, position)
        place.repetitive |= repetitive
        searched += not repetitive
        whole = bridged(place, strands, index.words, max_indel, scratch)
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
    for offset in range(length - MATE_SEED + 1):
        seeds[_slot(word_at(read, offset) & mask)] = offset
    low = max(mate.start if reverse else mate.end - reach, 0)
    last = -1
    for position in range(low, min(low + reach, 32 * len(words) - MARGIN), MATE_STRIDE):
        kmer = word_at(words, position) & mask
        offset = seeds[_slot(kmer)]
        if word_at(read, offset) & mask == kmer and offset <= length - MATE_SEED and position - offset != last:
            last = position - offset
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
