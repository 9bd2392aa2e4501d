"""The bases at which spans differ from the reference, and the records that are worked out from them.

A mismatch takes two bytes and travels with its span, so a PCR copy's are left out with the copy. A span that has any
is flagged MISMATCHED, and its last one is marked, so no count is stored. A *change* is the exclusive or of a base's
code and the reference's, from 1 to 3.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gustafpy.evidence.fragments import MISMATCHED, SPAN, gather_bytes, join_records
from gustafpy.runtime.jit import Ints, Records

# An entry holds the step from the entry before, or from the span's start; above that its kind; and above that LAST.
ENTRY = np.dtype(np.uint16)
KIND_SHIFT = 12
LONGEST_STEP = (1 << KIND_SHIFT) - 1
LAST = 1 << 15
# A kind is a change, with POOR if the base's quality is. One of 0 only bridges a long step.
CHANGE, POOR = 3, 4
MISSING = POOR  # without a change: the read lacks the base

# A place at which a sample's fragments are counted. `others` have neither the reference's base nor the change.
SNP = np.dtype(
    [("position", np.int64), ("change", np.uint8), ("ref", np.uint16), ("alt", np.uint16), ("others", np.uint8)]
)
# The haplotype that its SNPs give a long read.
HAPLOTAG = np.dtype([("id", np.uint32), ("phase_set", np.int32), ("haplotype", np.uint8)])


@dataclass(frozen=True)
class Spans:
    """Records of SPAN, and the entries of their mismatches in the same order."""

    rows: Records
    entries: NDArray[np.uint16]

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def of(cls, rows: Records, owners: Ints, positions: Ints, kinds: Ints) -> Spans:
        """From each mismatch's row, linear position and kind, in that order. The rows are flagged in place."""
        first = np.diff(owners, prepend=-1) > 0
        steps = np.diff(positions, prepend=0)
        steps[first] = positions[first] - rows["position"][owners[first]]
        bridges = (steps - 1).clip(0) // LONGEST_STEP
        rest = steps - bridges * LONGEST_STEP
        entries = np.full(len(steps) + int(bridges.sum()), LONGEST_STEP, ENTRY)
        entries[np.cumsum(bridges + 1) - 1] = rest | kinds << KIND_SHIFT | LAST * np.roll(first, -1)
        rows["flags"][owners[first]] |= MISMATCHED
        return cls(rows, entries)

    @classmethod
    def joined(cls, parts: Sequence[Spans]) -> Spans:
        rows = join_records([part.rows for part in parts], SPAN)
        return cls(rows, np.concatenate([np.empty(0, ENTRY), *(part.entries for part in parts)]))

    @cached_property
    def bounds(self) -> Ints:
        """Where the entries of each row start, and where the last row's end."""
        ends = np.append(0, np.flatnonzero(self.entries >= LAST) + 1)
        return ends[np.append(0, np.cumsum(self.rows["flags"] & MISMATCHED > 0))]

    def take(self, which: Ints) -> Spans:
        rows = self.rows.take(which)
        which = which[rows["flags"] & MISMATCHED > 0]
        starts, ends = self.bounds[which] * ENTRY.itemsize, self.bounds[which + 1] * ENTRY.itemsize
        return Spans(rows, gather_bytes(self.entries.view(np.uint8), starts, ends - starts).view(ENTRY))

    def mismatches(self) -> tuple[Ints, Ints]:
        """The linear position and the kind of each entry."""
        steps = np.append(0, np.cumsum(self.entries & LONGEST_STEP, dtype=np.int64))
        origins = (self.rows["position"] - steps[self.bounds[:-1]]).repeat(np.diff(self.bounds))
        return origins + steps[1:], (self.entries >> KIND_SHIFT & (CHANGE | POOR)).astype(np.int64)

    def checksums(self) -> Ints:
        """By row. They order the copies of a fragment, which may differ only in the quality of a mismatch."""
        entries = self.entries.astype(np.int64)
        return np.diff(np.append(0, np.cumsum(entries * entries))[self.bounds])
