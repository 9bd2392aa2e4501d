"""Read a BAM as a container of fragments, in any sort order and in bounded memory.

Mates are paired within each chunk. A read that is still waiting joins the next chunk once, which settles nearly all
of a sorted file. After that it goes to a temporary file that its name picks, and each of those is paired at the end.
"""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import IO, NamedTuple

import numpy as np

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.reads.bam_cigars import warn_of_cigars
from gustafpy.reads.bam_header import Header
from gustafpy.reads.bam_records import (
    SINGLE,
    WAITING,
    Groups,
    Placement,
    count_unmapped,
    decode,
    gather,
    is_consensus,
    pair,
    passed_over,
    scan,
)
from gustafpy.reads.batch import Batch
from gustafpy.reads.chunks import NOTHING, SAMPLE_BYTES, Window, quality_offset
from gustafpy.runtime.jit import Bytes, Ints, Records
from gustafpy.runtime.text import AnyPath, Stream, damaged

_FAN_BITS = 6  # of a name's hash, which pick one of 64 files: few enough for any limit on open files
_BATCHES_IN_MEMORY = 16  # a temporary file larger than this many batches is split again before it is paired
_SOME_ORPHANS = 10  # reads whose unmapped mates are missing; a slice of a file may lose one or two
_MAX_SPLITS = 5  # reads that still share a file after these share their name


class _Chunk(NamedTuple):
    data: Bytes  # whole records
    entries: Records


class _Spill:
    """Records in nameless temporary files, which vanish however the process ends. Mates share a file."""

    def __init__(self, folder: AnyPath | None, level: int) -> None:
        self.level, self._folder = level, folder
        self.files: dict[int, IO[bytes]] = {}
        self._open = ExitStack()

    def add(self, data: Bytes, entries: Records) -> None:
        parts = (entries["key"] >> np.uint64(64 - _FAN_BITS * (self.level + 1))).astype(np.uint8) % (1 << _FAN_BITS)
        records = gather(data, entries.take(np.argsort(parts, kind="stable")))
        start = 0
        try:
            for part, size in enumerate(np.bincount(parts, entries["size"]).astype(np.int64).tolist()):
                if size:
                    self._write(part, records[start : start + size].data)
                    start += size
        except OSError as error:
            fault = f"cannot hold the reads that wait for their mates ({error.strerror})"
            folder = self._folder or tempfile.gettempdir()
            raise InputError.at(folder, None, fault, "Give --tmp-dir a folder with more room") from error

    def _write(self, part: int, records: memoryview) -> None:
        if part not in self.files:
            self.files[part] = self._open.enter_context(tempfile.TemporaryFile(dir=self._folder, buffering=0))  # noqa: SIM115
        while records:
            records = records[self.files[part].write(records) :]

    def close(self) -> None:
        self._open.close()


