"""`gustafpy genotype`: anyone's records come back, with the genotypes that were planted."""

import shutil
import subprocess

import numpy as np
import pysam
import pytest

from gustafpy import events
from gustafpy.model import VARIANT_KINDS, Kind, Locus, Region
from gustafpy.simulate import Library, apply_events, random_bases, random_genome, write_reads
from gustafpy.simulate.dataset import write_fasta
from gustafpy.vcf.read import read_variants
from tests.family import body, refusal, run

RNG = np.random.default_rng(8)
GENOME = random_genome(RNG, [40_000])
NEW, OTHER = random_bases(RNG, 60), random_bases(RNG, 90)


def change(start, end, bases=""):
    return events.replacement(GENOME, Region("chr1", start, end), bases)


def bases(start, end):
    return GENOME.fetch("chr1", start, end)


COPY = events.dispersed_duplication(GENOME, Region("chr1", 20_000, 20_400), Locus("chr1", 36_000))
HAPLOTYPES = [
    [change(2000, 2100), change(4000, 4012), change(6000, 6000, NEW), change(8000, 8200), change(10_000, 10_300), COPY],
    [change(2000, 2100), change(6000, 6000, OTHER), change(8000, 8080), change(10_000, 10_300)],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genotype")
    write_fasta(folder / "ref.fa", apply_events(GENOME, []).items())
    haplotypes = [apply_events(GENOME, planted) for planted in HAPLOTYPES]
    write_reads(haplotypes, Library(depth=40), np.random.default_rng(1), folder / "reads.fq")
    return folder


@pytest.fixture
def genotype(folder, tmp_path):
    def genotype(*records, header=(), options=()):
        """Each record is its columns, with spaces between. Returns the output's records by ID, and the warnings."""
        lines = ["##fileformat=VCFv4.2", *header, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
        (tmp_path / "sites.vcf").write_text("\n".join([*lines, *("\t".join(r.split()) for r in records)]) + "\n")
        files = tmp_path / "sites.vcf", folder / "reads.fq", "--ref", folder / "ref.fa"
        outcome = run("genotype", *files, "-o", tmp_path / "out.vcf.gz", *options)
        with pysam.VariantFile(tmp_path / "out.vcf.gz") as vcf:
            return {record.id: record for record in vcf}, outcome.err

    return genotype


def gt(record):
    return record.samples[0]["GT"]


def test_every_kind_in_every_sample_gets_its_planted_genotype(family, tmp_path):
    truth = family.folder / "truth.vcf"
    sheet = "--samples", family.folder / "samples.csv", "--ped", family.folder / "family.ped"
    run("genotype", truth, *sheet, "--ref", family.ref, "-o", tmp_path / "out.vcf")
    given, made = (read_variants(path, family.genome) for path in (truth, tmp_path / "out.vcf"))
    assert [record.fields[:5] for record in made.records] == [record.fields[:5] for record in given.records]
    assert set(given.header) <= set(made.header)
    assert {variant.event.kind for variant in made.variants} == set(VARIANT_KINDS) - {Kind.BREAKEND}
    for before, after in zip(given.variants, made.variants, strict=True):
        assert [g.copies for g in after.genotypes.values()] == [g.copies for g in before.genotypes.values()]
        assert after.passed


def test_true_sites_score_above_zero_and_false_ones_below(genotype):
    found, _ = genotype("chr1 2000 true N <DEL> 3 LowQual END=2100", "chr1 14000 false N <DEL> 99 PASS END=14100")
    true, false = found["true"], found["false"]
    assert (gt(true), list(true.filter)) == ((1, 1), ["PASS"]) and true.info["SCORE"] > 0
    assert gt(false) == (0, 0) and "LowScore" in false.filter and false.info["SCORE"] < 0
    assert (true.info["SITE_QUAL"], true.info["SITE_FILTER"]) == ("3", ("LowQual",))


def test_a_site_below_the_usual_size_is_seen(genotype):
    found, _ = genotype("chr1 4000 small N <DEL> . . END=4012")
    assert gt(found["small"]) == (0, 1)


def test_haploid(genotype):
    found, _ = genotype("chr1 2000 d N <DEL> . . END=2100", "chr1 2500 x N <CNV> . . .", options=["--ploidy", 1])
    assert (gt(found["d"]), gt(found["x"])) == ((1,), (None,))


def test_several_alts_make_one_genotype(genotype):
    pad = bases(5999, 6000)
    found, _ = genotype(
        f"chr1 6000 insertions {pad} {pad}{NEW},{pad}{NEW[::-1]},{pad}{OTHER} . . .",
        f"chr1 8000 nested {bases(7999, 8200)} {bases(7999, 8000)},{bases(7999, 8000)}{bases(8080, 8200)} . . .",
        f"chr1 10000 one {bases(9999, 10_300)} {bases(9999, 10_150)},*,{bases(9999, 10_000)} . . .",
    )
    assert {name: gt(record) for name, record in found.items()} == {
        "insertions": (1, 3),
        "nested": (1, 2),
        "one": (3, 3),
    }
    nested, one = found["nested"].samples[0], found["one"].samples[0]
    assert len(nested["PL"]) == 6 and nested["PL"][4] == 0 and nested["GQ"] >= 20
    assert one["SR"][2] is None and one["PL"][-1] == 0


def test_vague_sites_are_judged_by_split_reads(genotype):
    found, _ = genotype(
        "chr1 6003 sized N <INS> . . SVLEN=62",
        "chr1 9900 imprecise N <DEL> . . END=10450;IMPRECISE;CIPOS=-400,400;CIEND=-400,400",
        "chr1 14000 absent N <INS> . . SVLEN=62",
    )
    assert gt(found["sized"]).count(1) >= 1 and found["sized"].samples[0]["SR"][1] > 5
    assert (gt(found["imprecise"]), gt(found["absent"])) == ((1, 1), (0, 0))


def test_a_pseudodeletion_does_not_pass(genotype):
    found, _ = genotype("chr1 20400 jump N <DEL> . PASS END=36000")
    assert "PASS" not in found["jump"].filter


AWKWARD = (
    "chr1 14000 late N <DEL> . . END=14100;ODD=a,b;MARK;SCORE=high",
    f"chr1 500 snp {bases(499, 500)} {'A' if bases(499, 500) != 'A' else 'C'} . . .",
    f"chr1 700 tiny {bases(699, 703)} {bases(699, 700)} . . .",
    "chr1 900 blank N <INS> . . .",
    "chr1 950 none N . . . .",
    "chr9 100 lost N <DEL> 5 Odd END=200",
)


def test_unusable_records_are_kept_with_a_warning(genotype):
    found, warnings = genotype(*AWKWARD, header=["##source=someone"])
    assert list(found) == ["snp", "tiny", "blank", "none", "late", "lost"]
    late = found.pop("late")
    assert (late.info["ODD"], late.info["MARK"], late.info["SITE_SCORE"]) == (("a", "b"), True, ("high",))
    assert "##source=someone" in str(late.header)
    assert all(gt(record) == (None, None) and "NotGenotyped" in record.filter for record in found.values())
    assert warnings.count("1 kept without a genotype") == 5


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_has_no_warning(genotype, tmp_path):
    genotype(*AWKWARD, header=['##FORMAT=<ID=DR,Number=1,Type=Integer,Description="Theirs">'])
    viewed = subprocess.run(["bcftools", "view", tmp_path / "out.vcf.gz"], capture_output=True, text=True, check=True)
    assert not viewed.stderr and len(body(viewed.stdout)) == 1 + len(AWKWARD)


def test_bed_and_no_sites_at_all(folder, tmp_path, genotype):
    (tmp_path / "sites.bed").write_text("chr1\t2000\t2100\tmine\n")
    _, record = body(run("genotype", tmp_path / "sites.bed", folder / "reads.fq", "--ref", folder / "ref.fa").out)
    assert "\tmine\t" in record and "\t1/1:" in record
    assert genotype()[0] == {}


def test_reads_in_the_place_of_sites_are_refused(folder):
    assert "FASTQ" in refusal("genotype", folder / "reads.fq", folder / "reads.fq", "--ref", folder / "ref.fa")
