"""Reads as a sorted, indexed BAM, with the PCR copies of pairs marked, as callers expect."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path

import dnaio
import mappy
import pysam

from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.simulate.dataset import SAMPLE
from sim.measure import run

MAX_PROPER_FRAGMENT = 2000  # above any library that is simulated
READ_GROUP = rf"@RG\tID:1\tSM:{SAMPLE}"


def align_pairs(folder: Path, genome: Genome, threads: int, prefix: str = "") -> None:
    """r1.fq and r2.fq to reads.bam: with bwa mem, which short-read callers expect, or with mappy if that is missing."""
    pysam.faidx(str(folder / "ref.fa"))
    if not shutil.which("bwa"):
        _align_with_mappy(folder, genome, prefix)
        return
    run(["bwa", "index", "ref.fa"], folder)
    reads = [f"{prefix}r1.fq", f"{prefix}r2.fq"]
    run(["bwa", "mem", "-t", threads, "-R", READ_GROUP, "ref.fa", *reads], folder, "unsorted")
    _sort_pairs(folder)


def align_long_reads(folder: Path, preset: str, threads: int) -> None:
    """reads.fq to reads.bam, with minimap2."""
    pysam.faidx(str(folder / "ref.fa"))
    options = ["-ax", preset, "-Y", "--MD", "-t", str(threads), "-R", READ_GROUP]
    run(["minimap2", *options, "ref.fa", "reads.fq"], folder, "unsorted")
    _sort(folder / "unsorted", folder / "reads.bam")
    pysam.index(str(folder / "reads.bam"))


def _align_with_mappy(folder: Path, genome: Genome, prefix: str) -> None:
    aligner = mappy.Aligner(str(folder / "ref.fa"), preset="sr")
    contigs = [{"SN": name, "LN": length} for name, length in genome.lengths.items()]
    with (
        pysam.AlignmentFile(
            str(folder / "unsorted"), "wb0", header={"SQ": contigs, "RG": [{"ID": "1", "SM": SAMPLE}]}
        ) as bam,
        dnaio.open(folder / f"{prefix}r1.fq", folder / f"{prefix}r2.fq") as pairs,
    ):
        for pair in pairs:
            for record in _mated([_records(bam.header, aligner, read) for read in pair]):
                bam.write(record)
    _sort_pairs(folder)


def _records(
    header: pysam.AlignmentHeader, aligner: mappy.Aligner, read: dnaio.SequenceRecord
) -> list[pysam.AlignedSegment]:
    """One read's primary record, then its supplementary ones."""
    hits = [hit for hit in aligner.map(read.sequence) if hit.is_primary]
    records: list[pysam.AlignedSegment] = []
    places = []
    for hit in hits or [None]:
        record, reverse = pysam.AlignedSegment(header), hit is not None and hit.strand < 0
        record.query_name, record.is_unmapped, record.is_reverse = read.id, hit is None, reverse
        record.query_sequence = revcomp(read.sequence) if reverse else read.sequence
        record.query_qualities = pysam.qualitystring_to_array((read.qualities or "")[:: -1 if reverse else 1])
        record.is_supplementary = bool(records)
        record.set_tag("RG", "1")
        if hit is not None:
            clips = [f"{clip}S" if clip else "" for clip in (hit.q_st, len(read) - hit.q_en)][:: hit.strand]
            record.reference_name, record.reference_start = hit.ctg, hit.r_st
            record.cigarstring, record.mapping_quality = hit.cigar_str.join(clips), hit.mapq
            record.set_tag("NM", hit.NM)
            places.append(f"{hit.ctg},{hit.r_st + 1},{'+-'[reverse]},{record.cigarstring},{hit.mapq},{hit.NM};")
        records.append(record)
    for index, record in enumerate(records if len(records) > 1 else []):
        record.set_tag("SA", "".join(places[:index] + places[index + 1 :]))
    return records


def _mated(mates: list[list[pysam.AlignedSegment]]) -> Iterator[pysam.AlignedSegment]:
    primaries = [records[0] for records in mates]
    for one, other in (primaries, primaries[::-1]):
        if one.is_unmapped:
            one.reference_id, one.reference_start = other.reference_id, other.reference_start
    left, right = sorted(primaries, key=lambda record: (record.reference_start, record.is_reverse))
    together = left.reference_id == right.reference_id and left.reference_end and right.reference_end
    span = max(left.reference_end or 0, right.reference_end or 0) - left.reference_start if together else 0
    for number, records in enumerate(mates):
        mate = primaries[1 - number]
        for record in records:
            record.is_paired, record.is_read1, record.is_read2 = True, not number, bool(number)
            record.is_proper_pair = 0 < span <= MAX_PROPER_FRAGMENT and right.is_reverse and not left.is_reverse
            record.next_reference_id, record.next_reference_start = mate.reference_id, mate.reference_start
            record.mate_is_unmapped, record.mate_is_reverse = mate.is_unmapped, mate.is_reverse
            record.template_length = span if records[0] is left else -span
            yield record


def _sort_pairs(folder: Path) -> None:
    unsorted, mated, ordered, bam = (folder / name for name in ("unsorted", "mated.bam", "sorted.bam", "reads.bam"))
    pysam.fixmate("-m", "-O", "bam,level=1", str(unsorted), str(mated))
    unsorted.unlink()
    _sort(mated, ordered)
    pysam.markdup(str(ordered), str(bam))
    ordered.unlink()
    pysam.index(str(bam))


def _sort(unsorted: Path, bam: Path) -> None:
    pysam.sort("-o", str(bam), str(unsorted))
    unsorted.unlink()
