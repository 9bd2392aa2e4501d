"""Parse reads in FASTQ or FASTA, a large chunk at a time, in place."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from gustafpy.errors import InputError
from gustafpy.genome.bits import U
from gustafpy.reads.batch import READ, UNPLACED, Reads
from gustafpy.reads.chunks import SAMPLE_BYTES, Window, bare_length, find
from gustafpy.runtime.jit import Bytes, Records, kernel, leaf
from gustafpy.runtime.names import MAX_NAME_LENGTH
from gustafpy.runtime.text import Stream

MAX_READ_LENGTH = 2**30  # bases: four times human chromosome 1. A read is held whole, and twice while it is gathered
_BYTES_A_ROW = 64  # rows are set aside for records of this size; a chunk of smaller ones takes several rounds
_NEWLINE, _SPACE, _PLUS, _AT, _ANGLE = b"\n +@>"

# How parsing a record ends.
_WHOLE, _UNFINISHED, _NO_HEADER, _NO_PLUS, _UNEVEN, _LONG_NAME, _LONG_READ, _BINARY = range(8)
_REMAKE = "Copy or make the file again"
_FAULTS = {
    _UNFINISHED: ("the file ends inside this record, so it is truncated", _REMAKE),
    _NO_HEADER: ("the record does not start with '@'", "Check this record and the one before it"),
    _NO_PLUS: ("the '+' line is missing", "Mend or remove the record"),
    _UNEVEN: ("there are not as many qualities as bases", "Mend or remove the record"),
    _LONG_NAME: (f"the name is over the limit of {MAX_NAME_LENGTH} characters", "Shorten it"),
    _LONG_READ: (f"the read is over the limit of {MAX_READ_LENGTH:,} bases", "Split it"),
    _BINARY: ("there is binary data among the bases", _REMAKE),
}


class SequenceFile:
    """The records of one FASTQ or FASTA file. `sample` holds the first few, which `chunks` gives again."""

    def __init__(self, stream: Stream) -> None:
        self.path = stream.path
        self._fasta = stream.head.lstrip().startswith(b">")
        self._window = Window(stream, ending=b"\n")
        self._count = 0
        while True:
            self._window.rest = self._window.advance(SAMPLE_BYTES)
            self.sample, _ = self._parse(self._window.rest.copy(), 0)
            if len(self.sample.rows) or self._window.ended:
                break
            del self.sample  # a copy of all that has been read, which may be a gigabyte

    def chunks(self, size: int) -> Generator[Reads, None, None]:
        """Never an empty one."""
        data = self._window.rest
        while True:
            start = 0
            while True:
                reads, start = self._parse(data, start)
                if not len(reads.rows):
                    break
                self._count += len(reads.rows)
                yield from _sliced(reads, size) if len(data) > 2 * size else [reads]
            if self._window.ended:
                return
            self._window.rest = data[start:]
            data = self._window.advance(size)

    def _parse(self, data: Bytes, start: int) -> tuple[Reads, int]:
        rows = np.empty(min(len(data) // _BYTES_A_ROW + 16, 1 << 20), READ)
        count, end, outcome = _parse(data, start, self._fasta, self._window.ended, rows)
        if outcome != _WHOLE and (outcome != _UNFINISHED or self._window.ended):
            raise InputError.at(self.path, f"record {self._count + count + 1}", *_FAULTS[outcome])
        return Reads(data, rows[:count]), end


def _sliced(reads: Reads, size: int) -> list[Reads]:
    """In parts of about so many bytes."""
    cuts = np.flatnonzero(np.diff(reads.rows["name"] // size)) + 1
    return [Reads(reads.data, rows) for rows in np.split(reads.rows, cuts)]


@kernel
def _parse(data: Bytes, start: int, fasta: bool, ended: bool, rows: Records) -> tuple[int, int, int]:
    """Fill rows with whole records. Returns how many, where they end, and what stopped the next."""
    for count in range(len(rows)):
        while start < len(data) and data[start] <= _SPACE and data[start]:
            start += 1
        if start == len(data):
            return count, start, _WHOLE
        outcome, body = _header(data, start, _ANGLE if fasta else _AT, rows, count)
        if outcome != _WHOLE:
            return count, start, outcome
        outcome, end = _fasta_body(data, body, ended, rows, count) if fasta else _fastq_body(data, body, rows, count)
        if outcome != _WHOLE:
            return count, start, outcome
        start = end
    return len(rows), start, _WHOLE


@leaf
def _header(data: Bytes, start: int, mark: int, rows: Records, index: int) -> tuple[int, int]:
    if data[start] != mark:
        return _NO_HEADER, start
    end, name = find(data, _NEWLINE, start, len(data)), start + 1
    while name < end and data[U(name)] <= _SPACE:
        name += 1
    stop = name
    while stop < end and data[U(stop)] > _SPACE:
        stop += 1
    if stop - name > MAX_NAME_LENGTH:
        return _LONG_NAME, start
    row = rows[index]
    row["name"], row["name_length"] = name, bare_length(data, name, stop - name)
    row["hint"], row["hint_reverse"], row["hint_quality"] = UNPLACED, 0, 0
    return (_WHOLE if end < len(data) else _UNFINISHED), end + 1


@leaf
def _fasta_body(data: Bytes, start: int, ended: bool, rows: Records, index: int) -> tuple[int, int]:
    end = find(data, _ANGLE, start, len(data))
    if find(data, 0, start, end) < end:
        return _BINARY, start
    if end == len(data) and not ended:
        return (_LONG_READ if end - start > MAX_READ_LENGTH * 9 // 8 else _UNFINISHED), start  # with line endings
    length = _unwrap(data, start, end)
    rows[index]["bases"], rows[index]["qualities"], rows[index]["length"] = start, -1, length
    return (_LONG_READ if length > MAX_READ_LENGTH else _WHOLE), end


@leaf
def _fastq_body(data: Bytes, bases: int, rows: Records, index: int) -> tuple[int, int]:
    """A line of qualities may start with '@' or '+', so only their number tells where they end."""
    plus, length, lines = bases, 0, 0
    while plus < len(data) and data[plus] != _PLUS:
        if data[plus] == _AT or data[plus] == 0:
            return (_NO_PLUS if data[plus] else _BINARY), bases
        plus, width = _line(data, plus)
        length, lines = length + width, lines + 1
    if length > MAX_READ_LENGTH:
        return _LONG_READ, bases
    qualities = find(data, _NEWLINE, plus, len(data)) + 1
    end, found = qualities, 0
    while found < length and end < len(data):
        end, width = _line(data, end)
        found, lines = found + width, lines + 1
    if found > length:
        return _UNEVEN, bases
    if found < length or end > len(data):
        return _UNFINISHED, bases
    if length and lines > 2:
        length = _unwrap(data, bases, plus)
        found = _unwrap(data, qualities, end)
    rows[index]["bases"], rows[index]["qualities"], rows[index]["length"] = bases, qualities, length
    return (_WHOLE if found == length else _UNEVEN), end


@leaf
def _line(data: Bytes, start: int) -> tuple[int, int]:
    """Where the next line starts, and this one's width without trailing blanks."""
    end = stop = find(data, _NEWLINE, start, len(data))
    while stop > start and data[U(stop - 1)] <= _SPACE:
        stop -= 1
    return end + 1, stop - start


@leaf
def _unwrap(data: Bytes, start: int, end: int) -> int:
    """Move all but the blanks to the front of a stretch, and count them."""
    filled = start
    for index in range(start, end):
        byte = data[U(index)]
        data[U(filled)] = byte
        filled += byte > _SPACE
    return filled - start
