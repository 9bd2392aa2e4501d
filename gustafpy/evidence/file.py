"""The evidence file: a sample's spans and discordant fragments in order of position, to be read a stretch at a time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache, reduce
from itertools import pairwise
from pathlib import Path

import numpy as np

from gustafpy.errors import InputError
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    DISCORDANT,
    DUPLICATE,
    IN_REPEAT,
    MAX_SPAN,
    SPAN,
    DiscordantFragments,
    extent_of,
)
from gustafpy.evidence.mismatches import ENTRY, HAPLOTAG, SNP, Spans
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Ints, Records, Words
from gustafpy.runtime.stored import Format, Stored, Writer, add_arrays, writing

# Version 1 has no base qualities, no IN_REPEAT records and no `artefacts` in its sample; all three read as unknown.
# Nor has it the table of the unplaced pairs, which is then made in memory.
# Version 2 has no listed repeats, and no counts of in-repeat reads, so an expansion gets only a lower bound.
# Neither version has mismatches, and so no SNPs or haplotags of its own.
EVIDENCE = Format("evidence", 3, "extract")
BIN = 1 << 14  # bases for each entry of the file's table of contents
TILE_RECORDS = 200_000  # spans that are worked on at once
DISCORDANT_WEIGHT = 16  # a discordant fragment with its bases takes about as much memory as so many spans
MISMATCHES_A_SPAN = 16  # likewise; a long read has far more, and then they bound a tile
TILE_BINS = 1 << 11  # at most, so that a position within a tile fits 25 bits
UNPLACED_BINS = 64  # fragments placed nowhere are filed past the genome's end, spread by their ids
_RECORDS = ("spans", "misfits", "bases", "mismatches")  # the stored arrays, and the columns of the table of contents:
_SPANS, _DISCORDANT, _BYTES, _MISMATCHES = range(4)
_RECENT_BINS = 16  # rows of the table of contents that are kept at hand, since loci come in order
_WORTH_MAPPING = 1 << 20  # bytes; a mapping holds a descriptor, which a cohort of small samples would run out of


def unplaced_range(genome: Genome) -> tuple[int, int]:
    start = -(-genome.size // BIN) * BIN
    return start, start + UNPLACED_BINS * BIN


class Evidence:
    def __init__(self, path: Path, genome: Genome, verify: bool = True) -> None:
        self.path = path
        self._stored = Stored(path, EVIDENCE, verify)
        self.checksum = self._stored.checksum
        self.unplaced_range = unplaced_range(genome)
        self._bins = self.unplaced_range[1] // BIN
        self._bounds_of = lru_cache(_RECENT_BINS)(lambda bin_: self.contents(bin_, bin_)[0].tolist())
        if self._stored.facts["reference"] != genome.checksum:
            fault = "the evidence was extracted against another reference"
            raise InputError.at(path, None, fault, "Give that reference, or run `gustafpy extract` again")

    @cached_property
    def sample(self) -> Sample:
        return Sample.from_facts(self._stored.facts["sample"])

    def contents(self, first_bin: int = 0, last_bin: int | None = None) -> Ints:
        """For each bin's start: how many spans, discordant fragments, bytes of bases and mismatches come before it."""
        end = self._bins if last_bin is None else last_bin
        width = len(_RECORDS) if self._stored.has("mismatches") else _MISMATCHES
        stored = self._stored.read("contents", np.int64, width * first_bin, width * (end + 1)).reshape(-1, width)
        return stored if width == len(_RECORDS) else np.pad(stored, ((0, 0), (0, 1)))

    def spans(self, start: int, end: int, without: int = DUPLICATE) -> Records:
        """Those that begin in a stretch of linear positions, and have none of the flags in `without`."""
        low, high = self._bounds(start, end)
        return _within(self._stored.read("spans", SPAN, low[_SPANS], high[_SPANS]), start, end, without)

    def spans_with_mismatches(self, start: int, end: int) -> Spans:
        """All that begin in the bins of a stretch."""
        low, high = self._bounds(start, end)
        rows, first, last = self._stored.read("spans", SPAN, low[_SPANS], high[_SPANS]), low[-1], high[-1]
        return Spans(rows, self._stored.read("mismatches", ENTRY, first, last) if last > first else np.empty(0, ENTRY))

    def spans_over(self, start: int, end: int) -> Spans:
        """Those whose alleles count in a stretch, and some beside it. A PCR copy's do not, nor an ambiguous span's."""
        spans = self.spans_with_mismatches(
            start - max([MAX_SPAN, *(each.reach for each in self.sample.libraries)]), end
        )
        return spans.take(np.flatnonzero(spans.rows["flags"] & (DUPLICATE | AMBIGUOUS) == 0))

    @property
    def has_snps(self) -> bool:
        """Whether its alleles can be counted."""
        return self._stored.has("snps")

    def snps(self) -> Records:
        """The sample's own, in order of position."""
        return self._stored.read("snps", SNP) if self.has_snps else np.empty(0, SNP)

    @cached_property
    def haplotags(self) -> Records:
        """In order of id. They are kept for the long reads that have a window, unless any came with tags."""
        return self._stored.read("haplotags", HAPLOTAG) if self._stored.has("haplotags") else np.empty(0, HAPLOTAG)

    def discordant(self, start: int, end: int, without: int = DUPLICATE | IN_REPEAT) -> DiscordantFragments:
        """Those that are filed in a stretch of linear positions."""
        if not len(rows := self.discordant_rows(start, end, without)):
            return DiscordantFragments(rows, np.empty(0, np.uint8))
        first, stop = extent_of(rows)
        rows["offset"] -= first
        return DiscordantFragments(rows, self._stored.read("bases", np.uint8, first, stop))

    def discordant_rows(self, start: int, end: int, without: int = DUPLICATE | IN_REPEAT) -> Records:
        """The same without their bases."""
        low, high = self._bounds(start, end)
        rows = self._stored.read("misfits", DISCORDANT, low[_DISCORDANT], high[_DISCORDANT])
        return _within(rows, start, end, without)

    @cached_property
    def discordant_ids(self) -> Ints:
        """Of all of them, in order."""
        parts = [self.discordant_rows(*tile)["id"] for tile in tiles([self])]
        return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))

    def discordant_counts(self) -> Ints:
        """For each bin of the genome, whatever their flags."""
        return np.diff(self.contents(0, self._bins - UNPLACED_BINS)[:, _DISCORDANT])

    def unplaced(self, numbers: Ints) -> DiscordantFragments:
        """Of the fragments that are filed past the genome's end, those with these numbers."""
        offsets = (self._first_unplaced + numbers) * DISCORDANT.itemsize
        rows = self._stored.gather("misfits", offsets, np.full(len(numbers), DISCORDANT.itemsize)).view(DISCORDANT)
        sizes = rows["reads"]["length"].sum(axis=1) + rows["name_length"]
        data = self._stored.gather("bases", rows["offset"], sizes)
        rows["offset"] = np.cumsum(sizes) - sizes
        return DiscordantFragments(rows, data)

    def unplaced_table(self) -> Words | None:
        if not self._stored.has("unplaced"):
            return None
        small = self._stored.size("unplaced") < _WORTH_MAPPING
        return (self._stored.read if small else self._stored.mapped)("unplaced", np.uint64)

    @cached_property
    def _first_unplaced(self) -> int:
        return self._bounds(*self.unplaced_range)[0][_DISCORDANT]

    def _bounds(self, start: int, end: int) -> tuple[list[int], list[int]]:
        first, last = (min(max(bin_, 0), self._bins) for bin_ in (start // BIN, -(-end // BIN)))
        return self._bounds_of(first), self._bounds_of(max(first, last))


def _within(rows: Records, start: int, end: int, without: int) -> Records:
    positions = rows["position"]  # numpy's own search would first copy this column
    rows = rows[bisect_left(positions, start) : bisect_left(positions, end)]
    return rows.compress(rows["flags"] & without == 0) if without else rows


def tiles(files: Sequence[Evidence]) -> list[tuple[int, int]]:
    """Stretches that cover all records, each with few enough of them to hold in memory, whatever the depth."""
    return tiles_of(joint_contents(files))


def occupied(files: Sequence[Evidence]) -> list[tuple[int, int]]:
    """The tiles without their empty bins, which in a panel or a slice are nearly all."""
    contents = joint_contents(files)
    edges = np.flatnonzero(np.diff(np.diff(contents[:, _SPANS] + contents[:, _DISCORDANT]) > 0, prepend=0, append=0))
    cuts = np.union1d(edges * BIN, np.array(tiles_of(contents), np.int64).ravel())
    return [(low, high) for low, high in pairwise(cuts.tolist()) if np.searchsorted(edges, low // BIN, "right") % 2]


def joint_contents(files: Sequence[Evidence]) -> Ints:
    return reduce(np.add, (file.contents() for file in files))


def tiles_of(contents: Ints) -> list[tuple[int, int]]:
    load = contents[:, _SPANS] + DISCORDANT_WEIGHT * contents[:, _DISCORDANT]
    load = np.maximum(load, load // 2 + contents[:, _MISMATCHES] // MISMATCHES_A_SPAN)
    steps = np.flatnonzero(np.diff(load // TILE_RECORDS)) + 1
    bounds = sorted({*steps.tolist(), *range(0, len(load), TILE_BINS), len(load) - 1})
    return [(low * BIN, high * BIN) for low, high in pairwise(bounds) if load[high] > load[low]]


def contents_of(spans: Spans, discordant: DiscordantFragments, bins: int) -> Ints:
    """The table of contents of records in order. `discordant` is compacted."""
    edges = np.arange(bins + 1) * BIN
    before = np.searchsorted(discordant.rows["position"], edges)
    offsets = np.append(discordant.rows["offset"], len(discordant.data))[before]
    spans_before = np.searchsorted(spans.rows["position"], edges)
    return np.column_stack([spans_before, before, offsets, spans.bounds[spans_before]])


def count_unplaced(contents: Ints) -> int:
    return int(contents[-1, _DISCORDANT] - contents[-1 - UNPLACED_BINS, _DISCORDANT])


class EvidenceWriter:
    def __init__(self, writer: Writer, total: int) -> None:
        self._writer, self._total = writer, total

    @property
    def share(self) -> float:
        """Of the records' bytes, that have been written."""
        return sum(self._writer.arrays[name]["size"] for name in _RECORDS) / max(self._total, 1)

    def append(self, spans: Spans, discordant: DiscordantFragments) -> None:
        """Records in order, all after those before. `discordant` is compacted, and its offsets get overwritten."""
        discordant.rows["offset"] += self._writer.arrays["bases"]["size"]
        arrays: list[Records] = [spans.rows, discordant.rows, discordant.data, spans.entries]
        for name, array in zip(_RECORDS, arrays, strict=True):
            self._writer.append(name, array)


@contextmanager
def writing_evidence(
    path: Path, genome: Genome, contents: Ints, unplaced_table: Words, sample: Sample
) -> Iterator[EvidenceWriter]:
    """The table of the unplaced pairs and the sample are stored last, as they stand then."""
    widths = SPAN.itemsize, DISCORDANT.itemsize, 1, ENTRY.itemsize
    sizes = dict(zip(_RECORDS, (contents[-1] * widths).tolist(), strict=True))
    with writing(path, EVIDENCE, {**sizes, "contents": contents.nbytes, "unplaced": unplaced_table.nbytes}) as writer:
        yield EvidenceWriter(writer, sum(sizes.values()))
        writer.append("contents", contents)
        writer.append("unplaced", unplaced_table)
        writer.facts.update(reference=genome.checksum, sample=sample.to_facts())


def add_snps(path: Path, snps: Records, haplotags: Records) -> None:
    """They are worked out from a file that is otherwise whole."""
    add_arrays(path, EVIDENCE, {"snps": snps, "haplotags": haplotags})
