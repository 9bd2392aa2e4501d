"""`annotate --population`, with a catalogue that is spelled as gnomAD-SV's is."""

import pytest

import gustafpy
from tests.family import body, refusal, run
from tests.samples import dna

REF, ALU = dna(100_000, "population"), dna(280, "alu")
HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
BY_TARGETS = "IMPRECISE;SVCLAIM=D;TARGETS=1;CIPOS=-4000,0;CIEND=0,4000"
CALLS = [
    (1000, "near", REF[999:1300], REF[999], "SVTYPE=DEL"),
    (5000, "far", REF[4999:5300], REF[4999], "SVTYPE=DEL"),
    (9000, "alu", REF[8999], REF[8999] + ALU, "SVTYPE=INS"),
    (12000, "failed", "N", "<INV>", "END=12900"),
    (20000, "depth", "N", "<DUP>", "END=35000;IMPRECISE;SVCLAIM=D;CIPOS=-1024,1024;CIEND=-1024,1024"),
    (50000, "exon", "N", "<DEL>", f"END=50150;{BY_TARGETS}"),
    (70000, "fewer", "N", "<DEL>", f"END=70150;{BY_TARGETS}"),
]
CATALOGUE = [
    (1004, "rare", "<DEL>", "PASS", "END=1303;AF=0.001;AF_nfe=0.5"),
    (1006, "common", "<DEL>", "PASS", "END=1305;AFR_AF=0.9;AF=0.25"),
    (5060, "shifted", "<DEL>", "PASS", "END=5360;AF=0.3"),
    (9003, "element", "<INS:ME:ALU>", "PASS", "END=9004;SVTYPE=INS;SVLEN=281;AC=10;AN=200"),
    (12000, "doubtful", "<INV>", "LOW_CALL_RATE", "END=12900;AF=0.4"),
    (21500, "gain", "<DUP>", "PASS", "END=36200;AF=1e-05"),
    (30000, "complex", "<CPX>", "PASS", "END=31000;SVTYPE=CPX;AF=0.1"),
    (47000, "intronic ends", "<DEL>", "PASS", "END=53500;AF=0.02"),
    (60000, "more exons", "<DEL>", "PASS", "END=72000;AF=0.02"),
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref.fa").write_text(f">chr1\n{REF}\n")
    (tmp_path / "calls.vcf").write_text(
        HEADER + "".join("chr1\t{}\t{}\t{}\t{}\t.\tPASS\t{}\n".format(*row) for row in CALLS)
    )
    (tmp_path / "pop.vcf").write_text(
        HEADER + "".join("1\t{}\t{}\tN\t{}\t.\t{}\t{}\n".format(*row) for row in CATALOGUE)
    )


def annotated(*options):
    lines = body(run("annotate", "calls.vcf", "--ref", "ref.fa", "--population", "pop.vcf", *options).out)[1:]
    return {row[2]: row[7].partition("POP_AF=")[2] for line in lines if "POP_AF" in (row := line.split("\t"))[7]}


def test_each_call_gets_the_frequency_of_its_allele():
    assert annotated() == {
        "near": "0.25;POP_ID=common",
        "alu": "0.05;POP_ID=element",
        "depth": "1e-05;POP_ID=gain",
        "exon": "0.02;POP_ID=intronic%20ends",
    }
    assert annotated("-k", 70)["far"] == "0.3;POP_ID=shifted"


def test_the_table_and_python_have_it_too():
    rows = gustafpy.annotate("calls.vcf", ref="ref.fa", population="pop.vcf")
    assert gustafpy.table(rows)["pop_af"] == [0.25, None, 0.05, None, 1e-05, 0.02, None]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (HEADER + "1\t1000\t.\tN\t<DEL>\t.\t.\tEND=1300\n", "no record has a frequency"),
        (HEADER + "scaffold\t1000\t.\tN\t<DEL>\t.\t.\tEND=1300;AF=0.1\n", "no record lies on a contig"),
        (
            HEADER.replace("#C", "##contig=<ID=1,length=5000>\n#C") + "1\t900\t.\tN\t<DEL>\t.\t.\tEND=1300;AF=0.1\n",
            "same assembly",
        ),
    ],
    ids=["no frequency", "other contigs", "another assembly"],
)
def test_a_catalogue_that_cannot_serve_is_refused(tmp_path, text, fault):
    (tmp_path / "pop.vcf").write_text(text)
    assert fault in refusal("annotate", "calls.vcf", "--ref", "ref.fa", "--population", "pop.vcf")
