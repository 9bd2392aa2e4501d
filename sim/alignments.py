"""Pairs of reads as a sorted, indexed BAM."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import dnaio
import mappy
import pysam

from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.simulate.dataset import SAMPLE, write_fasta
from sim.measure import run

MAX_PROPER_FRAGMENT = 2000  # above any library that is simulated


def align_pairs(folder: Path, genome: Genome, threads: int, prefix: str = "") -> None:
    """r1.fq and r2.fq to reads.bam: with bwa mem, which short-read callers expect, or with mappy if that is missing."""
    pysam.faidx(str(folder / "ref.fa"))
    if not shutil.which("bwa"):
        align_to_regions(folder, genome, [Region(name, 0, length) for name, length in genome.lengths.items()], prefix)
        return
    run(["bwa", "index", "ref.fa"], folder)
    reads = [f"{prefix}r1.fq", f"{prefix}r2.fq"]
    run(["bwa", "mem", "-t", threads, "-R", rf"@RG\tID:1\tSM:{SAMPLE}", "ref.fa", *reads], folder, "unsorted")
    _sort(folder / "unsorted", folder / "reads.bam")


def align_to_regions(folder: Path, genome: Genome, regions: Sequence[Region], prefix: str = "") -> None:
    """Only the regions are indexed, so this is quick however large the genome whose coordinates the BAM has."""
    write_fasta(folder / "regions.fa", ((str(index), genome.fetch(*region)) for index, region in enumerate(regions)))
    aligner = mappy.Aligner(str(folder / "regions.fa"), preset="sr")
    contigs = [{"SN": name, "LN": length} for name, length in genome.lengths.items()]
    with (
        pysam.AlignmentFile(
            str(folder / "unsorted"), "wb0", header={"SQ": contigs, "RG": [{"ID": "1", "SM": SAMPLE}]}
        ) as bam,
        dnaio.open(folder / f"{prefix}r1.fq", folder / f"{prefix}r2.fq") as pairs,
    ):
        for pair in pairs:
            for record in _mated([_records(bam.header, aligner, regions, read) for read in pair]):
                bam.write(record)
    _sort(folder / "unsorted", folder / "reads.bam")


def _records(
    header: pysam.AlignmentHeader, aligner: mappy.Aligner, regions: Sequence[Region], read: dnaio.SequenceRecord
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
            contig, origin, _ = regions[int(hit.ctg)]
            clips = [f"{clip}S" if clip else "" for clip in (hit.q_st, len(read) - hit.q_en)][:: hit.strand]
            record.reference_name, record.reference_start = contig, origin + hit.r_st
            record.cigarstring, record.mapping_quality = hit.cigar_str.join(clips), hit.mapq
            record.set_tag("NM", hit.NM)
            places.append(f"{contig},{origin + hit.r_st + 1},{'+-'[reverse]},{record.cigarstring},{hit.mapq},{hit.NM};")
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


def _sort(unsorted: Path, bam: Path) -> None:
    pysam.sort("-o", str(bam), str(unsorted))
    pysam.index(str(bam))
    unsorted.unlink()
