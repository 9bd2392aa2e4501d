"""Decide, for a batch of short fragments, which agree with the reference."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gustafpy.evidence.fragments import PLACEMENT
from gustafpy.genome.bits import U, as_int, differences, first_bases, scramble, trailing_zeros, word_at
from gustafpy.genome.index import SeedIndex
from gustafpy.genome.tandem_repeats import RepeatMask
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, Words, kernel, leaf
from gustafpy.triage import placer
from gustafpy.triage.packing import (
    MAX_SHORT_READ,
    MIN_FRAGMENT,
    READ_WORDS,
    adapter_start,
    are_mirrored,
    garbled_from,
    has_slippery_run,
    is_fading,
    mirror,
    pack,
    read_through,
    usable_length,
)

PAIR_BONUS = 17  # what lying as the library would is worth, as in BWA-MEM
BESIDE_EDITS = 2  # a mate with more may fit better somewhere else
SURE_MAPQ = 10  # below this a mapper's placement is taken as ambiguous
TRUSTED_MAPQ = 30  # and from this on, no other place is sought for a pair that agrees with the reference
_IS_TRUSTED = np.isin(np.arange(256), range(TRUSTED_MAPQ, 255))  # 255 means "not available"
TOGETHER = 16  # fragments whose first lookups wait for memory at the same time
# A mismatch is noted as its offset on the reference, from the read's leftmost base; that in the laid read; its change.
OFFSET_BITS, CHANGE_BITS = 10, 2
_LEFT, _RIGHT, _DIAGONAL = range(3)  # of a read: where on it an indel was bridged at each end, and the diagonal between
BASES, MISMATCHES, INDELS = range(3)  # rows of the error counts; BASES counts reads by their last position


class Placements(NamedTuple):
    places: Records  # of PLACEMENT, two a fragment
    concordant: Flags
    ids: NDArray[np.uint32]  # a hash of the bases, whatever their strand and the order of the mates
    errors: Ints  # by row and read position, from concordant reads
    mismatches: NDArray[np.int32]  # by fragment and mate: those of a concordant read from left to right, and then zeros


def trusted_hints(batch: Batch, repeats: RepeatMask) -> Flags:
    """The fragments whose mapper is sure of both reads. Not so in a tandem repeat, where it hides their other fits."""
    mates = batch.first.rows, batch.second.rows
    trusted = np.all([(rows["hint"] >= 0) & _IS_TRUSTED[rows["hint_quality"]] for rows in mates], axis=0)
    for rows in mates if trusted.any() else ():
        starts = rows["hint"][trusted]
        trusted[trusted] = ~repeats.touched(starts, starts + rows["length"][trusted], long_only=False)
    return trusted


def place_fragments(
    batch: Batch, index: SeedIndex, reach: Ints, outward: Flags, max_indel: int, trusted: Flags | None = None
) -> Placements:
    """`reach` and `outward` describe each read group: how far apart mates may lie, and which way they face.

    With a reach of 0, mates are placed each on its own and whole. A fragment that is `trusted`, and that agrees with
    the reference at its hints, is not sought anywhere else.
    """
    count = len(batch)
    longest = max(int(reads.rows["length"].max(initial=0)) for reads in (batch.first, batch.second))
    placements = Placements(
        np.zeros((count, 2), PLACEMENT),
        np.zeros(count, np.bool_),
        np.zeros(count, np.uint32),
        np.zeros((3, MAX_SHORT_READ), np.int64),
        np.zeros((count, 2, placer.USUAL_EDITS + min(longest, MAX_SHORT_READ) // placer.BASES_AN_EDIT), np.int32),
    )
    data, rows = (batch.first.data, batch.second.data), (batch.first.rows, batch.second.rows)
    _place_all(
        data,
        rows,
        batch.quality_offset,
        reach[batch.groups],
        outward[batch.groups],
        np.zeros(count, np.bool_) if trusted is None else trusted,
        index,
        max_indel,
        placements,
        placer.Scratch.new(index),
    )
    return placements


@kernel
def _place_all(
    data: tuple[Bytes, Bytes],
    rows: tuple[Records, Records],
    quality_offset: int,
    reach: Ints,
    outward: Flags,
    trusted: Flags,
    index: SeedIndex,
    max_indel: int,
    placements: Placements,
    scratch: placer.Scratch,
) -> None:
    packed, indels = np.zeros((TOGETHER, 2, 2, READ_WORDS), np.uint64), np.empty((2, 3), np.int64)
    keys, places = np.zeros((TOGETHER, index.stride, 2), np.int64), placements.places
    for first in range(0, len(reach), TOGETHER):
        count = min(TOGETHER, len(reach) - first)
        for slot in range(count):
            item = first + slot
            _take_pair(
                places[item], packed[slot], item, data, rows, quality_offset, reach[item] > 0 and not outward[item]
            )
            if not trusted[item]:
                placer.fetch_buckets(packed[slot, 0, 0], 0, index, keys[slot])
            placer.fetch_around(index.words, rows[0][item].hint)
        for slot in range(count):
            if not trusted[first + slot]:
                placer.fetch_entries(index, keys[slot])
        for slot in range(count):
            if not trusted[first + slot]:
                placer.fetch_around(index.words, placer.fetch_reference(index, keys[slot], placer.FEW_COPIES))
        for slot in range(count):
            item = first + slot
            for mate in range(2):
                _take_hint(places[item, mate], packed[slot, mate], rows[mate][item], index.words)
                if outward[item]:
                    _turn(places[item, mate], packed[slot, mate])
            _place_one(
                item,
                packed[slot],
                reach[item],
                outward[item],
                trusted[item],
                index,
                max_indel,
                placements,
                scratch,
                indels,
            )


@leaf
def _take_pair(
    pair: Records,
    packed: Words,
    item: int,
    data: tuple[Bytes, Bytes],
    rows: tuple[Records, Records],
    quality_offset: int,
    cut: bool,
) -> None:
    """Pack both reads. If `cut`, they lose the tails that are plainly adapter, or garbled."""
    for mate in range(2):
        row, place = rows[mate][item], pair[mate]
        length = as_int(row.length) if row.length <= MAX_SHORT_READ else 0
        place.length = usable_length(data[mate], row.bases, row.qualities, length, quality_offset)
        pack(data[mate], row.bases, as_int(place.length), packed[mate])
    if not cut:
        return
    fragment, shorter = adapter_start(packed[0, 0], as_int(pair[0].length)), min(pair[0].length, pair[1].length)
    if not (MIN_FRAGMENT <= fragment < shorter and are_mirrored(packed[0], packed[1], pair[1].length, fragment)):
        fragment = MAX_SHORT_READ
    for mate in range(2):
        row, length = rows[mate][item], min(as_int(pair[mate].length), fragment)
        if has_slippery_run(packed[mate, 0], length):
            length = garbled_from(data[mate], row.bases, row.qualities, length, quality_offset)
        _shorten(pair[mate], packed[mate], length)


@leaf
def _place_one(
    item: int,
    packed: Words,
    reach: int,
    outward: bool,
    trusted: bool,
    index: SeedIndex,
    max_indel: int,
    placements: Placements,
    scratch: placer.Scratch,
    indels: Ints,
) -> None:
    pair = placements.places[item]
    for attempt in range(2):
        if not (trusted and max(pair[0].edits, pair[1].edits) <= BESIDE_EDITS and _agrees(pair, reach)):
            _place_pair(pair, packed, index, reach, max_indel, scratch)
        for mate in range(2):
            indels[mate, _DIAGONAL] = pair[mate].start - pair[mate].clip_left
            indels[mate, _LEFT], indels[mate, _RIGHT] = placer.bridge(pair[mate], packed[mate], index.words, max_indel)
        concordant = _agrees(pair, reach)
        if concordant or attempt or outward or not reach or not _cut_tails(pair, packed):
            break
    for mate in range(2):
        if concordant and pair[mate].start >= 0:
            _count_errors(pair[mate], packed[mate], indels[mate], index.words, placements.errors)
            if pair[mate].edits:
                _note_mismatches(pair[mate], packed[mate], indels[mate], index.words, placements.mismatches[item, mate])
    placements.concordant[item] = concordant
    placements.ids[item] = (_hash(packed[0], pair[0].length) + _hash(packed[1], pair[1].length)) >> U(32)


@leaf
def _take_hint(place: Any, strands: Words, row: Any, words: Words) -> None:
    placer.clear(place)
    if row.hint >= 0:
        trimmed = row.length - place.length if row.hint_reverse else 0
        placer.offer(place, strands, as_int(row.hint_reverse), row.hint + trimmed, words)
        place.ambiguous = row.hint_quality < SURE_MAPQ


@leaf
def _turn(place: Any, strands: Words) -> None:
    for index in range(READ_WORDS):
        strands[0, index], strands[1, index] = strands[1, index], strands[0, index]
    place.reverse ^= 1


@leaf
def _concordant(one: Any, other: Any, reach: int) -> bool:
    if one.start < 0 or other.start < 0 or one.reverse == other.reverse:
        return False
    left, right = (other, one) if one.reverse else (one, other)
    overshoot = max(left.start - right.start, left.end - right.end)
    return overshoot < placer.MIN_CLIP and right.end - left.start <= reach


@leaf
def _agrees(pair: Records, reach: int) -> bool:
    one, other = pair[0], pair[1]
    if one.length < placer.MIN_SCORE or other.length < placer.MIN_SCORE:
        return placer.is_clean(one) or placer.is_clean(other)
    return placer.is_clean(one) and placer.is_clean(other) and _concordant(one, other, reach)


@leaf
def _place_pair(
    pair: Records, packed: Words, index: SeedIndex, reach: int, max_indel: int, scratch: placer.Scratch
) -> None:
    """Usually one read has a sure place and its mate lies clean beside it. Otherwise both are looked up in full."""
    done = 0  # a bit for each read that has a sure place
    for turn in range(4):
        lead, thorough = turn & 1, turn >= 2
        place, trial = pair[lead], scratch.trials[1 - lead]
        if done >> lead & 1:
            continue
        if not (placer.is_whole(place) or thorough):
            placer.clear(place)
        copies = placer.MAX_COPIES if thorough else placer.FEW_COPIES
        sure = placer.look_up(place, packed[lead], index, copies, max_indel, scratch)
        done |= (sure or not place.repetitive) << lead
        if sure and not (place.ambiguous or thorough):
            _seek_beside(trial, pair[1 - lead].length, packed[1 - lead], place, reach, index.words, scratch)
            whole = placer.bridged(trial, packed[1 - lead], index.words, max_indel, scratch)
            if placer.is_clean(whole) and whole.edits <= BESIDE_EDITS and _concordant(place, whole, reach):
                pair[1 - lead] = trial
                return
    _reconcile(pair, packed, index.words, reach, scratch)


@leaf
def _seek_beside(
    trial: Any, length: int, strands: Words, anchor: Any, reach: int, words: Words, scratch: placer.Scratch
) -> None:
    placer.clear(trial)
    trial.length = length
    if anchor.start >= 0 and length >= placer.MIN_SCORE:
        placer.seek(trial, strands, anchor, reach, words, scratch)


@leaf
def _reconcile(pair: Records, packed: Words, words: Words, reach: int, scratch: placer.Scratch) -> None:
    """Unless the mates agree, try each beside the other, and take the best of the three."""
    together, trials = _concordant(pair[0], pair[1], reach), scratch.trials
    if together and placer.is_clean(pair[0]) and placer.is_clean(pair[1]):
        return
    moved, best = -1, pair[0].score + pair[1].score + PAIR_BONUS * together
    for mate in range(2):
        trial, anchor = trials[mate], pair[1 - mate]
        _seek_beside(trial, pair[mate].length, packed[mate], anchor, reach, words, scratch)
        score = trial.score + anchor.score + PAIR_BONUS * _concordant(trial, anchor, reach)
        if trial.start >= 0 and (score > best or (score == best and moved >= 0 and not anchor.ambiguous)):
            moved, best = mate, score
    if moved >= 0:
        trials[moved].ambiguous = pair[1 - moved].ambiguous
        trials[moved].periodic |= trials[moved].score < pair[moved].score - placer.MISMATCH  # it fits elsewhere better
        pair[moved] = trials[moved]


@leaf
def _cut_tails(pair: Records, packed: Words) -> bool:
    """Shorten reads that did not agree because they run into adapter, or fade into G. Returns whether any did."""
    fragment = read_through(packed[0], packed[1], as_int(pair[0].length), as_int(pair[1].length))
    changed = False
    for mate in range(2):
        place = pair[mate]
        length = fragment or as_int(place.length)
        if not (fragment or placer.is_whole(place)):
            length = adapter_start(packed[mate, 0], length)
        tail = as_int(place.clip_left if place.reverse else place.clip_right)
        if is_fading(packed[mate, 0], place.length - tail, as_int(place.length)):
            length = min(length, place.length - tail)
        changed |= _shorten(place, packed[mate], length)
    return changed


@leaf
def _shorten(place: Any, strands: Words, length: int) -> bool:
    if length >= place.length:
        return False
    place.length = length
    mirror(strands, length)
    placer.clear(place)
    return True


@leaf
def _count_errors(place: Any, strands: Words, indels: Ints, words: Words, errors: Ints) -> None:
    length = as_int(place.length)
    errors[BASES, length - 1] += 1
    for position in indels[:_DIAGONAL]:
        if position >= 0:
            errors[INDELS, length - 1 - position if place.reverse else position] += 1
    if indels[_LEFT] < 0 and indels[_RIGHT] < 0 and place.score < length:
        for index in range((length + 31) // 32):
            found = word_at(words, place.start - place.clip_left + 32 * index)
            different = differences(strands[place.reverse, index], found) & first_bases(min(32, length - 32 * index))
            while different:
                position = 32 * index + trailing_zeros(different) // 2
                different &= different - U(1)
                errors[MISMATCHES, length - 1 - position if place.reverse else position] += 1


@leaf
def _note_mismatches(place: Any, strands: Words, indels: Ints, words: Words, notes: NDArray[np.int32]) -> None:
    """A read lies in up to three pieces, on a diagonal each. The bases that it inserts between them are in none."""
    length, origin, count = as_int(place.length), place.start - place.clip_left, 0
    first = indels[_LEFT] if indels[_LEFT] >= 0 else as_int(place.clip_left)
    last = indels[_RIGHT] if indels[_RIGHT] >= 0 else length - place.clip_right
    for piece in range(3):
        diagonal, low, high = indels[_DIAGONAL], first, last
        if piece == 0:
            diagonal, low, high = origin, as_int(place.clip_left), first - max(origin - diagonal, 0)
        elif piece == 2:
            final = place.end + place.clip_right - length
            diagonal, low, high = final, last + max(diagonal - final, 0), length - place.clip_right
        for start in range(low, high, 32):
            changes = word_at(strands[place.reverse], start) ^ word_at(words, diagonal + start)
            different = differences(changes, U(0)) & first_bases(min(32, high - start))
            while different and count < len(notes):
                bit = trailing_zeros(different)
                different &= different - U(1)
                offsets = (diagonal - origin + start + bit // 2) << OFFSET_BITS | start + bit // 2
                notes[count] = offsets << CHANGE_BITS | as_int(changes >> U(bit) & U(3))
                count += 1


@leaf
def _hash(strands: Words, length: int) -> np.uint64:
    total = U(0)
    for strand in range(2):
        hashed = U(length)
        for index in range((length + 31) // 32):
            hashed = scramble(hashed ^ (strands[strand, index] & first_bases(min(32, length - 32 * index))))
        total += hashed
    return total
