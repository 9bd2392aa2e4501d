"""Fragments that were placed nowhere, or badly. Among them are the middles of long insertions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.dna import N, decode
from gustafpy.evidence.file import BIN, Evidence, unplaced_range
from gustafpy.evidence.fragments import DiscordantFragments
from gustafpy.genome import Genome
from gustafpy.genome.bits import U, as_int, rolled, scramble
from gustafpy.genome.index import SeedIndex, build_index, key_of, position_of, strand_at
from gustafpy.runtime.jit import Bytes, Flags, Ints, kernel

MAX_BYTES = 200_000_000  # beyond this they are mostly another organism, and only a sample of them is kept
MIN_SEEDED = 24  # k-mers that a fragment must share with a sequence to be recruited
MAX_COPIES = 4000  # of a k-mer in the pool
MAX_OCCURRENCES = 60_000  # that one search collects; half as many are a repeat that the reference lacks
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
        self.samples = np.repeat(numbers, [len(part) for part in parts])  # of each row
        self._offsets = self.discordant.rows["offset"].copy()
        self._pool = Genome.from_sequences([("unplaced", decode(np.minimum(self.discordant.sequences().codes, N)))])
        self._index = build_index(self._pool)

    def overlapping(self, codes: Bytes) -> Ints:
        """Rows of the fragments that have a read overlapping a sequence."""
        return self.oriented_on(codes, 0.0)[0]

    def oriented_on(self, codes: Bytes, share: float) -> tuple[Ints, Flags]:
        """Those with a read that has this share of its k-mers there; and whether their first read has its strand."""
        found = np.sort(_occurrences(codes, self._index))
        found = found[np.diff(found, prepend=-1) > 0] if len(found) < MAX_OCCURRENCES // 2 else found[:0]
        positions, records = (found >> 1) - self._pool.starts[0], self.discordant.rows
        owners = np.searchsorted(self._offsets, positions, "right") - 1
        in_second = positions >= self._offsets[owners] + records["reads"]["length"][owners, 0]
        rows, which, seeds = np.unique(owners, return_inverse=True, return_counts=True)
        forward = 2 * np.bincount(which, (found & 1) == in_second, len(rows)) >= seeds
        by_read = np.bincount(2 * which + in_second, minlength=2 * len(rows)).reshape(-1, 2) * self._index.stride
        kmers = np.maximum(records["reads"]["length"][rows] - self._index.k, 1)
        wanted = (by_read.sum(axis=1) >= MIN_SEEDED) & (by_read >= share * kmers).any(axis=1)
        wanted &= wanted.sum() <= MAX_RECRUITS
        return rows[wanted], forward[wanted]


@kernel
def _occurrences(codes: Bytes, index: SeedIndex) -> Ints:
    """Where the pool has a sequence's k-mers: twice each position, plus 1 for the other strand."""
    found, count, kmer = np.empty(MAX_OCCURRENCES, np.int64), 0, U(0)
    asked = np.zeros(1 << 12, np.uint64)  # k-mers that were looked up lately, as a repeat's soon are again
    for end in range(1, len(codes) + 1):
        kmer = rolled(kmer, codes[end - 1], index.k)
        recent = scramble(kmer) >> U(52)
        if end < index.k or asked[recent] == kmer:
            continue
        asked[recent] = kmer
        bucket, check = key_of(index, kmer)
        low, high = as_int(index.buckets[bucket]), as_int(index.buckets[bucket + 1])
        for slot in range(low, high if high - low <= min(MAX_COPIES, len(found) - count) else low):
            position = position_of(index, slot, check)
            strand = strand_at(index, position, kmer) if position >= 0 else -1
            found[count] = 2 * position + strand
            count += strand >= 0
        if 2 * count >= len(found):
            break
    return found[:count]
