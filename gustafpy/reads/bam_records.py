"""Compiled code over BAM's records: find them, pair them by name, and turn them back into reads."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.genome.bits import U, as_int, scramble
from gustafpy.reads.batch import READ, UNPLACED, Reads
from gustafpy.reads.chunks import SANGER, bare_length, find, same_bytes
from gustafpy.runtime.jit import Bytes, Ints, Records, Words, kernel, leaf

MAX_RECORD = 2**31 - 1  # bytes, as the format has it
SINGLE = -1  # in place of a mate's index: the read has none
WAITING = -2  # it has one that is not among these records

# A primary record in a chunk. `key` is a hash of its name and group; `end` is 1 or 2 for a mate, and otherwise 0.
ENTRY = np.dtype(
    [("start", np.int64), ("key", np.uint64), ("size", np.int64), ("group", np.uint16), ("end", np.uint8)], align=True
)

# Offsets in a record, from its length field on (SAM specification, section 4.2).
_CONTIG, _POS, _NAME_LENGTH, _MAPQ, _OPERATIONS, _FLAG, _LENGTH, _NAME = 4, 8, 12, 13, 16, 18, 20, 36
_FIELDS = struct.Struct("<iiiBBHHH")  # from the length to the flag
_PAIRED, _UNMAPPED, _MATE_UNMAPPED, _REVERSE, _FAILED = 0x1, 0x4, 0x8, 0x10, 0x200
_NOT_PRIMARY = 0x100 | 0x800  # secondary or supplementary
_IGNORED = _NOT_PRIMARY | _FAILED
SKIP, _SOFT_CLIP, HARD_CLIP = 3, 4, 5
_USES_READ, _USES_REFERENCE = 0b110010011, 0b110001101  # a bit for each operation of MIDNSHP=X
_NO_QUALITY = 0xFF  # also MAPQ's "not available"
_Z, _H, _B, _EQUALS = b"ZHB="
_RG, _CG, _SA, _HP, _PS, _DX = (int.from_bytes(name, "little") for name in (b"RG", b"CG", b"SA", b"HP", b"PS", b"dx"))
_FGBIO_DEPTH, _DRAGEN_DEPTH = (int.from_bytes(name, "little") for name in (b"cD", b"XV"))  # the reads in a UMI's family
# Each CIGAR operation, in the order MIDNSHP=X, is a match (0), an insertion (1), a deletion (2) or none of them.
_OPERATION_KINDS = np.array([0, 1, 2, 2, -1, -1, -1, 0, 0, *[-1] * 7])
_LETTERS, _COMPLEMENTS = b"=ACNGNNNTNNNNNNN", b"=TGNCNNNANNNNNNN"  # by 4-bit code
SAME_BASE = 5  # the code of an "=", which stands for the reference's base
_BASE_CODES = np.array(
    [[SAME_BASE, *(b"ACGTN".index(base) for base in each[1:])] for each in (_LETTERS, _COMPLEMENTS)], np.uint8
)
_PAIRS = np.array([one | other << 8 for one in _LETTERS for other in _LETTERS], np.uint16)  # little-endian
_REVERSE_PAIRS = np.array([other | one << 8 for one in _COMPLEMENTS for other in _COMPLEMENTS], np.uint16)
_ACGT = np.frombuffer(b"ACGT", np.uint8).copy()
_VALUE_SIZES = np.zeros(256, np.uint8)
_VALUE_SIZES[list(b"AcCsSiIfd")] = 1, 1, 1, 2, 2, 4, 4, 4, 8
_INTEGERS = np.isin(np.arange(256), list(b"cCsSiI"))
_SIGNED = np.isin(np.arange(256), list(b"csi"))


class Groups(NamedTuple):
    """Read groups by the hashes of their names, sorted. A read of none of them gets the index after the last."""

    hashes: Words
    indices: Ints

    @classmethod
    def named(cls, names: Sequence[bytes]) -> Groups:
        hashes = np.array([_hash_of(np.frombuffer(bytearray(name), np.uint8)) for name in names], np.uint64)
        order = np.argsort(hashes)
        return cls(hashes[order], order)


class Placement(NamedTuple):
    """Where the BAM's contigs lie in the packed reference. One that the reference lacks has length 0."""

    starts: Ints
    lengths: Ints
    words: Words


