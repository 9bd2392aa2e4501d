"""The kernel that turns fragments into FASTQ. A fragment stays packed, 32 bases to a word, until it is read."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gustafpy.genome.bits import (
    LOW_BITS,
    U,
    as_int,
    count_ones,
    first_bases,
    prefetch,
    reverse_complement,
    scramble,
    word_at,
)
from gustafpy.runtime.jit import Bytes, Floats, Ints, Words, kernel, leaf
from gustafpy.simulate.artefacts import Artefacts
from gustafpy.simulate.molecules import END, Molecules

NAME_DIGITS = 10
SPARE_BASES = 32  # past a read's end, which move into it when a base is skipped
LONG_RUN = 14  # of one base, after which a cluster's strands may be out of phase
GARBLED_ERRORS = (0.05, 0.5)  # the least and the most, a base, in such a tail
LOOK_AHEAD = 8  # fragments; their places in memory are fetched while earlier ones are read
_LETTERS = np.frombuffer(b"ACGT", np.uint8).copy()
_FOUR_LETTERS = _LETTERS[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3].copy().view(np.uint32).ravel()
_GARBLED_QUALITIES = np.frombuffer(b"#,,8", np.uint8).copy()
_DARK = ord("G")
_ZERO = ord("0")


class Fragments(NamedTuple):
    starts: Ints  # on the axis of the pieces
    sizes: Ints
    pieces: Ints  # the piece that holds each start, or one shortly before it


class Instrument(NamedTuple):
    qualities: Bytes  # by profile and cycle
    hazards: NDArray[np.float32]  # the errors expected up to each cycle of a profile
    indel_share: float
    adapters: Words  # each mate's adapter, and the dark cycles after it
    adapter_starts: Ints
    kept_by_gc: Floats


@kernel
def sequence(
    molecules: Molecules,
    fragments: Fragments,
    instrument: Instrument,
    artefacts: Artefacts,
    state: Words,
    done: int,
    block: Bytes,
) -> int:
    """Fill in the block's records, as far as the fragments last. Returns the number of pairs."""
    count, length = len(fragments.starts), instrument.qualities.shape[1]
    words = (max(fragments.sizes.max(), length) + SPARE_BASES) // 32 + 3
    spare, molecule, read = np.zeros(words, np.uint64), np.zeros(words, np.uint64), np.zeros(words, np.uint64)
    letters, made = np.zeros(32 * words, np.uint8), 0
    fours = letters.view(np.uint32)
    for index in range(count):
        _look_ahead(molecules, fragments, index)
        size = fragments.sizes[index]
        if not _gather(molecules, fragments, index, size, spare):
            continue
        if _random(state) >= instrument.kept_by_gc[100 * _gc_count(spare, size) // size]:
            continue
        _copy(spare, 0, size, _random(state) < 0.5, molecule, 0)
        chimeric, cut = _random(state) < artefacts.chimeras, _below(state, size)
        if _random(state) < artefacts.fold_backs:
            _copy(molecule, 0, size, False, spare, 0)
            _copy(spare, _below(state, cut + 1), size - cut, True, molecule, cut)
        elif chimeric and _gather(molecules, fragments, _below(state, count), size - cut, spare):
            _copy(spare, 0, size - cut, _random(state) < 0.5, molecule, cut)
        again = True
        while again and made < len(block):
            for mate in range(2):
                _template(molecule, size, mate, instrument, read)
                _spell(read, length + SPARE_BASES, fours)
                _write_name(block[made, mate], done + made + 1)
                _write_read(letters, mate, instrument, artefacts, state, block[made, mate])
            made, again = made + 1, _random(state) < artefacts.pcr_copies
    return made


@leaf
def _random(state: Words) -> float:
    """Between 0 and 1, from a hashed counter."""
    state[0] += U(0x9E3779B97F4A7C15)
    return as_int(scramble(state[0]) >> U(11)) * 2.0**-53


@leaf
def _below(state: Words, bound: int) -> int:
    return int(_random(state) * bound)


@leaf
def _look_ahead(molecules: Molecules, fragments: Fragments, index: int) -> None:
    if index + 2 * LOOK_AHEAD < len(fragments.starts):
        prefetch(molecules.pieces, fragments.pieces[index + 2 * LOOK_AHEAD])
        prefetch(molecules.pieces, fragments.pieces[index + 2 * LOOK_AHEAD] + 1)
        piece = molecules.pieces[fragments.pieces[index + LOOK_AHEAD]]
        word = (piece["old_start"] + fragments.starts[index + LOOK_AHEAD] - piece["start"]) >> 5
        for line in range(3):
            prefetch(molecules.old_words, word + 8 * line)


@leaf
def _gather(molecules: Molecules, fragments: Fragments, index: int, size: int, out: Words) -> bool:
    """So many bases from a fragment's start. False if they would run off its contig, or into N."""
    pieces, number, start = molecules.pieces, fragments.pieces[index], fragments.starts[index]
    while number + 1 < len(pieces) and pieces[number + 1]["start"] <= start:
        number += 1
    skipped, done = start - pieces[number]["start"], 0
    while number != END and done < size:
        piece = pieces[number]
        new = min(max(piece["new_length"] - skipped, 0), size - done)
        _copy(molecules.new_words, piece["new_start"] + skipped, new, False, out, done)
        skipped = max(skipped - piece["new_length"], 0)
        old = min(piece["old_length"] - skipped, size - done - new)
        _copy(molecules.old_words, piece["old_start"] + skipped, old, False, out, done + new)
        number, skipped, done = piece["following"], 0, done + new + old
    return done == size


@leaf
def _copy(source: Words, start: int, count: int, reverse: bool, out: Words, at: int) -> None:
    """Put bases, or their reverse complement, after the first `at` of `out`. Whatever follows them is spoiled."""
    shift = U(2 * (at & 31))
    for done in range(0, count, 32):
        if reverse:
            taken = min(count - done, 32)
            word = reverse_complement(word_at(source, start + count - done - taken), taken)
        else:
            word = word_at(source, start + done)
        index = U((at + done) >> 5)
        out[index] = out[index] & ((U(1) << shift) - U(1)) | word << shift
        out[index + U(1)] = word >> U(1) >> (U(63) - shift)


@leaf
def _gc_count(words: Words, size: int) -> int:
    """The two bits of C and of G differ, and those of A and of T do not."""
    count = 0
    for done in range(0, size, 32):
        word = words[done >> 5]
        count += count_ones((word ^ word >> U(1)) & LOW_BITS & first_bases(min(size - done, 32)))
    return count


@leaf
def _template(molecule: Words, size: int, mate: int, instrument: Instrument, read: Words) -> None:
    """What a mate would read without errors: its end of the fragment, and then the adapter."""
    wanted = instrument.qualities.shape[1] + SPARE_BASES
    taken = min(size, wanted)
    _copy(molecule, mate * (size - taken), taken, mate == 1, read, 0)
    _copy(instrument.adapters, instrument.adapter_starts[mate], wanted - taken, False, read, taken)


@leaf
def _spell(words: Words, count: int, fours: NDArray[Any]) -> None:
    for index in range((count + 31) >> 5):
        word = words[index]
        for byte in range(8):
            fours[U(8 * index + byte)] = _FOUR_LETTERS[word >> U(8 * byte) & U(255)]


@leaf
def _write_name(record: Bytes, number: int) -> None:
    left = U(number)
    for digit in range(NAME_DIGITS):
        record[1 + NAME_DIGITS - digit] = U(_ZERO) + left % U(10)
        left //= U(10)


@leaf
def _write_read(
    letters: Bytes, mate: int, instrument: Instrument, artefacts: Artefacts, state: Words, record: Bytes
) -> None:
    length, profile = instrument.qualities.shape[1], _below(state, len(instrument.qualities))
    bases, qualities = record[NAME_DIGITS + 3 :], record[NAME_DIGITS + 6 + length :]
    for cycle in range(length):
        qualities[cycle] = instrument.qualities[profile, cycle]
    if _random(state) < artefacts.garbled:
        _garble(letters, qualities, length, state)
    _add_errors(letters, instrument.hazards[profile], instrument.indel_share, state)
    for cycle in range(length):
        bases[cycle] = letters[cycle]
    if mate and _random(state) < artefacts.poly_g:
        for cycle in range(length // 4 + _below(state, length - length // 4), length):
            bases[cycle] = _DARK


@leaf
def _garble(letters: Bytes, qualities: Bytes, length: int, state: Words) -> None:
    """After the first long run of one base, the run goes on a little, and then errors are many and qualities low."""
    end = _end_of_long_run(letters, length)
    if end < length:
        for _ in range(_below(state, 3)):
            _insert(letters, end, letters[end - 1], length)
        rate = GARBLED_ERRORS[0] + _random(state) * (GARBLED_ERRORS[1] - GARBLED_ERRORS[0])
        for cycle in range(end, length):
            qualities[cycle] = _GARBLED_QUALITIES[_below(state, len(_GARBLED_QUALITIES))]
            if _random(state) < rate:
                letters[cycle] = _LETTERS[_below(state, 4)]


@leaf
def _end_of_long_run(letters: Bytes, length: int) -> int:
    """Any such run holds two neighbours among every (LONG_RUN / 2)th base, so only those are looked at first."""
    step = LONG_RUN // 2
    for probe in range(0, length - step, step):
        letter = letters[probe]
        if (letters[probe + 1] == letter) & (letters[probe + 3] == letter) & (letters[probe + step] == letter):
            start = end = probe
            while start and letters[start - 1] == letter:
                start -= 1
            while end < length and letters[end] == letter:
                end += 1
            if end - start >= LONG_RUN:
                return end
    return length


@leaf
def _add_errors(letters: Bytes, hazards: NDArray[np.float32], indel_share: float, state: Words) -> None:
    """The gaps between errors are exponential on the scale of `hazards`, so a read costs one draw for each."""
    length, reached = len(hazards), -np.log(1 - _random(state))
    cycle = 0
    while reached < hazards[length - 1]:
        while hazards[cycle] <= reached:
            cycle += 1
        dice = _random(state)
        if dice < indel_share / 2:
            _insert(letters, cycle, _LETTERS[_below(state, 4)], length)
        elif dice < indel_share:
            for later in range(cycle, length + SPARE_BASES - 1):
                letters[later] = letters[later + 1]
        else:
            right = letters[cycle]
            while letters[cycle] == right:
                letters[cycle] = _LETTERS[_below(state, 4)]
        reached -= np.log(1 - _random(state))


@leaf
def _insert(letters: Bytes, cycle: int, letter: int, length: int) -> None:
    for later in range(length + SPARE_BASES - 1, cycle, -1):
        letters[later] = letters[later - 1]
    letters[cycle] = letter
