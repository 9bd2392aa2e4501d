"""Long reads and contigs phase the heterozygous calls that they link."""

import re

import pysam
import pytest

from gustafpy.model import Genotype, Phase
from gustafpy.simulate import Library
from gustafpy.vcf.header import sample_columns
from tests.family import body, run
from tests.lab import Lab, blunt
from tests.samples import dna

REF = dna(40_000, "phase")
ONE = REF[:5000] + REF[5200:8000] + dna(150, "new") + REF[8000:30_000] + REF[30_300:35_000] + REF[35_100:]
OTHER = REF[:6500] + REF[6580:35_000] + REF[35_100:]


def test_reads_link_near_calls_and_leave_a_distant_one_unphased(tmp_path):
    calls = Lab(tmp_path, chr1=REF).call(ONE, OTHER, library=Library.long(4000, depth=24))
    phases = [call.genotypes["sample"].phase for call in calls if call.passed]
    first = calls[0].event.start
    assert phases == [Phase(first, 1), Phase(first, 0), Phase(first, 1), None, None]


def test_the_two_haplotypes_of_an_assembly_are_one_phased_sample(tmp_path):
    """Their contigs have the same name."""
    for name, bases in (("ref", REF), ("one", ONE), ("other", OTHER)):
        (tmp_path / f"{name}.fa").write_text(f">chr1\n{bases}\n")
    (tmp_path / "sheet.tsv").write_text("sample\treads\nperson\tone.fa\nperson\tother.fa\n")
    lines = body(run("call", "--samples", tmp_path / "sheet.tsv", "--ref", tmp_path / "ref.fa").out)[1:]
    rows = [line.split("\t") for line in lines]
    assert [(row[6], row[9][:3]) for row in rows] == [("PASS", gt) for gt in ("0|1", "1|0", "0|1", "0|1", "1/1")]
    assert {row[9].split(":")[-1] for row in rows[:4]} == {rows[0][1]}


def test_an_unphased_sample_beside_a_phased_one_has_no_phase_set():
    columns = sample_columns([Genotype(1, phase=Phase(7, 0)), Genotype(1), None])
    assert [(column.split(":")[0], column.split(":")[-1]) for column in columns] == [
        ("GT", "PS"),
        ("1|0", "7"),
        ("0/1", "."),
        (".", "."),
    ]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("HP:i:{} PS:i:70000", [("1|0", "70000"), ("0|1", "70000"), ("1|0", "70000")]),
        ("HP:i:{}", [("0|1", "2000"), ("1|0", "2000"), ("0/1", ".")]),
        ("HP:Z:{} PS:Z:x", [("0|1", "2000"), ("1|0", "2000"), ("0/1", ".")]),
    ],
    ids=["tagged", "no phase set", "text"],
)
def test_tags_phase_calls_that_no_read_links(tmp_path, tags, expected):
    """The reads of the second haplotype have no tags, so its deletion is phased by the one beside it."""
    bases = "".join(blunt(2000, seed, "A", "A") + blunt(100, seed, "C", "C") for seed in range(8))
    layouts = [(1, 0, "2000M100D3000M"), (2, 0, "4100M100D900M"), (1, 10_500, "2000M100D2000M"), (2, 10_500, "4100M")]
    header = pysam.AlignmentHeader.from_references(["chr1"], [len(bases)])
    with pysam.AlignmentFile(tmp_path / "reads.bam", "wb", header=header) as file:
        for number, (haplotype, start, cigar) in enumerate(layouts * 8):
            read, at = "", start
            for size, operation in re.findall(r"(\d+)(\D)", cigar):
                read, at = read + bases[at : at + int(size)] * (operation == "M"), at + int(size)
            fields = [f"r{number}", "0", "chr1", str(start + 1), "60", cigar, "*", "0", "0", read, "*"]
            fields += tags.format(haplotype).split() * (haplotype == 1)
            file.write(pysam.AlignedSegment.fromstring("\t".join(fields), header))
    (tmp_path / "ref.fa").write_text(f">chr1\n{bases}\n")
    lines = body(run("call", tmp_path / "reads.bam", "--ref", tmp_path / "ref.fa", "--preset", "hifi").out)[1:]
    columns = [dict(zip(*(part.split(":") for part in line.split("\t")[8:]), strict=True)) for line in lines]
    assert [(column["GT"], column.get("PS", ".")) for column in columns] == expected
