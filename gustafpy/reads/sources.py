"""Open reads in any format, which their content tells, as batches of fragments."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.reads import htslib
from gustafpy.reads.bam import BamFile
from gustafpy.reads.bam_header import read_header, reconcile, report_differences
from gustafpy.reads.batch import Batch, ReadGroup
from gustafpy.reads.chunks import read_ahead
from gustafpy.reads.fastq import SequenceFile
from gustafpy.reads.mates import from_one_file, from_two_files
from gustafpy.runtime.text import AnyPath, Stream, describe, open_bytes, plain_text

BATCH_BYTES = 4_000_000  # of input: enough that Python's share of the time vanishes, and still within the cache
ANONYMOUS = ReadGroup("", None)  # always a source's last group: that of the reads that name no other

_SAM = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t|[^\t\n@]+\t\d+\t[^\t\n]+\t\d+\t\d+\t[*0-9]")


@dataclass(frozen=True)
class ReadSource:
    groups: list[ReadGroup]
    contigs: list[str]  # that the file lists, in its order
    contig_names: dict[str, str]  # the reference's name for each of those that it has
    progress: Callable[[], float | None]  # the share of the file that has been read; None for a pipe or a region
    _batches: Iterator[Batch]
    bam: BamFile | None = None  # None for FASTQ or FASTA

    def batches(self) -> Iterator[Batch]:
        """One pass over the fragments. Threads may take turns at it, under a lock of theirs."""
        return self._batches


@contextmanager
def open_reads(
    path: AnyPath,
    mates: AnyPath | None,
    genome: Genome,
    reference_path: AnyPath,
    *,
    threads: int = 1,
    region: Region | None = None,
    batch_bytes: int = BATCH_BYTES,
    tmp_dir: AnyPath | None = None,
) -> Iterator[ReadSource]:
    """FASTQ or FASTA, with mates in a second file or interleaved; or SAM, BAM or CRAM.

    `region` only saves time: an indexed file then gives just the reads there, and their mates.
    """
    with ExitStack() as stack:

        def opened(file: AnyPath) -> Stream:
            return plain_text(stack.enter_context(open_bytes(file, threads)))

        def managed(batches: Generator[Batch, None, None]) -> Iterator[Batch]:
            return stack.enter_context(closing(read_ahead(batches) if threads > 1 else batches))

        if mates is not None and Path(path).resolve() == Path(mates).resolve():
            raise InputError.at(path, None, "given as both the reads and their mates", "Name it once")
        stream = opened(path)
        if mates is not None:
            batches = from_two_files(_sequences(stream), _sequences(opened(mates)), batch_bytes, threads)
        elif not holds_alignments(stream):
            batches = from_one_file(_sequences(stream), batch_bytes)
        else:
            records = _bam_stream(stack, stream, genome, reference_path, threads, region, tmp_dir)
            header = read_header(records)
            names = reconcile(path, header.contigs, genome)
            report_differences(path, header.contigs, names, genome)
            bam = BamFile(records, header, names, genome, tmp_dir)
            groups, contigs = [*header.groups, ANONYMOUS], [name for name, _ in header.contigs]
            yield ReadSource(groups, contigs, names, records.progress, managed(bam.batches(batch_bytes)), bam)
            return
        yield ReadSource([ANONYMOUS], [], {}, stream.progress, managed(batches))


def holds_alignments(stream: Stream) -> bool:
    return stream.head.startswith((b"BAM\1", b"CRAM")) or bool(_SAM.match(stream.head))


def _sequences(stream: Stream) -> SequenceFile:
    if holds_alignments(stream):
        fault = "a SAM, BAM or CRAM file holds its own mates"
        raise InputError.at(stream.path, None, fault, "Give it without a file of mates")
    if stream.head.lstrip()[:1] not in (b"@", b">", b""):
        fault = f"this is {describe(stream.head)}, not reads"
        raise InputError.at(stream.path, None, fault, "Give FASTQ, FASTA, SAM, BAM or CRAM")
    return SequenceFile(stream)


def _bam_stream(
    stack: ExitStack,
    stream: Stream,
    genome: Genome,
    reference_path: AnyPath,
    threads: int,
    region: Region | None,
    tmp_dir: AnyPath | None,
) -> Stream:
    """The stream itself where it can be read as it is, and otherwise what htslib makes of it."""
    bam, cram = stream.head.startswith(b"BAM\1"), stream.head.startswith(b"CRAM")
    if not ((bam or cram) and htslib.has_index(stream.path)):
        region = None
    if bam and region is None:
        return stream
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gustafpy-", dir=tmp_dir))).absolute()
    options = ["--threads", str(threads if threads > 1 else 0)]
    contigs = read_header(stream).contigs if bam else []
    if cram:
        contigs, stream = htslib.cram_contigs(stream, folder)
    names = reconcile(stream.path, contigs, genome)
    if cram and contigs:
        htslib.write_cram_reference(folder / "reference.fa", contigs, names, genome, reference_path)
        options += ["--reference", str(folder / "reference.fa"), "--input-fmt-option", "decode_md=0"]
    return stack.enter_context(htslib.as_bam(stream, folder, options, _query(region, names)))


def _query(region: Region | None, names: dict[str, str]) -> str | None:
    """A region as samtools spells it. None, so that the whole file is read, if the file lacks the contig."""
    if region is None:
        return None
    theirs = next((name for name, ours in names.items() if ours == region.contig), None)
    return f"{theirs}:{region.start + 1}-{region.end}" if theirs else None
