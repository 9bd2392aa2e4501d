"""Pack a short read into words, less what the sequencer and the library added to it.

A read is held as two rows of words: as sequenced, and reverse-complemented.
"""

from gustafpy.genome.bits import (
    LOW_BITS,
    U,
    as_int,
    count_ones,
    differences,
    eight_bytes,
    first_bases,
    pack_letters,
    reverse_complement,
    trailing_zeros,
    word_at,
)
from gustafpy.runtime.jit import Bytes, Words, leaf

MAX_SHORT_READ = 1000  # longer reads go to mappy
READ_WORDS = MAX_SHORT_READ // 32 + 3
TRIM_QUALITY = 18  # a tail below this is more noise than sequence
UNTRIMMED = 45  # bases that are kept whatever their quality: a poor read is of more use than a tiny one
POLY_G = 10  # two-colour sequencers read G where the signal has died; a real run this long is rare
FADING = 0.7  # share of G in a clipped tail
SLIPPERY_RUN = 10  # a polymerase slips on a run of one base this long, and the cluster's strands fall out of step
POOR_QUALITY = 20
GARBLED = 0.2  # share of poor bases after such a run, from which they are taken to be out of step
_ALL_G = 0xAAAAAAAAAAAAAAAA
MIN_FRAGMENT = 24  # mates that mirror each other over fewer bases may do so by chance
ADAPTER_LENGTH = 12
_STARTS = 33 - ADAPTER_LENGTH  # of an adapter or a run, that one word is searched for at once
# How the TruSeq and Nextera adapters begin.
ADAPTERS = tuple(
    sum("ACGT".index(base) << 2 * offset for offset, base in enumerate(adapter))
    for adapter in ("AGATCGGAAGAG", "CTGTCTCTTATA")
)


@leaf
def usable_length(data: Bytes, bases: int, qualities: int, length: int, quality_offset: int) -> int:
    """The length without a tail of low quality or of G."""
    if qualities >= 0 and quality_offset:
        deficit, worst, full_length = 0, 0, length
        for position in range(full_length - 1, UNTRIMMED - 1, -1):
            deficit += TRIM_QUALITY + quality_offset - as_int(data[qualities + position])
            if deficit < 0:
                break
            if deficit > worst:
                worst, length = deficit, position
    run, best, cut = 0, 0, length
    for position in range(length - 1, -1, -1):
        run += 1 if data[bases + position] | 32 == ord("g") else -7
        if run < -7:
            break
        if run > best:
            best, cut = run, position
    return cut if best >= POLY_G else length


@leaf
def garbled_from(data: Bytes, bases: int, qualities: int, length: int, quality_offset: int) -> int:
    """Where a tail of poor bases begins after a run of one base; or the length, if there is none."""
    if qualities < 0 or not quality_offset:
        return length
    poor, start, run = 0, length, 0
    for position in range(length - 1, -1, -1):
        same = position + 1 < length and data[bases + position] | 32 == data[bases + position + 1] | 32
        run = run + 1 if same else 1
        poor += data[qualities + position] < POOR_QUALITY + quality_offset
        if run >= SLIPPERY_RUN and poor >= max(GARBLED * (length - position - run), 2):
            start = position + SLIPPERY_RUN
    return start


@leaf
def pack(data: Bytes, bases: int, length: int, strands: Words) -> None:
    """An N becomes an arbitrary base."""
    for index in range((length + 31) // 32):
        word = U(0)
        for offset in range(0, min(32, length - 32 * index), 8):
            start, letters = bases + 32 * index + offset, U(0)
            if start + 8 <= len(data):
                letters = eight_bytes(data, start)
            else:
                for position in range(start, len(data)):
                    letters |= U(data[position]) << U(8 * (position - start))
            word |= pack_letters(letters) << U(2 * offset)
        strands[0, index] = word
    mirror(strands, length)


@leaf
def mirror(strands: Words, length: int) -> None:
    """Fill the second row from the first."""
    for index in range((length + 31) // 32):
        count = min(32, length - 32 * index)
        strands[1, index] = reverse_complement(word_at(strands[0], length - 32 * index - count), count)


@leaf
def mismatches(read: Words, start: int, end: int, other: Words, diagonal: int, limit: int) -> int:
    """Between read[start:end] and the other sequence, where the read begins at `diagonal`. Stops past `limit`."""
    count = 0
    for position in range(start, end, 32):
        different = differences(word_at(read, position), word_at(other, diagonal + position))
        count += count_ones(different & first_bases(min(32, end - position)))
        if count > limit:
            break
    return count


@leaf
def read_through(first: Words, second: Words, first_length: int, second_length: int) -> int:
    """The length of a fragment so short that its mates mirror each other and then run on into adapter; else 0."""
    for length in range(min(first_length, second_length), MIN_FRAGMENT - 1, -1):
        if are_mirrored(first, second, second_length, length):
            return length
    return 0


@leaf
def are_mirrored(first: Words, second: Words, second_length: int, length: int) -> bool:
    """Whether so many of each mate's first bases are the other's reverse complement."""
    return mismatches(first[0], 0, length, second[1], second_length - length, length // 16) <= length // 16


@leaf
def adapter_start(read: Words, length: int) -> int:
    """Where a known adapter begins, or the length if none does."""
    for first in range(0, length - ADAPTER_LENGTH + 1, _STARTS):
        word, found = word_at(read, first), U(0)
        for adapter in ADAPTERS:
            wrong = U(0)  # a bit for each start from which some base differs
            for offset in range(ADAPTER_LENGTH):
                wrong |= (word ^ (U(adapter) >> U(2 * offset) & U(3)) * LOW_BITS) >> U(2 * offset)
            found |= ~differences(wrong, U(0)) & LOW_BITS & first_bases(_STARTS)
        if found:
            position = first + trailing_zeros(found) // 2
            return position if position <= length - ADAPTER_LENGTH else length
    return length


@leaf
def has_slippery_run(read: Words, length: int) -> bool:
    found = U(0)
    for first in range(0, length - SLIPPERY_RUN + 1, _STARTS):
        word, wrong = word_at(read, first), U(0)
        for offset in range(1, SLIPPERY_RUN):
            wrong |= word ^ word >> U(2 * offset)
        found |= ~differences(wrong, U(0)) & LOW_BITS & first_bases(min(_STARTS, length - SLIPPERY_RUN + 1 - first))
    return bool(found != 0)


@leaf
def is_fading(read: Words, start: int, end: int) -> bool:
    """Whether a tail is mostly G: in a G-rich stretch the signal often dies gradually."""
    others = 0
    for position in range(start, end, 32):
        others += count_ones(differences(word_at(read, position), U(_ALL_G)) & first_bases(min(32, end - position)))
    return end - start >= POLY_G and others <= (1 - FADING) * (end - start)