class BamFile:
    """The fragments of a stream that stands at its first record."""

    def __init__(
        self, stream: Stream, header: Header, names: Mapping[str, str], genome: Genome, tmp_dir: AnyPath | None
    ) -> None:
        self._path, self._tmp_dir, self._window = stream.path, tmp_dir, Window(stream)
        self._groups = Groups.named([group.name.encode() for group in header.groups])
        starts = [genome.linear(names[name], 0) if name in names else 0 for name, _ in header.contigs]
        lengths = [length if name in names else 0 for name, length in header.contigs]
        self._placement = Placement(np.array(starts, np.int64), np.array(lengths, np.int64), genome.words)
        first = self._first_records()
        reads = decode(*first, np.arange(len(first.entries)), self._placement)
        self._offset = quality_offset(reads, may_be_old=False)  # BAM holds phred scores, not letters
        self.consensus = is_consensus(*first)
        self.passed_over = passed_over(NOTHING, self._groups)  # so far

    def batches(self, size: int) -> Generator[Batch, None, None]:
        with closing(_Spill(self._tmp_dir, 0)) as spill:
            carried, looked = NOTHING, False
            unmapped = np.zeros(2, np.int64)  # reads, and the mates of reads
            while not self._window.ended or len(self._window.rest):
                chunk = self._next_chunk(self._window, size, carried)
                if not looked and len(chunk.entries):
                    warn_of_cigars(self._path, *chunk)
                    looked = True
                mates = pair(*chunk)
                waiting = chunk.entries[mates == WAITING]
                old = int(np.searchsorted(waiting["start"], len(carried)))
                spill.add(chunk.data, waiting[:old])
                fresh = chunk.data[len(carried) :]
                first_fresh = np.searchsorted(chunk.entries["start"], len(carried))
                unmapped += count_unmapped(chunk.data, chunk.entries[first_fresh:])
                self.passed_over += passed_over(fresh, self._groups)
                carried = gather(chunk.data, waiting[old:])
                yield from self._fragments(chunk, mates, size, fresh)
            if spill.files:
                spill.add(carried, scan(carried, self._groups)[0])
                yield from self._spilled(spill, size)
            else:
                yield from self._last(carried, size)
        self._warn_of_lost_mates(*unmapped.tolist())

    def _warn_of_lost_mates(self, unmapped_reads: int, unmapped_mates: int) -> None:
        if not unmapped_reads and unmapped_mates >= _SOME_ORPHANS:
            log.warning(
                f"{self._path}: the unmapped reads have been removed, such as the mates of {unmapped_mates:,} reads. "
                "They hold insertions and junctions. Give the raw reads, or a file made without --no-unal or -F 4."
            )

    def _first_records(self) -> _Chunk:
        """They are still to be read."""
        while True:
            data = self._window.rest = self._window.advance(SAMPLE_BYTES)
            entries, records, _, sound = scan(data, self._groups)
            if records or not sound or self._window.ended:
                return _Chunk(data, entries)

    def _next_chunk(self, window: Window, size: int, front: Bytes = NOTHING) -> _Chunk:
        data = window.advance(size, front)
        entries, _, end, sound = scan(data, self._groups)
        if not sound or (window.ended and end < len(data)):
            raise damaged(self._path, "the last record is cut short" if sound else "a record's lengths do not add up")
        window.rest = data[end:]
        return _Chunk(data[:end], entries)

    def _spilled(self, spill: _Spill, size: int) -> Iterator[Batch]:
        for file in spill.files.values():
            stored = os.fstat(file.fileno()).st_size
            file.seek(0)
            window = Window(io.BufferedReader(io.FileIO(file.fileno(), closefd=False)))
            if stored <= max(_BATCHES_IN_MEMORY * size, SAMPLE_BYTES) or spill.level == _MAX_SPLITS:
                yield from self._last(window.advance(stored), size)
                file.close()
                continue
            with closing(_Spill(self._tmp_dir, spill.level + 1)) as finer:
                while not window.ended:
                    finer.add(*self._next_chunk(window, max(size, SAMPLE_BYTES)))
                file.close()
                yield from self._spilled(finer, size)

    def _last(self, records: Bytes, size: int) -> Iterator[Batch]:
        """Of records whose mates are among them or nowhere."""
        chunk = _Chunk(records, scan(records, self._groups)[0])
        return self._fragments(chunk, np.maximum(pair(*chunk), SINGLE), size, NOTHING)

    def _fragments(self, chunk: _Chunk, mates: Ints, size: int, fresh: Bytes) -> Iterator[Batch]:
        """The first batch carries the `fresh` records, even if they complete no fragment."""
        data, entries = chunk
        firsts = np.flatnonzero((mates == SINGLE) | ((mates >= 0) & (entries["end"] == 1)))
        if len(firsts) or len(fresh):
            for part in np.array_split(firsts, max(min(len(data) // size, len(firsts)), 1)):
                first, second = (decode(data, entries, chosen, self._placement) for chosen in (part, mates[part]))
                yield Batch(first, second, entries["group"][part], self._offset, fresh)
                fresh = NOTHING
