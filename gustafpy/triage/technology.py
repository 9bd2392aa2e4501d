"""Recognise the kind of reads from the first of them: by length, and by how they differ from the reference."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.align.pairwise import local_alignment
from gustafpy.align.seeds import chains_anywhere
from gustafpy.dna import encode, revcomp_codes
from gustafpy.genome.reference import Reference
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Bytes
from gustafpy.settings import TECHNOLOGIES, Technology
from gustafpy.triage.packing import MAX_SHORT_READ

LONGEST_ILLUMINA = 310  # bases in one read, with room for a few cycles more than a kit's 300
SOME_LONG = 0.01  # of the bases. Adaptive sampling leaves a few percent in the long reads, which are its purpose
TRIALS = 60  # pieces that are aligned: enough for a median, even if half of them are foreign to the reference
PIECE = 600  # bases: 2% of errors are then a dozen, and the matrix is still small
DRIFT = 60  # bases by which a noisy piece's gaps may take it off its diagonal
ACCURATE = 0.014  # differences for each base. HiFi reads reach about 1%, and the best nanopore reads start near 2%
FEW_GAPS = 0.005  # for each base. Strains that differ at 5% of their bases have fewer, and noisy reads far more


class Differences(NamedTuple):
    """For each aligned base. A gap counts once, whatever its length."""

    edits: float
    gaps: float

    @property
    def is_noisy(self) -> bool:
        return self.edits > ACCURATE and self.gaps > FEW_GAPS


def recognise(head: Sequence[Batch], reference: Reference) -> Technology:
    """Reads of a middling length, which every kind of instrument gives, go by the company that they keep.

    An assembly has no qualities. It may be far from the reference, but then by substitutions, not by gaps.
    """
    lengths = np.concatenate([np.empty(0, np.int32), *(batch.first.rows["length"] for batch in head)])
    paired = np.concatenate([np.empty(0, np.bool_), *(batch.second.rows["length"] > 0 for batch in head)])
    long = lengths > MAX_SHORT_READ
    if lengths[~long & (paired | (lengths <= LONGEST_ILLUMINA))].sum() >= lengths.sum() / 2:
        return TECHNOLOGIES["short"]
    found = differences(head, reference)
    if lengths[long].sum() < SOME_LONG * lengths.sum():
        return TECHNOLOGIES["noisy" if found and found.is_noisy else "short"]
    if found is None:
        return TECHNOLOGIES["noisy"]
    if any((batch.first.rows["qualities"] >= 0).any() for batch in head):
        return TECHNOLOGIES["hifi" if found.edits <= ACCURATE else "noisy"]
    return TECHNOLOGIES["noisy" if found.is_noisy else "contigs"]


def differences(head: Sequence[Batch], reference: Reference) -> Differences | None:
    """Those of the median piece that aligns; None if none does."""
    aligned = [found for piece in _pieces(head) if (found := _aligned(piece, reference))]
    return Differences(*np.median(aligned, axis=0).tolist()) if aligned else None


def _pieces(head: Sequence[Batch]) -> Iterator[Bytes]:
    """Evenly spread over the bases, since the first contigs of a draft are often its repeats and plasmids."""
    rows = [(b.first, row) for b in head for row in np.flatnonzero(b.first.rows["length"] > LONGEST_ILLUMINA).tolist()]
    ends = np.cumsum([int(reads.rows["length"][row]) for reads, row in rows])
    for base in np.linspace(0, ends[-1], TRIALS, endpoint=False, dtype=np.int64).tolist():
        index = int(np.searchsorted(ends, base, "right"))
        reads, row = rows[index]
        length = int(reads.rows["length"][row])
        size = min(PIECE, length)
        start = reads.rows["bases"][row] + min(base - (ends[index] - length), length - size)
        yield encode(reads.data[start : start + size].tobytes())


def _aligned(piece: Bytes, reference: Reference) -> Differences | None:
    chains, _ = chains_anywhere(piece, reference.index)
    if not chains:
        return None
    reverse, diagonal = chains[0].reverse, chains[0].lowest
    start = -diagonal - len(piece) if reverse else diagonal
    target = reference.genome.codes(start - DRIFT, start + len(piece) + DRIFT)
    steps = local_alignment(revcomp_codes(piece) if reverse else piece, target).steps
    if (bases := sum(size for size, operation in steps if operation != "D")) < len(piece) / 4:
        return None
    gaps = sum(operation in "ID" for _, operation in steps)
    return Differences((gaps + sum(size for size, operation in steps if operation == "X")) / bases, gaps / bases)
