"""Keep memory flat: batches' records go to disk in sorted runs, and come back a tile at a time.

The runs are cut into zones of the genome, with a file for each. A zone's file is deleted once it has been read, so the
runs and the evidence that is made from them are never both on disk in full.
"""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import BIN, UNPLACED_BINS, contents_of, tiles_of, unplaced_range
from gustafpy.evidence.fragments import DISCORDANT, SPAN, DiscordantFragments, extent_of
from gustafpy.evidence.mismatches import ENTRY, Spans
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Records
from gustafpy.runtime.stored import naming
from gustafpy.triage.merge import Unsorted, by_zone, zone_bounds

RUN_BYTES = 16 << 20  # held before they go to disk; for a large genome, one byte for every so many bases:
BASES_A_BYTE = 32


class _Piece(NamedTuple):
    """A run's part in a zone's file: spans, discordant rows, mismatches, and then bases, to a whole word."""

    offset: int
    spans: int
    rows: int
    mismatches: int


class Runs:
    """Safe to add to from several threads."""

    def __init__(self, folder: Path, genome: Genome) -> None:
        self._folder, self._lock, self._writing = folder, Lock(), Lock()
        self._held: list[tuple[Spans, DiscordantFragments]] = []
        self._held_bytes, self._run_bytes = 0, max(RUN_BYTES, genome.size // BASES_A_BYTE)
        placed = unplaced_range(genome)[0] // BIN
        self._bounds = zone_bounds(genome)
        self._pieces: list[list[_Piece]] = [[] for _ in self._bounds[1:]]
        self.contents = np.zeros((placed + UNPLACED_BINS + 1, 4), np.int64)  # as an evidence file has them
        self.bytes = 0  # taken so far

    def add(self, spans: Spans, discordant: DiscordantFragments, flush: bool = False) -> None:
        size = spans.rows.nbytes + spans.entries.nbytes + discordant.rows.nbytes + discordant.data.nbytes
        with self._lock:
            self._held.append((spans, discordant))
            self._held_bytes, self.bytes = self._held_bytes + size, self.bytes + size
            if self._held_bytes < self._run_bytes and not flush:
                return
            held, self._held, self._held_bytes = self._held, [], 0
        spans = Spans.joined([part[0] for part in held])
        discordant = DiscordantFragments.joined([part[1] for part in held])
        del held
        spans = spans.take(np.argsort(spans.rows["position"]))
        discordant = discordant.select(np.argsort(discordant.rows["position"])).compacted()
        with self._writing:
            self._write(spans, discordant)

    def flush(self) -> None:
        self.add(Spans.joined([]), DiscordantFragments.joined([]), flush=True)

    def _write(self, spans: Spans, discordant: DiscordantFragments) -> None:
        self.contents += (contents := contents_of(spans, discordant, len(self.contents) - 1))
        for zone, (low, high) in enumerate(pairwise(contents[self._bounds // BIN].tolist())):
            if low == high:
                continue
            whole: list[Records] = [spans.rows, discordant.rows, discordant.data, spans.entries]
            own, rows, bases, entries = (each[a:b] for each, a, b in zip(whole, low, high, strict=True))
            rows["offset"] -= rows["offset"][:1].copy()
            with naming(self._path(zone)), self._path(zone).open("ab") as file:
                self._pieces[zone].append(_Piece(file.tell(), len(own), len(rows), len(entries)))
                file.writelines(array.view(np.uint8).data for array in (own, rows, entries, bases))
                file.write(bytes(-file.tell() % 8))

    def _path(self, zone: int) -> Path:
        return self._folder / f"zone{zone}"

    def tiles(self) -> Iterator[Unsorted]:
        """In order of position, once."""
        tiles = tiles_of(self.contents)
        for zone, own in enumerate(by_zone(tiles, self._bounds)):
            if self._pieces[zone]:
                yield from _read_zone(self._path(zone), self._pieces[zone], own)
                self._path(zone).unlink()


def _read_zone(path: Path, pieces: list[_Piece], tiles: list[tuple[int, int]]) -> Iterator[Unsorted]:
    with path.open("rb") as file:
        pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    data, runs = np.frombuffer(pages, np.uint8), []
    for offset, span_count, row_count, entry_count in pieces:
        spans = np.frombuffer(pages, SPAN, span_count, offset)
        rows = np.frombuffer(pages, DISCORDANT, row_count, offset + spans.nbytes)
        entries = np.frombuffer(pages, ENTRY, entry_count, offset + spans.nbytes + rows.nbytes)
        span_cuts, row_cuts = (np.searchsorted(each["position"], tiles) for each in (spans, rows))
        cuts = span_cuts.tolist(), Spans(spans, entries).bounds[span_cuts].tolist(), row_cuts.tolist()
        runs.append((spans, entries, rows, data[offset + spans.nbytes + rows.nbytes + entries.nbytes :], cuts))
        pages.madvise(mmap.MADV_DONTNEED)  # or the whole file would count as our memory
    for number, (start, _) in enumerate(tiles):
        span_parts, parts = [], [DiscordantFragments.joined([])]
        for spans, entries, rows, bases, cuts in runs:
            of_spans, of_entries, of_rows = (slice(*each[number]) for each in cuts)
            span_parts.append(Spans(spans[of_spans], entries[of_entries]))
            if len(own := rows[of_rows].copy()):
                first, last = extent_of(own)
                own["offset"] -= first
                parts.append(DiscordantFragments(own, bases[first:last]))
        yield Unsorted(start, Spans.joined(span_parts), DiscordantFragments.joined(parts))
        pages.madvise(mmap.MADV_DONTNEED)
