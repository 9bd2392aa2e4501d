"""Lay one packed read on the reference: by k-mer lookup, beside its mate, and over one small indel at each end.

`place` is a record of PLACEMENT, which holds the best alignment so far. Alignments are gapless and local. A
*diagonal* is the linear position of the read's leftmost base.
"""

from typing import Any

import numpy as np

from gustafpy.bits import as_int, differences, first_bases, prefetch, scramble, trailing_zeros, word_at
from gustafpy.genome import MARGIN
from gustafpy.index import SeedIndex, key_of, position_of, strand_at
from gustafpy.jit import Ints, Words, leaf
from gustafpy.triage.packing import MAX_SHORT_READ, mismatches

MISMATCH = 5  # what a mismatch costs against a match, as in BWA-MEM
END_BONUS = 5  # for reaching an end of the read, so that one error near it does not clip
MIN_SCORE = 20  # a weaker alignment anchors nothing
MIN_CLIP = 6  # fewer leftover bases say nothing about a junction
MAX_COPIES = 48  # k-mers with more entries are passed over
NEARBY = 2000  # a rival alignment within this distance is a shift in a tandem repeat, not another locus
MATE_SEEDS = 6
MATE_SEED_LENGTH = 14  # unique within a fragment's reach
SCRATCH = 16  # rows that `look_up` and `seek` need


@leaf
def clear(place: Any) -> None:
    place.start = place.end = -1
    place.score = place.edits = place.clip_left = place.clip_right = 0
    place.reverse = place.ambiguous = place.periodic = place.crowded = 0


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
    score, start, end, edits = _best_stretch(strands[reverse], length, words, diagonal)
    if score < MIN_SCORE:
        return
    near = place.start >= 0 and abs(diagonal - held) < NEARBY
    shifted = near and min(end, length - place.clip_right) - max(start, place.clip_left) > (end - start) // 2
    periodic = (shifted and reverse == place.reverse) or (near and place.periodic != 0)
    ambiguous = not near and abs(score - place.score) < MISMATCH
    # A tie goes by a hash of the read and the place, so that copies of a repeat share their reads evenly.
    seed = strands[reverse, 0] & first_bases(MATE_SEED_LENGTH)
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
    best = (0, 0, 0, 0)
    score, start, edits, done = END_BONUS, 0, 0, 0
    for index in range((length + 31) // 32):
        different = differences(read[index], word_at(words, diagonal + 32 * index))
        different &= first_bases(min(32, length - 32 * index))
        while different:
            position = 32 * index + trailing_zeros(different) // 2
            different &= different - np.uint64(1)
            score += position - done
            if score > best[0]:
                best = (score, start, position, edits)
            score, edits, done = score + 1 - MISMATCH, edits + 1, position + 1
            if score < 0:
                score, start, edits = 0, done, 0
    score += length - done + END_BONUS
    if score >= best[0]:
        best = (score, start, length, edits)
    return best[0] - END_BONUS * ((best[1] == 0) + (best[2] == length)), best[1], best[2], best[3]


@leaf
def look_up(place: Any, strands: Words, index: SeedIndex, scratch: Ints) -> None:
    """Try one window of k-mers after another, until no better place can have been missed."""
    length, width = as_int(place.length), index.k + index.stride - 1
    windows, searched = -(-length // width) if length >= width else 0, 0
    for window in range(windows):
        first = min(window * width, length - width)
        for step in range(index.stride):
            kmer = word_at(strands[0], first + step) & first_bases(index.k)
            scratch[step, 0], scratch[step, 1] = key_of(index, kmer)
            prefetch(index.buckets, scratch[step, 0])
        for step in range(index.stride):
            prefetch(index.entries, as_int(index.buckets[scratch[step, 0]]))
        crowded = False
        for step in range(index.stride):
            low, high = as_int(index.buckets[scratch[step, 0]]), as_int(index.buckets[scratch[step, 0] + 1])
            if high - low > MAX_COPIES:
                crowded = True
                continue
            kmer = word_at(strands[0], first + step) & first_bases(index.k)
            for slot in range(low, high):
                position = position_of(index, slot, scratch[step, 1])
                reverse = strand_at(index, position, kmer) if position >= 0 else -1
                if reverse >= 0:
                    offset = length - index.k - first - step if reverse else first + step
                    offer(place, strands, reverse, position - offset, index.words)
        place.crowded |= crowded
        searched += not crowded
        if is_whole(place) and max(place.edits, 1) <= searched:
            return


@leaf
def seek(place: Any, strands: Words, mate: Any, reach: int, words: Words, scratch: Ints) -> None:
    """Scan the stretch of reference that a placed mate points at."""
    length, reverse = as_int(place.length), 1 - as_int(mate.reverse)
    if length < MIN_SCORE:
        return
    mask = first_bases(MATE_SEED_LENGTH)
    for seed in range(MATE_SEEDS):
        scratch[seed, 0] = seed * (length - MATE_SEED_LENGTH) // (MATE_SEEDS - 1)
        scratch[seed, 1] = word_at(strands[reverse], scratch[seed, 0]) & mask
    low = mate.start if reverse else mate.end - reach
    for position in range(max(low, 0), min(low + reach, 32 * len(words) - MARGIN)):
        kmer = as_int(word_at(words, position) & mask)
        matched = False
        for seed in range(MATE_SEEDS):
            matched |= kmer == scratch[seed, 1]
        if matched:
            for seed in range(MATE_SEEDS):
                if kmer == scratch[seed, 1]:
                    offer(place, strands, reverse, position - scratch[seed, 0], words)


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
