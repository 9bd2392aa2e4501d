"""The bins of captured data: the targets, and wide bins between them for the reads that fall off target."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gustafpy.depth.bins import BIN, count_fragments, gc_shares
from gustafpy.evidence.file import Evidence, tiles
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import is_unplaced, masked
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.model import Region
from gustafpy.runtime.jit import Flags, Ints

Reals = NDArray[np.floating[Any]]  # a batch's matrices are large, and so are in single precision

PADDING = 250  # bases beside a target, within which the middle of a captured fragment lies
SPILL = 750  # and beyond which hardly any captured fragment reaches
OFF_TARGET = 4000, 50_000  # the least and the most bases of a bin between targets
BAIT = 120  # bases; a shorter target is captured by a bait of this length
FLANK = 120  # bases on each side of a target that most of its fragments cover
COVERED = 0.9  # share of a bin that a stretch must hold, to be measured by it


@dataclass(frozen=True, eq=False)
class Layout:
    """Bins in order of their linear positions. A long target is several."""

    genome: Genome
    starts: Ints
    ends: Ints
    targets: Ints  # the number of each bin's target, or -1 off target

    @classmethod
    def of(cls, targets: Sequence[Stretch], genome: Genome) -> Layout:
        """The targets are linear, in order, and do not overlap."""
        rows = [
            (*piece, number)
            for number, (start, end) in enumerate(targets)
            for piece in _pieces(start, end, max((end - start) // BIN, 1))
        ]
        rows += [(*piece, -1) for piece in _off_target(targets, genome)]
        return cls.from_table(np.array(sorted(rows), np.int64).T.ravel(), genome)

    @classmethod
    def from_table(cls, table: Ints, genome: Genome) -> Layout:
        return cls(genome, *table.reshape(3, -1))

    @property
    def table(self) -> Ints:
        """As it is stored."""
        return np.concatenate([self.starts, self.ends, self.targets])

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def on_target(self) -> Flags:
        return self.targets >= 0

    @cached_property
    def gc(self) -> Reals:
        """That of the baits, on which capture depends."""
        short = (BAIT - (self.ends - self.starts)).clip(0) // 2
        return gc_shares(self.genome, self.starts - short, self.ends + short)

    @cached_property
    def fragment_gc(self) -> Reals:
        """That of the fragments, on which PCR depends."""
        shares, own = self.gc.copy(), self.on_target
        shares[own] = gc_shares(self.genome, self.starts[own] - FLANK, self.ends[own] + FLANK)
        return shares

    @cached_property
    def contigs(self) -> dict[str, slice]:
        """The bins of each contig that has any."""
        bounds = [*np.searchsorted(self.starts, self.genome.starts).tolist(), len(self)]
        spans = zip(self.genome.names, bounds, bounds[1:], strict=False)
        return {contig: slice(first, stop) for contig, first, stop in spans if first < stop}

    def region(self, first: int, last: int) -> Region:
        """From the start of one bin to the end of another."""
        contig, start = self.genome.locate(int(self.starts[first]))
        return Region(contig, start, start + int(self.ends[last] - self.starts[first]))

    def target_regions(self) -> list[Region]:
        bins = np.flatnonzero(self.on_target)
        edges = np.diff(self.targets[bins], prepend=-1, append=-1) != 0
        firsts, lasts = bins[edges[:-1]], bins[edges[1:]]
        return list(map(self.region, firsts.tolist(), lasts.tolist()))

    def touching(self, region: Region) -> Ints:
        start, end = (self.genome.linear(region.contig, pos) for pos in region[1:])
        return np.arange(np.searchsorted(self.ends, start, "right"), np.searchsorted(self.starts, end))

    def overlaps(self, region: Region, bins: Ints) -> Ints:
        start, end = (self.genome.linear(region.contig, pos) for pos in region[1:])
        return np.minimum(self.ends[bins], end) - np.maximum(self.starts[bins], start)

    def within(self, region: Region) -> Ints:
        bins = self.touching(region)
        return bins[self.overlaps(region, bins) >= COVERED * (self.ends[bins] - self.starts[bins])]

    def count_targets(self, bins: Ints | slice | Flags) -> int:
        numbers = self.targets[bins]
        return len(np.unique(numbers[numbers >= 0]))

    def counts(self, evidence: Evidence) -> Reals:
        """A fragment counts for the nearest target, unless it fits another place as well."""
        lows, highs = self.starts - PADDING * self.on_target, self.ends + PADDING * self.on_target
        between = (self.ends[:-1] + self.starts[1:]) // 2
        crowded = highs[:-1] > lows[1:]
        highs[:-1], lows[1:] = np.where(crowded, between, highs[:-1]), np.where(crowded, between, lows[1:])
        edges = np.column_stack([lows, highs]).ravel()
        counts = np.zeros((3, len(edges) - 1))
        for tile in tiles([evidence]):
            count_fragments(evidence, tile, edges, counts)
        return (counts[0] - counts[1])[::2].astype(np.float32)


def _pieces(start: int, end: int, count: int) -> Iterator[Stretch]:
    return ((start + n * (end - start) // count, start + (n + 1) * (end - start) // count) for n in range(count))


def _off_target(targets: Sequence[Stretch], genome: Genome) -> Iterator[Stretch]:
    scaffolds = [
        (genome.linear(name, 0), genome.linear(name, size))
        for name, size in genome.lengths.items()
        if is_unplaced(name)
    ]
    taken = merged([*((start - SPILL, end + SPILL) for start, end in targets), *masked(genome), *scaffolds])
    for (_, start), (end, _) in pairwise(taken):
        if end - start >= OFF_TARGET[0]:
            yield from _pieces(start, end, -(-(end - start) // OFF_TARGET[1]))
