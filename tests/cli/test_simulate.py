import subprocess
import sys

import dnaio
import pytest

from gustafpy.dna import revcomp
from gustafpy.genome.fasta import read_reference
from gustafpy.vcf.read import read_variants
from tests.family import refusal, run

SMALL = ("--length", 30_000, "--contigs", 1, "--shapes", "deletion=3,insertion=3")


def events(folder, name="truth.vcf"):
    return [variant.event for variant in read_variants(folder / name, read_reference(folder / "ref.fa")).variants]


@pytest.mark.parametrize("reads", [["--untidy"], ["--long", "--read-length", 2000]])
def test_a_persons_vcf_gives_the_same_haplotypes_and_truth(tmp_path, reads):
    first, second = tmp_path / "first", tmp_path / "second"
    run("simulate", "-o", first, *SMALL, "--depth", 0)
    small = [line for line in (first / "small.vcf").read_text().splitlines(keepends=True) if line[0] != "#"]
    (tmp_path / "person.vcf").write_text((first / "truth.vcf").read_text() + "".join(small))
    run("simulate", "-o", second, "--ref", first / "ref.fa", "--variants", tmp_path / "person.vcf", *reads)
    assert (second / "donor.fa").read_text() == (first / "donor.fa").read_text()
    assert events(first, "../second/truth.vcf") == events(first)
    assert sum(path.stat().st_size for path in second.glob("*.fq")) > 2 * 29 * 30_000


def test_a_stream_has_the_reads_of_the_files_and_ends_quietly_with_its_reader(tmp_path):
    options = ["simulate", "-o", tmp_path, *SMALL, "--untidy"]
    run(*options)
    command = [sys.executable, "-m", "gustafpy", *map(str, options), "--stream"]
    (tmp_path / "both.fq").write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    with (
        dnaio.open(tmp_path / "both.fq", interleaved=True) as streamed,
        dnaio.open(tmp_path / "r1.fq", tmp_path / "r2.fq") as written,
    ):
        assert list(streamed) == list(written)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == b"@r0000000001\n"
        writer.stdout.close()
        assert b"Traceback" not in writer.stderr.read()


@pytest.mark.parametrize("library", [[], ["--untidy"]])
def test_somatic_events_are_in_their_clones_share_of_the_tumour(tmp_path, library):
    sizes = "--length", 8000, "--contigs", 1, "--shapes", "insertion=2", "--min-size", 400, "--error-rate", 0
    run(
        "simulate", "-o", tmp_path, *sizes, "--tumour", "--purity", 0.8, "--depth", 600, "--normal-depth", 200, *library
    )

    def depths(sample, truth):
        reads = "".join((tmp_path / f"{sample}.r{mate}.fq").read_text() for mate in (1, 2))
        for event in events(tmp_path, truth):
            words = [event.inserted[start : start + 21] for start in range(0, 380, 20)]
            yield sum(reads.count(word) + reads.count(revcomp(word)) for word in words) / len(words) / 0.8

    assert sorted(depths("tumour", "truth.vcf")) == pytest.approx([600 * 0.1, 600 * 0.4], rel=0.25)
    assert max(depths("normal", "truth.vcf")) < 6 and min(depths("normal", "germline.vcf")) > 75
    assert (tmp_path / "samples.tsv").read_text().splitlines()[2] == "normal\tnormal.r1.fq\tnormal.r2.fq"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--variants", "p.vcf"], "needs the --ref"),
        (["--variants", "p.vcf", "--ref", "r.fa", "--events", 3], "leave out --events"),
        (["--untidy", "--long"], "short pairs"),
        (["--purity", 0.5], "need --tumour"),
        (["--tumour", "--stream"], "one sample"),
    ],
)
def test_options_that_cannot_be_met(tmp_path, options, message):
    assert message in run("simulate", "-o", tmp_path, *options, status=2).err


def test_a_genome_without_tandem_repeats_has_none_to_change(tmp_path):
    assert "only 0 tandem repeats" in refusal("simulate", "-o", tmp_path, "--repeat-changes", 5, "--repeats", 0)
