"""Fragments that were placed nowhere. They are the middles of long insertions, and can be looked up by sequence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.align import wide_hits
from gustafpy.dna import N, decode
from gustafpy.formats.evidence import BIN, Evidence, orphan_range
from gustafpy.fragments import Misfits
from gustafpy.genome import Genome
from gustafpy.index import build_index
from gustafpy.jit import Bytes, Ints

MAX_BYTES = 200_000_000  # beyond this they are mostly another organism, and only a sample of them is kept
MIN_MATCH = 36  # score of an overlap that recruits a fragment
MAX_RECRUITS = 600  # more than that are a repeat that the reference lacks


class Orphans:
    """Their bytes are indexed as if they were a genome of one contig."""

    def __init__(self, evidence: Sequence[Evidence], genome: Genome) -> None:
        parts, held = [], 0
        for start in range(*orphan_range(genome), BIN):
            if held < MAX_BYTES:
                parts += (batch := [file.misfits(start, start + BIN) for file in evidence])
                held += sum(len(part.data) for part in batch)
        self.misfits = Misfits.joined(parts)
        self._pool = Genome.from_sequences([("orphans", decode(np.minimum(self.misfits.data, N)))])
        self._index = build_index(self._pool)

    def overlapping(self, codes: Bytes) -> Ints:
        """Rows of the fragments that have a read overlapping a sequence."""
        hits = wide_hits(codes, self._pool, self._index)
        start, end, reverse, diagonal, _ = hits[hits[:, 4] >= MIN_MATCH].T
        middles = diagonal + np.where(reverse, -1, 1) * (start + end) // 2 - self._pool.starts[0]
        rows = np.unique(np.searchsorted(self.misfits.rows["offset"], middles, "right") - 1)
        return rows if len(rows) <= MAX_RECRUITS else rows[:0]
