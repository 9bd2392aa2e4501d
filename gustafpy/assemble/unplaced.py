"""Fragments that were placed nowhere, or badly. Among them are the middles of long insertions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.align.fit import edit_costs, fit
from gustafpy.dna import N, decode
from gustafpy.evidence.file import BIN, Evidence, unplaced_range
from gustafpy.evidence.fragments import DiscordantFragments, Sequences
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.bits import U, as_int, rolled
from gustafpy.genome.index import SeedIndex, build_index, key_of, position_of, strand_at
from gustafpy.runtime.jit import Bytes, Ints, Records, kernel

MAX_BYTES = 200_000_000  # beyond this they are mostly another organism, and only a sample of them is kept
MIN_SEEDED = 24  # k-mers that a fragment must share with a sequence to be recruited
VARIED = 1.5  # times the usual tolerance, for a repeat's units
MAX_COPIES = 4000  # of a k-mer in the pool
MAX_OCCURRENCES = 200_000  # that one search collects
MAX_RECRUITS = 1000  # more than that are a repeat that the reference lacks


class UnplacedPairs:
    """Their bytes are indexed as if they were a genome of one contig."""

    def __init__(self, evidence: Sequence[tuple[int, Evidence]], genome: Genome) -> None:
        parts, held = [], 0
        for start in range(*unplaced_range(genome), BIN):
            if held < MAX_BYTES:
                parts += (batch := [file.discordant(start, start + BIN) for _, file in evidence])
                held += sum(len(part.data) for part in batch)
        self.discordant = DiscordantFragments.joined(parts)
        numbers = np.resize([number for number, _ in evidence], len(parts))
        self._samples = np.repeat(numbers, [len(part) for part in parts])
        self._pool = Genome.from_sequences([("unplaced", decode(np.minimum(self.discordant.data, N)))])
        self._index = build_index(self._pool)

    def like(self, number: int, sample: Sample, codes: Bytes) -> Records:
        """One sample's fragments with a read that lies whole on a sequence, allowing for a repeat's varied units."""
        rows = self.overlapping(codes)
        discordant = self.discordant.select(rows[self._samples[rows] == number])
        reads = discordant.sequences()
        fits = fit(reads, Sequences.of([codes]), edit_costs(sample.error_rates))
        whole = (fits["cost"] <= VARIED * sample.tolerance(reads.lengths[fits["read"]])) & (
            fits["clip_left"] + fits["clip_right"] < MIN_SEEDED
        )
        return discordant.rows[np.unique(fits["read"][whole] // 2)]

    def overlapping(self, codes: Bytes) -> Ints:
        """Rows of the fragments that have a read overlapping a sequence."""
        positions = np.unique(_occurrences(codes, self._index)) - self._pool.starts[0]
        rows, seeds = np.unique(
            np.searchsorted(self.discordant.rows["offset"], positions, "right") - 1, return_counts=True
        )
        rows = rows[seeds * self._index.stride >= MIN_SEEDED]
        return rows if len(rows) <= MAX_RECRUITS else rows[:0]


@kernel
def _occurrences(codes: Bytes, index: SeedIndex) -> Ints:
    """Where the pool has a sequence's k-mers."""
    positions, count, kmer = np.empty(MAX_OCCURRENCES, np.int64), 0, U(0)
    for end in range(1, len(codes) + 1):
        kmer = rolled(kmer, codes[end - 1], index.k)
        bucket, check = key_of(index, kmer)
        low, high = as_int(index.buckets[bucket]), as_int(index.buckets[bucket + 1])
        for slot in range(
            low, high if end >= index.k and high - low <= min(MAX_COPIES, len(positions) - count) else low
        ):
            positions[count] = position_of(index, slot, check)
            count += positions[count] >= 0 and strand_at(index, positions[count], kmer) >= 0
    return positions[:count]
