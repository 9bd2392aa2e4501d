"""SAM, BAM and CRAM, in any order and with whatever a mapper or a filter left of them."""

import random
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from tests.family import body, refusal, run
from tests.inputs.cases import mate_files, records
from tests.inputs.mapped import FIRST, SUPPLEMENTARY, save, unaligned
from tests.samples import fasta, saved

FORMS = {
    "unindexed": ("bam", lambda lines: lines, {"index": False}),
    "name-sorted": ("bam", lambda lines: sorted(lines, key=lambda line: line.name), {"sort": False}),
    "unsorted": ("bam", lambda lines: random.Random(0).sample(lines, len(lines)), {"sort": False}),
    "SAM": ("sam", lambda lines: lines, {}),
    "CRAM": ("cram", lambda lines: lines, {}),
}


@pytest.fixture(scope="module")
def from_bam(clean, bam):
    return records(bam, "--ref", clean.ref)


def hard_clipped(line):
    head, tail = (int(match[1]) if (match := re.search(end, line.cigar)) else 0 for end in (r"^(\d+)S", r"(\d+)S$"))
    kept = slice(head, len(line.bases) - tail)
    return replace(line, cigar=line.cigar.replace("S", "H"), bases=line.bases[kept], qualities=line.qualities[kept])


QUIRKS = {
    "no tags": lambda lines: [replace(line, tags={}) for line in lines],
    "no qualities": lambda lines: [replace(line, qualities="*") for line in lines],
    "= for M": lambda lines: [replace(line, cigar=line.cigar.replace("100M", "50=1X49=")) for line in lines],
    "no supplementary records": lambda lines: [line for line in lines if not line.flag & SUPPLEMENTARY],
    "SA to nowhere": lambda lines: [replace(line, tags={"SA": "gone,5,+,50S50M,60,0;chr1,x"}) for line in lines],
    "missing mates": lambda lines: [line for line in lines if line.flag & FIRST or not line.name.endswith("7")],
    "some without a group": lambda lines: [
        replace(line, tags={"RG": "a"}) if "7" in line.name else line for line in lines
    ],
    "an undeclared group": lambda lines: [replace(line, tags={"RG": "b"}) for line in lines],
    "secondary records": lambda lines: [
        *lines,
        *(replace(line, flag=line.flag | 256, bases="*", qualities="*") for line in lines),
    ],
}


def test_a_bam_gives_the_records_of_its_fastq(clean, from_bam):
    assert from_bam == clean.records


@pytest.mark.parametrize("form", FORMS)
def test_any_order_and_container_gives_the_same_records(clean, lines, from_bam, tmp_path, form):
    suffix, order, options = FORMS[form]
    ref = saved(tmp_path / "gone.fa", fasta(clean.contigs))
    file = save(tmp_path / f"reads.{suffix}", order(lines), clean.genome.lengths, ref=ref, **options)
    ref.unlink()  # a CRAM's header names it
    assert records(file, "--ref", clean.ref) == from_bam


def test_an_unaligned_bam_gives_the_records_of_its_fastq(clean, tmp_path):
    file = save(tmp_path / "reads.bam", unaligned(clean.fragments), {}, sort=False)
    assert records(file, "--ref", clean.ref) == clean.records


@pytest.mark.parametrize("quirk", QUIRKS)
def test_quirks_of_records_cost_no_call(clean, lines, tmp_path, quirk):
    file = save(tmp_path / "reads.bam", QUIRKS[quirk](lines), clean.genome.lengths, {"a": "sample"})
    assert clean.passed(clean.call(file)) == clean.expected


def test_hard_clipped_primary_records_give_no_false_call(clean, lines, tmp_path):
    """The clipped bases are lost, so only pairs and gaps within a read are left as evidence."""
    file = save(tmp_path / "reads.bam", list(map(hard_clipped, lines)), clean.genome.lengths)
    calls, true = clean.call(file), [(event.contig, pos) for event in clean.truth for pos in (event.start, event.end)]
    assert calls
    for event in (call.event for call in calls if call.passed):
        assert any(contig == event.contig and abs(pos - event.start) < 300 for contig, pos in true)


@pytest.mark.parametrize("mapper", ["bwa", "minimap2"])
def test_what_real_mappers_write(clean, tmp_path, mapper):
    if not shutil.which(mapper):
        pytest.skip(f"{mapper} is not installed")
    ref = shutil.copy(clean.ref, tmp_path)
    if mapper == "bwa":
        subprocess.run(["bwa", "index", ref], check=True, capture_output=True)
    command = ["bwa", "mem", "-M"] if mapper == "bwa" else ["minimap2", "-ax", "sr", "--eqx"]
    text = subprocess.run([*command, ref, *mate_files(tmp_path, clean.fragments)], check=True, capture_output=True)
    assert clean.passed(clean.call(saved(tmp_path / "reads.sam", text.stdout))) == clean.expected


def test_a_decoy_in_the_header_alone_gives_a_warning(clean, lines, from_bam, tmp_path):
    outcome = run(
        "call", save(tmp_path / "reads.bam", lines, {"decoy": 900} | clean.genome.lengths), "--ref", clean.ref
    )
    assert "lacks 1 of its contigs, such as decoy" in outcome.err and body(outcome.out) == from_bam


def test_a_decoy_in_the_reference_alone_gives_a_warning(clean, bam, from_bam, tmp_path):
    outcome = run("call", bam, "--ref", saved(tmp_path / "ref.fa", fasta({"decoy": "ACGGT" * 99} | clean.contigs)))
    assert "such as decoy" in outcome.err and body(outcome.out) == from_bam


def test_a_chr_prefix_is_matched_with_a_warning(clean, bam, from_bam, tmp_path):
    outcome = run("call", bam, "--ref", saved(tmp_path / "ref.fa", fasta(clean.contigs).replace(">chr", ">")))
    assert "chr1 as 1" in outcome.err and body(outcome.out) == [line.replace("chr", "") for line in from_bam]


def test_other_contig_lengths_are_refused_with_both(clean, bam, tmp_path):
    message = refusal("call", bam, "--ref", saved(tmp_path / "ref.fa", fasta(clean.contigs) + "ACGT\n"))
    assert "5,000" in message and "5,004" in message


@pytest.mark.parametrize("suffix", ["bam", "cram"])
@pytest.mark.parametrize("lost", [28, 20_000])
@pytest.mark.parametrize("region", [(), ("--region", "chr1:1-3000")], ids=["whole", "region"])
def test_a_truncated_file_is_refused(clean, lines, tmp_path, suffix, lost, region):
    file = save(tmp_path / f"reads.{suffix}", lines, clean.genome.lengths, ref=shutil.copy(clean.ref, tmp_path))
    saved(file, file.read_bytes()[:-lost])
    for index in tmp_path.glob("*.*ai"):
        index.touch()
    assert "truncated" in refusal("call", file, "--ref", clean.ref, *region, "-o", tmp_path / "calls.vcf")
    assert not list(tmp_path.glob("*calls*"))


@pytest.mark.parametrize("suffix", ["sam", "bam", "cram"])
def test_a_header_alone_gives_an_empty_vcf_and_a_warning(clean, tmp_path, suffix):
    file = save(tmp_path / f"reads.{suffix}", [], clean.genome.lengths, ref=shutil.copy(clean.ref, tmp_path))
    outcome = run("call", file, "--ref", clean.ref)
    assert "no reads" in outcome.err and body(outcome.out) == clean.records[:1]
