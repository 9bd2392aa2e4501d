"""Long reads from a BAM with the alignments that they already have, which spares mapping them again."""

from __future__ import annotations

import re
from collections.abc import Iterator
from collections.abc import Mapping as Lookup
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gustafpy.dna import encode, revcomp_codes
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.runtime.jit import Bytes, Ints
from gustafpy.runtime.text import open_bytes

if TYPE_CHECKING:
    from pysam import AlignedSegment

BATCH_READS = 100
_OPERATIONS = np.array([0, 1, 2, 2, -1, -1, -1, 0, 0, -1])  # M I D N S H P = X B as match, insertion, deletion or none
_HARD_CLIP = 5
_SA_ENTRY = re.compile(r"([^,;]+),(\d+),([+-]),((?:\d+[MIDNSHP=X])+),(\d+),")
_CIGAR_STEP = re.compile(r"(\d+)(\D)")
SIZE, OPERATION = range(2)  # the columns of a CIGAR
MATCH, INSERTION, DELETION = range(3)  # its operations, numbered as in SAM


class Mapping(NamedTuple):
    """Where part of a long read lies. Read positions are as sequenced; reference positions are linear."""

    read_start: int
    read_end: int
    start: int
    end: int
    reverse: bool
    quality: int
    cigar: Ints | None  # rows of length and operation (0 match, 1 insertion, 2 deletion), along the reference


class LongRead(NamedTuple):
    name: str
    codes: Bytes
    mappings: list[Mapping]
    whole: bool  # False for a supplementary record, which speaks only for its own part


def is_seekable_bam(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return stream.head.startswith(b"BAM\1")


def long_read_batches(
    path: Path, genome: Genome, contigs: Lookup[str, str], region: Region | None, groups: set[str] | None
) -> Iterator[list[LongRead]]:
    """`contigs` gives the reference's name for each of the file's; `groups` are the read groups to take, or None."""
    import pysam

    pysam.set_verbosity(0)
    try:
        with pysam.AlignmentFile(str(path)) as file:
            theirs = next((name for name, ours in contigs.items() if region and ours == region.contig), None)
            records = file.fetch(theirs, *region[1:]) if region and theirs and file.has_index() else iter(file)
            wanted = (r for r in records if groups is None or (r.has_tag("RG") and r.get_tag("RG") in groups))
            reads = _long_reads(wanted, genome, contigs)
            while batch := list(islice(reads, BATCH_READS)):
                yield batch
    except (OSError, ValueError) as error:
        raise InputError.at(
            path, None, f"the BAM is truncated or damaged ({error})", "Copy or make it again"
        ) from error


def _long_reads(records: Iterator[AlignedSegment], genome: Genome, contigs: Lookup[str, str]) -> Iterator[LongRead]:
    for record in records:
        if record.is_secondary or record.is_qcfail or not (bases := record.query_sequence):
            continue
        codes, mappings, lost = encode(bases), [], (0, 0)
        if record.cigartuples and not record.is_unmapped and (contig := contigs.get(record.reference_name or "")):
            steps = np.array(record.cigartuples, np.int64)
            cigar = np.column_stack([steps[:, 1], _OPERATIONS[steps[:, 0]]])
            low, high = record.query_alignment_start, record.query_alignment_end
            bounds = (len(codes) - high, len(codes) - low) if record.is_reverse else (low, high)
            start = genome.linear(contig, record.reference_start)
            end = start + (record.reference_length or 0)
            cigar = cigar[cigar[:, OPERATION] >= 0]
            mappings.append(Mapping(*bounds, start, end, record.is_reverse, record.mapping_quality, cigar))
            if "=" in bases:
                codes = _restored(bases, low, cigar, genome.codes(start, end))
            left, right = (int(size) if operation == _HARD_CLIP else 0 for operation, size in steps[[0, -1]])
            lost = (right, left) if record.is_reverse else (left, right)
        if not record.is_supplementary and record.has_tag("SA"):
            mappings += _other_parts(str(record.get_tag("SA")), len(codes), lost, genome, contigs)
        codes = revcomp_codes(codes) if record.is_reverse else codes
        yield LongRead(record.query_name or "", codes, mappings, whole=not record.is_supplementary)


def _restored(bases: str, clip: int, cigar: Ints, reference: Bytes) -> Bytes:
    """The codes of a record's bases, with the reference's for each "=" that `samtools calmd -e` wrote."""
    codes, operations = encode(bases).copy(), cigar[:, OPERATION].repeat(cigar[:, SIZE])
    in_read = clip + np.flatnonzero(operations[operations != DELETION] == MATCH)
    laid = reference[operations[operations != INSERTION] == MATCH]
    same = np.frombuffer(bases.encode(), np.uint8)[in_read] == ord("=")
    codes[in_read[same]] = laid[same]
    return codes


def _other_parts(
    tag: str, length: int, lost: tuple[int, int], genome: Genome, contigs: Lookup[str, str]
) -> Iterator[Mapping]:
    """Those within the `length` bases that the record holds. It has `lost` some at each end to hard clips."""
    for contig, position, strand, cigar, quality in _SA_ENTRY.findall(tag):
        steps = [(int(size), operation) for size, operation in _CIGAR_STEP.findall(cigar)]
        clips = [size if operation in "SH" else 0 for size, operation in (steps[0], steps[-1])]
        head, tail = clips[::-1] if strand == "-" else clips
        head, tail = head - lost[0], tail - lost[1]
        covered = sum(size for size, operation in steps if operation in "MDN=X")
        if (
            contig in contigs
            and min(head, tail) >= 0
            and head + tail < length
            and 0 < int(position) <= genome.lengths[contigs[contig]] - covered + 1
        ):
            start = genome.linear(contigs[contig], int(position) - 1)
            yield Mapping(head, length - tail, start, start + covered, strand == "-", int(quality), None)
