"""Join the records of FASTQ or FASTA files into fragments: two files in step, or neighbours in one."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from gustafpy.errors import InputError
from gustafpy.reads.batch import Batch, Reads
from gustafpy.reads.chunks import absent_mates, quality_offset, read_ahead, same_bytes
from gustafpy.reads.fastq import SequenceFile
from gustafpy.runtime.jit import Bytes, Flags, Records, kernel

_DOT, _UNDERSCORE, _COLON, _ONE, _TWO = b"._:12"
_IN_STEP = "Give the two files of one run, trimmed and filtered together"


def from_two_files(one: SequenceFile, other: SequenceFile, size: int, threads: int) -> Generator[Batch, None, None]:
    offset, done = quality_offset(one.sample, other.sample), 0
    others = other.chunks(size // 2 + 1)
    with closing(read_ahead(others) if threads > 1 else others) as seconds:
        for first, second in _in_step(one.chunks(size // 2 + 1), seconds):
            if not (len(first.rows) and len(second.rows)):
                short, long, extra = (other, one, first) if len(first.rows) else (one, other, second)
                fault = f"{extra.name(0)!r} has no mate, because {short.path} ends after {done} record(s)"
                raise InputError.at(long.path, f"record {done + 1}", fault, _IN_STEP)
            agree = _are_mates(first.data, first.rows, second.data, second.rows, True)
            if not agree.all():
                index = int(agree.argmin())
                fault = f"{second.name(index)!r} is not the mate of {first.name(index)!r} in {one.path}"
                raise InputError.at(other.path, f"record {done + index + 1}", fault, _IN_STEP)
            done += len(agree)
            yield _batch(first, second, offset)


def from_one_file(file: SequenceFile, size: int) -> Generator[Batch, None, None]:
    """Neighbours of one name are mates, so single reads may stand among interleaved pairs."""
    offset, sample = quality_offset(file.sample), file.sample
    same, numbered = _pairs_with_next(sample, False), _pairs_with_next(sample, True)
    if (same[1:] & same[:-1]).any():  # three in a row: the names say nothing
        for reads in file.chunks(size):
            yield _batch(reads, absent_mates(reads), offset)
        return
    # x.1 and x.2 may be the first two of a run of single reads, unless y.1 and y.2 follow.
    numbered_ends = len(numbered) > 2 and bool(numbered[::2].all()) and not numbered[1::2].any()
    held = None  # a chunk's last read, whose mate may open the next
    for reads in file.chunks(size):
        if held is not None:
            head = _part(reads, slice(1))
            joined = _are_named_mates(held, head, numbered_ends)[0]
            yield _batch(held, head if joined else absent_mates(held), offset)
            reads = _part(reads, slice(int(joined), None))
        first, second, held = _neighbours(reads, numbered_ends)
        if len(first.rows):
            yield _batch(first, second, offset)
    if held is not None:
        yield _batch(held, absent_mates(held), offset)


def _neighbours(reads: Reads, numbered_ends: bool) -> tuple[Reads, Reads, Reads | None]:
    """First reads, their mates, and the last read if it is single."""
    leads = np.append(_pairs_with_next(reads, numbered_ends), False)[: len(reads.rows)]
    _drop_overlaps(leads)
    starts = np.flatnonzero(~np.roll(leads, 1))
    held = None
    if len(starts) and not leads[starts[-1]]:
        starts, held = starts[:-1], _part(reads, slice(-1, None))
    paired = leads[starts]
    first = Reads(reads.data, reads.rows.take(starts) if paired.any() else reads.rows[: len(starts)])
    if paired.all():
        return first, Reads(reads.data, reads.rows.take(starts + 1)), held
    second = absent_mates(first)
    second.rows[paired] = reads.rows.take(starts[paired] + 1)
    return first, second, held


def _drop_overlaps(leads: Flags) -> None:
    """A read that is its predecessor's mate cannot also be its successor's."""
    for index in np.flatnonzero(leads[1:] & leads[:-1]).tolist():
        leads[index + 1] = not leads[index]


def _pairs_with_next(reads: Reads, numbered_ends: bool) -> Flags:
    return _are_named_mates(_part(reads, slice(-1)), _part(reads, slice(1, None)), numbered_ends)


def _are_named_mates(one: Reads, other: Reads, numbered_ends: bool) -> Flags:
    return _are_mates(one.data, one.rows, other.data, other.rows, numbered_ends) & (one.rows["name_length"] > 0)


def _in_step(ones: Iterator[Reads], others: Iterator[Reads]) -> Iterator[tuple[Reads, Reads]]:
    """Parts of equal length. If one side ends early, the last pair has that side empty."""
    one, other = next(ones, None), next(others, None)
    while one is not None and other is not None:
        count = min(len(one.rows), len(other.rows))
        yield _part(one, slice(count)), _part(other, slice(count))
        one = _part(one, slice(count, None)) if count < len(one.rows) else next(ones, None)
        other = _part(other, slice(count, None)) if count < len(other.rows) else next(others, None)
    if one is not None:
        yield one, _part(one, slice(0))
    if other is not None:
        yield _part(other, slice(0)), other


def _part(reads: Reads, rows: slice) -> Reads:
    return Reads(reads.data, reads.rows[rows])


def _batch(first: Reads, second: Reads, offset: int) -> Batch:
    return Batch(first, second, np.zeros(len(first.rows), np.uint16), offset)


@kernel
def _are_mates(data: Bytes, rows: Records, other_data: Bytes, other_rows: Records, numbered_ends: bool) -> Flags:
    """Row by row, whether the names agree. With `numbered_ends` they may end in .1 and .2, as the SRA has them."""
    agree = np.zeros(len(rows), np.bool_)
    for index in range(len(rows)):
        name, other, length = rows[index]["name"], other_rows[index]["name"], rows[index]["name_length"]
        if length != other_rows[index]["name_length"]:
            continue
        if numbered_ends and length > 2 and data[name + length - 2] in (_DOT, _UNDERSCORE, _COLON):
            digits = data[name + length - 1], other_data[other + length - 1]
            if min(digits) == _ONE and max(digits) == _TWO:
                length -= 1
        agree[index] = same_bytes(data, name, other_data, other, length)
    return agree
