"""Long reads one by one, with any alignments that they already have, which spares mapping them again."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from collections.abc import Mapping as Lookup
from typing import NamedTuple

import numpy as np

from gustafpy.dna import N, encode, revcomp_codes
from gustafpy.genome import Genome
from gustafpy.model import Phase
from gustafpy.reads.bam_records import SAME_BASE, LongRecord, long_record
from gustafpy.reads.batch import Batch
from gustafpy.reads.sources import ReadSource
from gustafpy.runtime.jit import Bytes, Ints

_UNMAPPED, _REVERSE, _DUPLICATE, _SUPPLEMENTARY = 0x4, 0x10, 0x400, 0x800
_IGNORED = 0x100 | 0x200  # secondary, failed quality control
DUPLEX_TAG, DUPLEX_PARENT_TAG = 1, -1  # dorado's dx, of a duplex read and of the two simplex reads that it is made from
_DX_IN_COMMENT = re.compile(rb"\sdx:i:(-?1)\s")
_SA_ENTRY = re.compile(r"([^,;]+),(\d+),([+-]),((?:\d+[MIDNSHP=X])+),(\d+),")
_CIGAR_STEP = re.compile(r"(\d+)(\D)")
LAST_PHASE_SET = 2**31 - 1  # VCF has no larger integer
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
    # Rows of length and operation, along the reference. None if it is not known, and empty if it has no break.
    cigar: Ints | None
    mismatches: Ints | None = None  # where the CIGAR is empty: rows of linear position and kind, in order


class LongRead(NamedTuple):
    name: str
    codes: Bytes
    mappings: list[Mapping]
    whole: bool  # False for a supplementary record, which speaks only for its own part
    parts: Sequence[tuple[int, int]] = ()  # the linear start and MAPQ of each of the file's records of this read
    phase: Phase | None = None  # by its HP and PS tags
    duplex: int = 0  # its dx tag
    duplicate: bool = False  # whether it is flagged as a PCR copy


def long_reads(batch: Batch, source: ReadSource, genome: Genome, groups: set[str] | None = None) -> list[LongRead]:
    """`groups` are the read groups whose records are taken, or None for all."""
    if batch.records is None:
        return unaligned_reads(batch, 1)
    names = source.contig_names
    return [
        _long_read(record, names.get(_contig_of(record, source)), genome, names)
        for record in _records(batch.records)
        if len(record.codes) and not record.flag & _IGNORED and (groups is None or record.group in groups)
    ]


def unaligned_reads(batch: Batch, shortest: int) -> list[LongRead]:
    """The reads of at least this length, as they were sequenced."""
    return [
        LongRead(reads.name(row), encode(reads.bases(row)), [], whole=True, duplex=_duplex(reads.comment(row)))
        for reads in (batch.first, batch.second)
        for row in np.flatnonzero(reads.rows["length"] >= shortest).tolist()
    ]


def _duplex(comment: bytes) -> int:
    return int(found[1]) if (found := _DX_IN_COMMENT.search(comment)) else 0


def _contig_of(record: LongRecord, source: ReadSource) -> str:
    return source.contigs[record.contig] if 0 <= record.contig < len(source.contigs) else "*"


def _records(data: Bytes) -> Iterator[LongRecord]:
    start = 0
    while start < len(data):
        yield long_record(data, start)
        start += 4 + int.from_bytes(data[start : start + 4].tobytes(), "little")


def _long_read(record: LongRecord, contig: str | None, genome: Genome, contigs: Lookup[str, str]) -> LongRead:
    codes, mappings, reverse = record.codes, [], bool(record.flag & _REVERSE)
    (head, tail), (lost_head, lost_tail) = record.clips[:, :: -1 if reverse else 1].tolist()
    if contig and record.covered and not record.flag & _UNMAPPED and head + tail < len(codes):
        start = genome.linear(contig, record.position)
        mappings.append(
            Mapping(head, len(codes) - tail, start, start + record.covered, reverse, record.quality, record.cigar)
        )
    if codes.max() == SAME_BASE:
        codes = _restored(codes, mappings, genome)
    whole = not record.flag & _SUPPLEMENTARY
    others = [*_other_parts(record.other_parts, genome, contigs)] if record.other_parts else []
    parts = [(own.start, own.quality) for own in mappings] + [(other.start, other.quality) for other in others]
    for head, tail, start, end, reverse, quality in others if whole else ():
        head, tail = head - lost_head, tail - lost_tail  # only the bases that the record holds can be used
        if min(head, tail) >= 0 and head + tail < len(codes):
            mappings.append(Mapping(head, len(codes) - tail, start, end, reverse, quality, None))
    tagged = record.haplotype in (1, 2) and 0 < record.phase_set <= LAST_PHASE_SET
    phase = Phase(record.phase_set, record.haplotype - 1) if tagged else None
    return LongRead(record.name, codes, mappings, whole, parts, phase, record.duplex, bool(record.flag & _DUPLICATE))


def _restored(codes: Bytes, mappings: list[Mapping], genome: Genome) -> Bytes:
    """With the reference's base for each "=" that `samtools calmd -e` wrote."""
    meant = np.full(len(codes), N, np.uint8)
    for read_start, read_end, start, end, reverse, _, cigar, _ in mappings:
        assert cigar is not None
        operations = cigar[:, OPERATION].repeat(cigar[:, SIZE])
        along = np.flatnonzero(operations[operations != DELETION] == MATCH)
        laid = genome.codes(start, end)[operations[operations != INSERTION] == MATCH][along < read_end - read_start]
        along = along[: len(laid)]
        meant[read_end - 1 - along if reverse else read_start + along] = revcomp_codes(laid)[::-1] if reverse else laid
    return np.where(codes == SAME_BASE, meant, codes)


class _Part(NamedTuple):
    """An entry of an SA tag."""

    head: int  # bases clipped from each end of the read as it was sequenced
    tail: int
    start: int
    end: int
    reverse: bool
    quality: int


def _other_parts(tag: str, genome: Genome, contigs: Lookup[str, str]) -> Iterator[_Part]:
    """Those that lie on the reference."""
    for contig, position, strand, cigar, quality in _SA_ENTRY.findall(tag):
        steps = [(int(size), operation) for size, operation in _CIGAR_STEP.findall(cigar)]
        clips = [size if operation in "SH" else 0 for size, operation in (steps[0], steps[-1])]
        head, tail = clips[::-1] if strand == "-" else clips
        covered = sum(size for size, operation in steps if operation in "MDN=X")
        if contig in contigs and 0 < int(position) <= genome.lengths[contigs[contig]] - covered + 1:
            start = genome.linear(contigs[contig], int(position) - 1)
            yield _Part(head, tail, start, start + covered, strand == "-", min(int(quality), 255))
