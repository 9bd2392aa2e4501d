"""The evidence file: a sample's spans and discordant fragments in order of position, to be read a stretch at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from gustafpy.errors import InputError
from gustafpy.evidence.fragments import DISCORDANT, DUPLICATE, IN_REPEAT, SPAN, DiscordantFragments
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Ints, Records
from gustafpy.runtime.stored import Format, Stored, Writer, writing

# Version 1 has no base qualities, no IN_REPEAT records and no `artefacts` in its sample; all three read as unknown.
EVIDENCE = Format("evidence", 2, "extract")
BIN = 1 << 14  # bases for each entry of the file's table of contents
TILE_RECORDS = 200_000  # spans that are worked on at once
DISCORDANT_WEIGHT = 16  # a discordant fragment with its bases takes about as much memory as so many spans
TILE_BINS = 1 << 11  # at most, so that a position within a tile fits 25 bits
UNPLACED_BINS = 64  # fragments placed nowhere are filed past the genome's end, spread by their ids
_SPANS, _DISCORDANT, _BYTES = range(3)  # the columns of the table of contents


def unplaced_range(genome: Genome) -> tuple[int, int]:
    start = -(-genome.size // BIN) * BIN
    return start, start + UNPLACED_BINS * BIN


class Evidence:
    def __init__(self, path: Path, genome: Genome, verify: bool = True) -> None:
        self.path = path
        self._stored = Stored(path, EVIDENCE, verify)
        self._bins = unplaced_range(genome)[1] // BIN
        if self._stored.facts["reference"] != genome.checksum:
            fault = "the evidence was extracted against another reference"
            raise InputError.at(path, None, fault, "Give that reference, or run `gustafpy extract` again")

    @cached_property
    def sample(self) -> Sample:
        return Sample.from_facts(self._stored.facts["sample"])

    def sizes(self) -> dict[str, int]:
        return {name: self._stored.size(name) for name in ("spans", "misfits", "bases")}

    def contents(self, first_bin: int = 0, last_bin: int | None = None) -> Ints:
        """For each bin's start: how many spans, discordant fragments and bytes of bases come before it."""
        end = self._bins if last_bin is None else last_bin
        return self._stored.read("contents", np.int64, 3 * first_bin, 3 * end + 3).reshape(-1, 3)

    def spans(self, start: int, end: int, without: int = DUPLICATE) -> Records:
        """Those that begin in a stretch of linear positions, and have none of the flags in `without`."""
        low, high = self._bounds(start, end)
        return _within(self._stored.read("spans", SPAN, low[_SPANS], high[_SPANS]), start, end, without)

    def discordant(self, start: int, end: int, without: int = DUPLICATE | IN_REPEAT) -> DiscordantFragments:
        """Those that are filed in a stretch of linear positions."""
        low, high = self._bounds(start, end)
        rows = _within(
            self._stored.read("misfits", DISCORDANT, low[_DISCORDANT], high[_DISCORDANT]), start, end, without
        )
        if not len(rows):
            return DiscordantFragments(rows, np.empty(0, np.uint8))
        first, last = int(rows["offset"][0]), rows[-1]
        stop = int(last["offset"] + last["reads"]["length"].sum() + last["name_length"])
        rows["offset"] -= first
        return DiscordantFragments(rows, self._stored.read("bases", np.uint8, first, stop))

    def _bounds(self, start: int, end: int) -> tuple[list[int], list[int]]:
        first, last = (min(max(bin_, 0), self._bins) for bin_ in (start // BIN, -(-end // BIN)))
        contents = self.contents(first, max(first, last))
        return contents[0].tolist(), contents[-1].tolist()


def _within(rows: Records, start: int, end: int, without: int) -> Records:
    low, high = np.searchsorted(rows["position"], (start, end))
    rows = rows[low:high]
    return rows.compress(rows["flags"] & without == 0) if without else rows


def tiles(files: Sequence[Evidence]) -> list[tuple[int, int]]:
    """Stretches that cover all records, each with few enough of them to hold in memory, whatever the depth."""
    load = sum(file.contents()[:, [_SPANS, _DISCORDANT]] @ np.array([1, DISCORDANT_WEIGHT]) for file in files)
    assert isinstance(load, np.ndarray)
    steps = np.flatnonzero(np.diff(load // TILE_RECORDS)) + 1
    bounds = sorted({*steps.tolist(), *range(0, len(load), TILE_BINS), len(load) - 1})
    return [(low * BIN, high * BIN) for low, high in pairwise(bounds) if load[high] > load[low]]


class EvidenceWriter:
    def __init__(self, writer: Writer, bins: int) -> None:
        self._writer = writer
        self.counts = np.zeros((bins + 1, 3), np.int64)
        self._bytes = 0

    def append(self, spans: Records, discordant: DiscordantFragments) -> None:
        """Records in order, all after those before. `discordant` is compacted, and its offsets get overwritten."""
        edges = np.arange(len(self.counts)) * BIN
        before = np.searchsorted(discordant.rows["position"], edges)
        self.counts[:, _SPANS] += np.searchsorted(spans["position"], edges)
        self.counts[:, _DISCORDANT] += before
        self.counts[:, _BYTES] += np.append(discordant.rows["offset"], len(discordant.data))[before]
        discordant.rows["offset"] += self._bytes
        self._bytes += len(discordant.data)
        for name, array in (("spans", spans), ("misfits", discordant.rows), ("bases", discordant.data)):
            self._writer.append(name, array)


@contextmanager
def writing_evidence(
    path: Path, genome: Genome, sizes: dict[str, int], sample: Sample | None
) -> Iterator[EvidenceWriter]:
    """The sample is stored last, as it stands then; a sorted run on its way to being merged has none."""
    bins = unplaced_range(genome)[1] // BIN
    with writing(path, EVIDENCE, {**sizes, "contents": 24 * (bins + 1)}) as writer:
        yield (records := EvidenceWriter(writer, bins))
        writer.append("contents", records.counts)
        writer.facts.update(reference=genome.checksum, sample=sample and sample.to_facts())
