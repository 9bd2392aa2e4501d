"""Reads in bulk, as they pass from a format's reader to triage. No Python object stands for a single read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gustafpy.runtime.jit import Bytes, Records

UNPLACED = -1

# Where one read lies in the bytes of its batch.
READ = np.dtype(
    [
        ("name", np.int64),
        ("bases", np.int64),  # letters of either case, as sequenced (a BAM's reverse strand is turned back)
        ("qualities", np.int64),  # -1 if there are none
        ("hint", np.int64),  # linear position at which a mapper laid the read's leftmost base, clips included
        ("length", np.int32),  # 0 for a mate that is missing
        ("name_length", np.int16),  # without comment or /1, /2
        ("hint_reverse", np.uint8),
        ("hint_quality", np.uint8),  # MAPQ
    ]
)


@dataclass(frozen=True, slots=True)
class Reads:
    data: Bytes  # writable and contiguous, so that kernels see one type
    rows: Records  # of READ

    def name(self, index: int) -> str:
        row = self.rows[index]
        return self.data[row["name"] : row["name"] + row["name_length"]].tobytes().decode(errors="replace")

    def bases(self, index: int) -> bytes:
        row = self.rows[index]
        return self.data[row["bases"] : row["bases"] + row["length"]].tobytes()

    def comment(self, index: int) -> bytes:
        """The rest of the name's line in FASTQ or FASTA."""
        row = self.rows[index]
        return self.data[row["name"] + row["name_length"] : row["bases"]].tobytes()


@dataclass(frozen=True, slots=True)
class Batch:
    """Fragments: row i of `second` is the mate of row i of `first`. Single reads have mates of length 0."""

    first: Reads
    second: Reads
    groups: NDArray[np.uint16]  # each fragment's index among its source's read groups
    quality_offset: int  # the byte that means phred 0; 0 where qualities are absent or say nothing
    # The BAM records that were read since the batch before, of every kind and read group; None for FASTQ or FASTA.
    records: Bytes | None = None

    def __len__(self) -> int:
        return len(self.groups)


@dataclass(frozen=True, slots=True)
class ReadGroup:
    name: str
    sample: str | None  # as the file gives it
