"""Long reads from a BAM with the alignments that they already have, which spares mapping them again."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from collections.abc import Mapping as Lookup
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gustafpy.dna import N, revcomp_codes
from gustafpy.genome import Genome
from gustafpy.model import Phase, Region
from gustafpy.reads.bam_header import read_header
from gustafpy.reads.bam_records import SAME_BASE, Groups, LongRecord, long_record, scan
from gustafpy.reads.chunks import Window
from gustafpy.reads.sources import BATCH_BYTES, bam_stream
from gustafpy.runtime.jit import Bytes, Ints
from gustafpy.runtime.text import damaged, open_bytes

_UNMAPPED, _REVERSE, _SUPPLEMENTARY = 0x4, 0x10, 0x800
_IGNORED = 0x100 | 0x200  # secondary, failed quality control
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


class LongRead(NamedTuple):
    name: str
    codes: Bytes
    mappings: list[Mapping]
    whole: bool  # False for a supplementary record, which speaks only for its own part
    parts: Sequence[tuple[int, int]] = ()  # the linear start and MAPQ of each of the file's records of this read
    phase: Phase | None = None  # by its HP and PS tags


def is_seekable_bam(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return stream.head.startswith(b"BAM\1")


def long_read_batches(
    path: Path,
    genome: Genome,
    contigs: Lookup[str, str],
    region: Region | None,
    groups: set[str] | None,
    threads: int = 1,
    tmp_dir: Path | None = None,
) -> Iterator[list[LongRead]]:
    """`contigs` gives the reference's name for each of the file's; `groups` are the read groups to take, or None."""
    with ExitStack() as stack:
        stream = bam_stream(stack, stack.enter_context(open_bytes(path, threads)), genome, "", threads, region, tmp_dir)
        names = {number: contigs.get(name) for number, (name, _) in enumerate(read_header(stream).contigs)}
        window, nameless = Window(stream), Groups.named([])
        while not window.ended:
            data = window.advance(BATCH_BYTES)
            _, count, end, sound = scan(data, nameless)
            if not sound or (window.ended and end < len(data)):
                raise damaged(path, "the last record is cut short" if sound else "a record's lengths do not add up")
            window.rest = data[end:]
            yield [
                _long_read(record, names.get(record.contig), genome, contigs)
                for record in _records(data, count)
                if len(record.codes) and not record.flag & _IGNORED and (groups is None or record.group in groups)
            ]


def _records(data: Bytes, count: int) -> Iterator[LongRecord]:
    start = 0
    for _ in range(count):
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
    return LongRead(record.name, codes, mappings, whole, parts, phase)


def _restored(codes: Bytes, mappings: list[Mapping], genome: Genome) -> Bytes:
    """With the reference's base for each "=" that `samtools calmd -e` wrote."""
    meant = np.full(len(codes), N, np.uint8)
    for read_start, read_end, start, end, reverse, _, cigar in mappings:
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