def scan(data: Bytes, groups: Groups) -> tuple[Records, int, int, bool]:
    """Entries for the records that hold a read; the number and end of all whole records; whether the next is sound."""
    entries = np.empty(len(data) // (_NAME + 3) + 1, ENTRY)
    count, records, end, sound = _scan(data, groups.hashes, groups.indices, entries)
    return entries[:count], records, end, sound


def decode(data: Bytes, entries: Records, chosen: Ints, placement: Placement) -> Reads:
    """The reads of the chosen entries, as they were sequenced. A negative index gives an absent read."""
    rows = np.empty(len(chosen), READ)
    return Reads(_decode(data, entries, chosen, *placement, rows), rows)


def passed_over(records: Bytes, groups: Groups) -> Ints:
    """For each read group, the bases of the primary records that failed quality control, and of those without SEQ."""
    bases = np.zeros((len(groups.hashes) + 1, 2), np.int64)
    _passed_over(records, groups.hashes, groups.indices, bases)
    return bases


def count_unmapped(data: Bytes, entries: Records) -> tuple[int, int]:
    """How many of these reads are flagged as unmapped, and how many as having an unmapped mate."""
    flags = data[entries["start"] + _FLAG]
    return int(np.count_nonzero(flags & _UNMAPPED)), int(np.count_nonzero(flags & _MATE_UNMAPPED))


def is_consensus(data: Bytes, entries: Records) -> bool:
    """Whether the first read is tagged as the consensus of a UMI's family, by fgbio or DRAGEN."""
    return len(entries) > 0 and _family_size(data, entries["start"][0]) > 0


def cigar_operations(data: Bytes, entries: Records) -> tuple[Ints, Ints, Ints]:
    """For every step of the entries' CIGARs: the index of its entry, its operation and its size."""
    starts = entries["start"]
    counts = data[starts + _OPERATIONS].astype(np.int64) | data[starts + _OPERATIONS + 1].astype(np.int64) << 8
    entry = np.repeat(np.arange(len(entries)), counts)
    offsets = (starts + _NAME + data[starts + _NAME_LENGTH] - 4 * (np.cumsum(counts) - counts))[entry]
    steps = data[(offsets + 4 * np.arange(len(entry)))[:, None] + np.arange(4)].view("<u4")[:, 0].astype(np.int64)
    return entry, steps & 15, steps >> 4


class LongRecord(NamedTuple):
    name: str
    flag: int
    contig: int  # its number in the header, or -1
    position: int
    quality: int
    codes: Bytes  # as sequenced
    cigar: Ints  # rows of length and operation (0 match, 1 insertion, 2 deletion)
    covered: int  # reference bases
    clips: Ints  # soft and hard, each on the reference's left and right
    group: str
    other_parts: str  # the SA tag
    haplotype: int  # the HP and PS tags, or 0
    phase_set: int
    duplex: int  # dorado's dx tag, or 0


def long_record(data: Bytes, start: int) -> LongRecord:
    """The record at an offset, which `scan` has found to be sound."""
    _, contig, position, name_length, quality, _, _, flag = _FIELDS.unpack_from(data.data, start)
    codes, cigar, covered, clips, texts, numbers = _long_record(data, start)
    bounds = [(start + _NAME, start + _NAME + name_length - 1), *texts.tolist()]
    name, group, others = (data[low:high].tobytes().decode(errors="replace") for low, high in bounds)
    return LongRecord(name, flag, contig, position, quality, codes, cigar, covered, clips, group, others, *numbers)


@leaf
def _uint16(data: Bytes, at: int) -> int:
    return int(data[U(at)]) | int(data[U(at + 1)]) << 8


@leaf
def _uint32(data: Bytes, at: int) -> int:
    """A negative field, which only ever means "none", comes out as larger than any real value."""
    return np.int64(_uint16(data, at) | _uint16(data, at + 2) << 16)  # type: ignore[return-value]


@leaf
def _hash(data: Bytes, start: int, end: int) -> np.uint64:
    word = U(end - start)
    for index in range(start, end):
        word = (word ^ U(data[U(index)])) * U(0x100000001B3)
    return scramble(word)


@kernel
def _hash_of(text: Bytes) -> np.uint64:
    return _hash(text, len(text) - len(text), len(text))


@kernel
def _scan(data: Bytes, hashes: Words, indices: Ints, entries: Records) -> tuple[int, int, int, bool]:
    start = count = records = 0
    while start + _NAME <= len(data):
        size, length, name_length = 4 + _uint32(data, start), _uint32(data, start + _LENGTH), data[start + _NAME_LENGTH]
        tags = _NAME + name_length + 4 * _uint16(data, start + _OPERATIONS) + (length + 1) // 2 + length
        if name_length == 0 or not tags <= size <= MAX_RECORD:
            return count, records, start, False
        if start + size > len(data):
            break
        flag = _uint16(data, start + _FLAG)
        if length and not flag & _IGNORED:
            group = _group(data, start + tags, start + size, hashes, indices) if len(hashes) else 0
            name = start + _NAME
            entry, end = entries[count], flag >> 6 & 3
            entry["start"], entry["size"], entry["group"] = start, size, group
            entry["end"] = end if flag & _PAIRED and end < 3 else 0
            entry["key"] = _hash(data, name, name + bare_length(data, name, name_length - 1)) + U(group)
            count += 1
        start, records = start + size, records + 1
    return count, records, start, True


@kernel
def _passed_over(data: Bytes, hashes: Words, indices: Ints, bases: Ints) -> None:
    start = 0
    while start < len(data):
        end, flag, length = _end(data, start), _uint16(data, start + _FLAG), _uint32(data, start + _LENGTH)
        if not flag & _NOT_PRIMARY and (flag & _FAILED or not length):
            group = _group(data, _tags(data, start), end, hashes, indices) if len(hashes) else 0
            cigar, operations = _cigar(data, start)
            bases[group, 0] += length
            for step in range(0 if length else operations):
                word = _uint32(data, cigar + 4 * step)
                bases[group, 1] += (word >> 4) * (_USES_READ >> (word & 15) & 1)
        start = end


@kernel
def _family_size(data: Bytes, start: int) -> int:
    tags, end = _tags(data, start), _end(data, start)
    return max(_integer(data, _FGBIO_DEPTH, tags, end), _integer(data, _DRAGEN_DEPTH, tags, end))


@leaf
def _tags(data: Bytes, start: int) -> int:
    """Where a record's tags begin."""
    length, operations = _uint32(data, start + _LENGTH), as_int(_uint16(data, start + _OPERATIONS))
    return start + _NAME + as_int(data[start + _NAME_LENGTH]) + 4 * operations + (length + 1) // 2 + length


@leaf
def _end(data: Bytes, start: int) -> int:
    return start + 4 + _uint32(data, start)


@leaf
def _tag(data: Bytes, name: int, at: int, end: int) -> int:
    """Walk the tags to the one of this name; `end` if there is none."""
    while at + 4 <= end:
        kind = data[at + 2]
        if _uint16(data, at) == name:
            return at
        if kind == _Z or kind == _H:  # noqa: SIM109
            at = find(data, 0, at + 3, end) + 1
        elif kind == _B and at + 8 <= end:
            at += 8 + _VALUE_SIZES[data[at + 3]] * _uint32(data, at + 4)
        else:
            at += 3 + _VALUE_SIZES[kind]
    return end


@leaf
def _group(data: Bytes, tags: int, end: int, hashes: Words, indices: Ints) -> int:
    at = _tag(data, _RG, tags, end)
    if at == end or data[at + 2] != _Z:
        return len(hashes)
    return _look_up(_hash(data, at + 3, find(data, 0, at + 3, end)), hashes, indices)


@leaf
def _cigar(data: Bytes, start: int) -> tuple[int, int]:
    """Where a record's operations lie, and how many. Too many for their field are in the CG tag, behind a stand-in."""
    cigar, operations = start + _NAME + data[start + _NAME_LENGTH], _uint16(data, start + _OPERATIONS)
    length, end = _uint32(data, start + _LENGTH), _end(data, start)
    if operations and _uint32(data, cigar) == length << 4 | _SOFT_CLIP:
        at = _tag(data, _CG, _tags(data, start), end)
        if at + 8 <= end and data[at + 2] == _B and at + 8 + 4 * _uint32(data, at + 4) <= end:
            return at + 8, _uint32(data, at + 4)
    return cigar, as_int(operations)


@kernel
def _long_record(data: Bytes, start: int) -> tuple[Bytes, Ints, int, Ints, Ints, tuple[int, int, int]]:
    """Codes, CIGAR, reference bases covered, clips, the bounds of the RG and SA tags' text, and HP, PS and dx."""
    length, tags, end = _uint32(data, start + _LENGTH), _tags(data, start), _end(data, start)
    bases = start + _NAME + data[start + _NAME_LENGTH] + 4 * as_int(_uint16(data, start + _OPERATIONS))
    codes = np.empty(length + 1, np.uint8)  # an odd length leaves half a byte over
    reverse = 1 if as_int(_uint16(data, start + _FLAG)) & _REVERSE else 0
    table, size = _BASE_CODES[reverse], (length + 1) // 2
    for index in range(size):
        byte = data[U(bases + index)]
        first = 2 * (size - index) - 1 if reverse else 2 * index
        codes[U(first)], codes[U(first + 1 - 2 * reverse)] = table[byte >> 4], table[byte & 15]
    at, operations = _cigar(data, start)
    cigar, clips = np.empty((operations, 2), np.int64), np.zeros((2, 2), np.int64)
    count = covered = 0
    for step in range(operations):
        word = _uint32(data, at + 4 * step)
        operation = word & 15
        if _OPERATION_KINDS[operation] >= 0:
            cigar[count, 0], cigar[count, 1] = word >> 4, _OPERATION_KINDS[operation]
            count, covered = count + 1, covered + (word >> 4) * (_USES_REFERENCE >> operation & 1)
        elif _SOFT_CLIP <= operation <= HARD_CLIP:
            clips[operation - _SOFT_CLIP, min(count, 1)] += word >> 4
    texts = np.zeros((2, 2), np.int64)
    for row in range(2):
        tag = _tag(data, _SA if row else _RG, tags, end)
        if tag < end and data[tag + 2] == _Z:
            texts[row, 0], texts[row, 1] = tag + 3, find(data, 0, tag + 3, end)
    spare = reverse * (length & 1)
    numbers = _integer(data, _HP, tags, end), _integer(data, _PS, tags, end), _integer(data, _DX, tags, end)
    return codes[spare : spare + length], cigar[:count], covered, clips, texts, numbers


@leaf
def _integer(data: Bytes, name: int, tags: int, end: int) -> int:
    """The value of an integer tag; 0 if there is none."""
    at, value = _tag(data, name, tags, end), 0
    if at < end and _INTEGERS[data[at + 2]]:
        size = min(as_int(_VALUE_SIZES[data[at + 2]]), end - at - 3)
        for offset in range(size):
            value |= as_int(data[at + 3 + offset]) << 8 * offset
        if _SIGNED[data[at + 2]] and value >> (8 * size - 1):
            value -= 1 << 8 * size
    return value


@leaf
def _look_up(key: np.uint64, hashes: Words, indices: Ints) -> int:
    low, high = 0, len(hashes) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if hashes[middle] < key else (low, middle)
    return indices[low] if hashes[low] == key else len(hashes)


@kernel
def pair(data: Bytes, entries: Records) -> Ints:
    """The index of each entry's mate, SINGLE or WAITING."""
    slots = 16
    while slots < 2 * len(entries):
        slots *= 2
    table, mates = np.empty(slots, np.int64), np.empty(len(entries), np.int64)
    for slot in range(slots):
        table[slot] = -1
    for index in range(len(entries)):
        entry = entries[index]
        mates[index] = WAITING if entry["end"] else SINGLE
        if not entry["end"]:
            continue
        slot = np.int64(entry["key"] & U(slots - 1))  # type: ignore[assignment]
        while table[slot] >= 0 and not _same_fragment(data, entries, index, table[slot]):
            slot = (slot + 1) & (slots - 1)
        other, table[slot] = table[slot], index
        if other >= 0 and mates[other] == WAITING and entries[other]["end"] != entry["end"]:
            mates[index], mates[other] = other, index
    return mates


@leaf
def _same_fragment(data: Bytes, entries: Records, one: int, other: int) -> bool:
    if entries[one]["key"] != entries[other]["key"]:
        return False
    name, other_name = entries[one]["start"] + _NAME, entries[other]["start"] + _NAME
    length = bare_length(data, name, data[name - _NAME + _NAME_LENGTH] - 1)
    other_length = bare_length(data, other_name, data[other_name - _NAME + _NAME_LENGTH] - 1)
    return length == other_length and same_bytes(data, name, data, other_name, length)


@kernel
def gather(data: Bytes, entries: Records) -> Bytes:
    """The entries' records, end to end."""
    total = 0
    for index in range(len(entries)):
        total += entries[index]["size"]
    records, filled = np.empty(total, np.uint8), 0
    for index in range(len(entries)):
        start, size = entries[index]["start"], entries[index]["size"]
        for offset in range(size):
            records[U(filled + offset)] = data[U(start + offset)]
        filled += size
    return records


@kernel
def _decode(
    data: Bytes, entries: Records, chosen: Ints, starts: Ints, lengths: Ints, words: Words, rows: Records
) -> Bytes:
    total = 0
    for index in chosen:
        if index >= 0:
            start = entries[index]["start"]
            total += data[start + _NAME_LENGTH] + 2 * _uint32(data, start + _LENGTH)
    text, filled = np.empty(total, np.uint8), 0
    for index in range(len(chosen)):
        row = rows[index]
        row["name"], row["name_length"], row["bases"], row["length"], row["qualities"] = 0, 0, 0, 0, -1
        row["hint"], row["hint_reverse"], row["hint_quality"] = UNPLACED, 0, 0
        if chosen[index] >= 0:
            start = entries[chosen[index]]["start"]
            filled = _spell(data, start, text, filled, rows, index)
            _place(data, start, starts, lengths, words, text, rows, index)
    return text[:filled]


@leaf
def _spell(data: Bytes, start: int, text: Bytes, at: int, rows: Records, index: int) -> int:
    """Write a record's name, bases and qualities. Returns where they end."""
    row, name_length, length = rows[index], data[start + _NAME_LENGTH], _uint32(data, start + _LENGTH)
    row["name"], row["name_length"] = at, bare_length(data, start + _NAME, name_length - 1)
    for offset in range(row["name_length"]):
        text[U(at + offset)] = data[U(start + _NAME + offset)]
    at += row["name_length"]
    row["bases"], row["length"] = at, length
    packed = start + _NAME + name_length + 4 * _uint16(data, start + _OPERATIONS)
    qualities = packed + (length + 1) // 2
    reverse = _uint16(data, start + _FLAG) & _REVERSE != 0
    _unpack(data[packed:qualities], reverse, text[at : at + length])
    at += length
    if data[qualities] == _NO_QUALITY:
        return at
    row["qualities"] = at
    stored, spelled = data[qualities : qualities + length], text[at : at + length]
    if reverse:
        for offset in range(U(length)):
            spelled[offset] = stored[U(length - 1) - offset] + SANGER
    else:
        for offset in range(U(length)):
            spelled[offset] = stored[offset] + SANGER
    return at + length


@leaf
def _unpack(packed: Bytes, reverse: bool, bases: Bytes) -> None:
    """Two bases a step, from the tables of both."""
    pairs, odd = U(len(bases) // 2), len(bases) & 1
    if reverse:
        spelled = bases[odd:].view(np.uint16)
        for offset in range(pairs):
            spelled[pairs - U(1) - offset] = _REVERSE_PAIRS[packed[offset]]
        if odd:
            bases[0] = _REVERSE_PAIRS[packed[pairs]] >> 8
    else:
        spelled = bases[: len(bases) - odd].view(np.uint16)
        for offset in range(pairs):
            spelled[offset] = _PAIRS[packed[offset]]
        if odd:
            bases[len(bases) - 1] = _PAIRS[packed[pairs]] & 0xFF


@leaf
def _place(
    data: Bytes, start: int, starts: Ints, lengths: Ints, words: Words, text: Bytes, rows: Records, index: int
) -> None:
    """Fill in the hint, which a long clip may put before the contig's start, but never off the linear axis."""
    row, flag = rows[index], _uint16(data, start + _FLAG)
    contig, pos = _uint32(data, start + _CONTIG), _uint32(data, start + _POS)
    if flag & _UNMAPPED or contig >= len(starts) or pos >= lengths[contig]:
        return
    cigar, operations = _cigar(data, start)
    clip = 0
    for offset in range(operations - 1):
        operation = _uint32(data, cigar + 4 * offset)
        if operation & 15 != HARD_CLIP:
            # A stand-in whose CG tag was stripped clips the whole read.
            clip = operation >> 4 if operation & 15 == _SOFT_CLIP and operation >> 4 < row["length"] else 0
            break
    row["hint"], row["hint_reverse"] = max(starts[contig] + pos - clip, 0), flag & _REVERSE != 0
    row["hint_quality"] = data[start + _MAPQ]
    end = row["bases"] + row["length"]
    if find(text, _EQUALS, row["bases"], end) < end:
        _restore(data, cigar, operations, starts[contig] + pos, words, text, rows, index)


@leaf
def _restore(
    data: Bytes, cigar: int, operations: int, linear: int, words: Words, text: Bytes, rows: Records, index: int
) -> None:
    """Put the reference's base in place of each "="."""
    row, used = rows[index], 0
    for offset in range(operations):
        operation = _uint32(data, cigar + 4 * offset)
        size, in_read, in_reference = (
            operation >> 4,
            _USES_READ >> (operation & 15),
            _USES_REFERENCE >> (operation & 15),
        )
        for step in range(min(size, row["length"] - used, 32 * len(words) - linear) * (in_read & in_reference & 1)):
            at = row["bases"] + (row["length"] - 1 - used - step if row["hint_reverse"] else used + step)
            if text[at] == _EQUALS:
                code = words[(linear + step) >> 5] >> U(2 * ((linear + step) & 31)) & U(3)
                text[at] = _ACGT[U(3) - code if row["hint_reverse"] else code]
        used, linear = used + size * (in_read & 1), linear + size * (in_reference & 1)
