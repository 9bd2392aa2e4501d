"""Ploidy by place, and references that hold sequence twice."""

import numpy as np
import pysam
import pytest

from gustafpy.depth.ploidy import ploidy_of, read_ploidy_bed
from gustafpy.errors import InputError
from gustafpy.evidence.fragments import AMBIGUOUS
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import second_copies
from gustafpy.model import Locus
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.triage.extract import extract
from tests.lab import Lab, changed, passed
from tests.samples import dna


def genome_of(lengths):
    """Names and lengths, without bases."""
    sizes = np.array(list(lengths.values()))
    return Genome(list(lengths), np.cumsum(sizes) - sizes, sizes, np.zeros(1, np.uint64), np.zeros(2, np.int64))


GRCH38 = genome_of({"chr6": 170_805_979, "chrX": 156_040_895, "chrY": 57_227_415})


def test_a_male_is_diploid_in_the_pseudoautosomal_regions():
    male = ploidy_of(GRCH38, {"chr6": 1.49, "chrX": 0.51, "chrY": 0.47}, None, None, ())
    assert [male.at(Locus("chrX", pos)) for pos in (1_000_000, 50_000_000, 155_800_000)] == [2, 1, 2]
    assert str(male) == "2, chrX 1, chrY 1; copies by depth: chr6 3"


def test_second_copies_need_their_primary_sequence():
    alternates = dict.fromkeys(["chr6_GL000250v2_alt", "chr6_KZ208911v1_fix", "HLA-A*01:01:01:01"], 1000)
    others = dict.fromkeys(["chr7_KI270803v1_alt", "chr6_KI270706v1_random"], 1000)
    found = second_copies(genome_of(GRCH38.lengths | alternates | others))
    assert [region.contig for region in found] == [*alternates, "chrY", "chrY"]
    assert second_copies(genome_of(alternates)) == []


def test_an_event_under_an_alt_contig_is_called_once_on_the_primary(tmp_path):
    bases = dna(12_000, "primary")
    lab = Lab(tmp_path, chr1=bases, chr1_KI1v1_alt=changed(bases[2000:10_000], range(500, 8000, 1000)))
    (event,) = passed(lab.call(bases, bases[:4000] + bases[7000:]))
    assert (event.contig, event.size) == ("chr1", 3000)


def test_long_reads_of_an_alt_contig_are_called_on_the_primary(tmp_path):
    bases = dna(12_000, "primary")
    alternate = changed(bases[2000:10_000], range(100, 8000, 200))
    lab = Lab(tmp_path, chr1=bases, chr1_KI1v1_alt=alternate)
    reads = [(alternate[start:4000] + alternate[4400:],) for start in range(0, 1000, 100)]
    (event,) = passed(lab.run(lab.triage(reads, preset="hifi")).call())
    assert (event.contig, event.size) == ("chr1", 400)


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("chrX 0 9", "ploidy is ''"),
        ("chrX 0 9 3", "ploidy is '3'"),
        ("chr9 0 9 1", "no contig"),
        ("X 0 9 1 bo", "'bo'"),
    ],
)
def test_a_bad_bed_is_refused_with_its_line(tmp_path, line, fault):
    (path := tmp_path / "ploidy.bed").write_text(f"chrX\t0\t5\t1\n{line}\n".replace(" ", "\t"))
    with pytest.raises(InputError, match=f"line 2.*{fault}"):
        read_ploidy_bed(path, GRCH38, ["al"])


def shared_bam(path, contigs, reads):
    """Each read is its bases, start on chr1 and CIGAR. A mapper has put every other one on the ALT contig."""
    header = pysam.AlignmentHeader.from_references(list(contigs), [len(bases) for bases in contigs.values()])
    with pysam.AlignmentFile(path, "wb", header=header) as file:
        for number, (bases, start, cigar) in enumerate(reads):
            fields = (f"r{number}", 0, list(contigs)[number % 2], start + 1, 0, cigar, "*", 0, 0, bases, "*")
            file.write(pysam.AlignedSegment.fromstring("\t".join(map(str, fields)), header))
    return path


@pytest.mark.parametrize(("length", "step", "preset"), [(150, 7, "short"), (3000, 150, "hifi")])
def test_reads_that_a_bam_shares_with_an_alt_contig_all_count_on_the_primary(tmp_path, length, step, preset):
    bases = dna(12_000, "primary")
    donor, reads = bases[:6000] + bases[6400:], []
    for start in range(0, len(donor) - length, step):
        left = 6000 - start
        cigar = f"{left}M400D{length - left}M" if 0 < left < length else f"{length}M"
        reads.append((donor[start : start + length], start + 400 * (left <= 0), cigar))
    contigs = {"chr1": bases, "chr1_KI1v1_alt": bases}
    lab, path = Lab(tmp_path, **contigs), shared_bam(tmp_path / "reads.bam", contigs, reads)
    evidence = extract("s", [Input(path)], lab.reference, Settings(preset=preset), tmp_path / "evidence", Progress())
    spans = evidence.spans(0, lab.genome.size)
    assert evidence.sample.reads == len(reads)
    assert spans["position"].max() < lab.genome.linear("chr1", 12_000) and not (spans["flags"] & AMBIGUOUS).any()
    assert [(event.contig, event.size) for event in passed(lab.run(evidence).call())] == [("chr1", 400)]
