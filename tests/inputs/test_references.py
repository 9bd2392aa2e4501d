"""The reference as people keep it, and names that are awkward in a VCF."""

import csv
import gzip
import re
import time

import numpy as np
import pysam
import pytest

from gustafpy.simulate import random_bases
from tests.family import body, refusal, run
from tests.inputs.cases import records
from tests.inputs.mapped import mapped, save
from tests.samples import bgzip, fasta, saved

ODD_NAMES = {"chr1": "HLA-A*01:01:01:01", "chr2": "gi|96|ref|NC_1.1|"}


def soft_masked(contigs):
    return fasta({name: re.sub("(.{170})(.{130})", lambda m: m[1].lower() + m[2], contigs[name]) for name in contigs})


FORMS = {
    "soft-masked": lambda folder, contigs: soft_masked(contigs),
    "RNA": lambda folder, contigs: fasta(contigs).replace("T", "U"),
    "gzip": lambda folder, contigs: gzip.compress(fasta(contigs).encode()),
    "bgzip": lambda folder, contigs: bgzip(folder, fasta(contigs).encode()),
    "Windows": lambda folder, contigs: fasta(contigs).replace("\n", "\r\n").rstrip().encode("utf-8-sig"),
    "ragged": lambda folder, contigs: re.sub("([ACGT]{50}[ACGT]*?A)", "\\1\n\n", fasta(contigs)),
    "described": lambda folder, contigs: re.sub("(>.*)", "\\1 Homo sapiens <a;b>", fasta(contigs)),
}


@pytest.fixture(scope="module")
def odd_ref(clean, tmp_path_factory):
    contigs = {ODD_NAMES[name]: bases for name, bases in clean.contigs.items()}
    return saved(tmp_path_factory.mktemp("odd") / "ref.fa", fasta(contigs))


def renamed(lines):
    return [re.sub("chr[12]", lambda match: ODD_NAMES[match[0]], line) for line in lines]


@pytest.mark.parametrize("form", FORMS)
def test_a_reference_gives_the_same_records_however_it_was_saved(clean, tmp_path, form):
    ref = saved(tmp_path / "my genome", FORMS[form](tmp_path, clean.contigs))
    assert records(clean.reads, "--ref", ref) == clean.records


def test_iupac_codes_and_runs_of_n_change_no_event_and_stay_out_of_the_alleles(clean, tmp_path):
    contigs = {name: list(bases + "N" * 3000) for name, bases in clean.contigs.items()}
    for bases in contigs.values():
        bases[100:300] = "n" * 200
    for event in clean.truth:
        if event.kind.value in ("DEL", "INV"):
            contigs[event.contig][event.start + 25 : event.start + 27] = "Ry"
        contigs[event.contig][event.start - 40] = "K"
    ref = saved(tmp_path / "ref.fa", fasta({name: "".join(bases) for name, bases in contigs.items()}))
    assert clean.passed(clean.call(ref=ref)) == clean.expected
    alleles = "".join(line.split("\t")[3] for line in records(clean.reads, "--ref", ref, "--style", "sequence")[1:])
    assert set(alleles) == set("ACGTN")


def test_a_stale_fai_in_a_read_only_folder(clean, tmp_path):
    ref = saved(tmp_path / "ref.fa", fasta({"chr1": "ACGT" * 10, "chr2": "AC"}))
    pysam.faidx(str(ref))
    saved(ref, fasta(clean.contigs))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    tmp_path.chmod(0o555)
    try:
        assert records(clean.reads, "--ref", ref) == clean.records
    finally:
        tmp_path.chmod(0o755)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_stale_index_of_ours_is_not_trusted(clean, tmp_path):
    ref = saved(tmp_path / "ref.fa", fasta({name: bases[::-1] for name, bases in clean.contigs.items()}))
    run("index", ref)
    saved(ref, fasta(clean.contigs))
    assert "gustafpy index" in refusal("call", clean.reads, "--ref", ref)


def test_odd_contig_names_stand_in_records_and_targets(clean, odd_ref):
    found = records(clean.reads, "--ref", odd_ref)
    assert found == renamed(clean.records) and any("TARGETPOS=" in line for line in found)


@pytest.mark.parametrize("region", ["chr1", "chr2", "chr1:1-6,000"])
@pytest.mark.parametrize("form", ["fq", "bam"])
def test_odd_contig_names_in_a_region(clean, bam, odd_ref, tmp_path, region, form):
    plain, odd = clean.reads, clean.reads
    if form == "bam":
        lengths = {ODD_NAMES[name]: length for name, length in clean.genome.lengths.items()}
        plain, odd = bam, save(tmp_path / "odd.bam", mapped(odd_ref, clean.fragments), lengths)
    wanted = renamed(records(plain, "--ref", clean.ref, "--region", region))
    assert records(odd, "--ref", odd_ref, "--region", *renamed([region])) == wanted and wanted[1:]


def test_duplicate_contig_names_are_refused(clean, tmp_path):
    ref = saved(tmp_path / "ref.fa", fasta(clean.contigs) + ">chr1 again\nACGT\n")
    assert f"{ref}, record 3: a second contig is named 'chr1'" in refusal("call", clean.reads, "--ref", ref)


@pytest.mark.parametrize("form", ["fq", "bam"])
def test_time_grows_with_bases_and_not_with_contigs(clean, lines, tmp_path, form):
    filler, seconds = random_bases(np.random.default_rng(0), 5_000_000), []
    for size in (len(filler), 100):
        contigs = clean.contigs | {f"s{start}": filler[start : start + size] for start in range(0, len(filler), size)}
        ref, lengths = saved(tmp_path / "ref.fa", fasta(contigs)), {name: len(contigs[name]) for name in contigs}
        reads = save(tmp_path / "reads.bam", lines, lengths) if form == "bam" else clean.reads
        assert clean.records  # the kernels are loaded
        start = time.process_time()
        assert records(reads, "--ref", ref) == clean.records
        seconds.append(time.process_time() - start)
    assert seconds[1] < seconds[0] + 50_000 * 60e-6


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "a;b=c", "=1+1", "Zoë 7"])
def test_a_sample_name_stays_text(clean, tmp_path, name):
    outputs = {suffix: tmp_path / f"calls.{suffix}" for suffix in ("vcf", "html")}
    run("call", clean.reads, "--ref", clean.ref, "--sample", name, "-o", outputs["vcf"], "--report", outputs["html"])
    with pysam.VariantFile(outputs["vcf"]) as file:
        assert list(file.header.samples) == [name]
    assert body(outputs["vcf"].read_text())[1:] == clean.records[1:]
    assert "<script>alert" not in outputs["html"].read_text()


@pytest.mark.parametrize("suffix", ["gff", "bedpe"])
def test_names_break_no_table(clean, tmp_path, suffix):
    ref = saved(tmp_path / "ref.fa", fasta(clean.contigs).replace(">chr1", ">a;b=c"))
    run("call", clean.reads, "--ref", ref, "--sample", "=x;y=1", "-o", tmp_path / f"calls.{suffix}")
    text = (tmp_path / f"calls.{suffix}").read_text()
    rows = list(csv.reader((line for line in text.splitlines() if not line.startswith("##")), delimiter="\t"))
    assert len({len(row) for row in rows}) == 1 and not any(cell.startswith("=") for row in rows for cell in row)
    assert suffix != "gff" or all(pair.count("=") == 1 for row in rows for pair in row[8].split(";"))


def test_a_semicolon_in_a_contig_name_does_not_split_info(clean, tmp_path):
    ref = saved(tmp_path / "ref.fa", fasta(clean.contigs).replace(">chr", ">a;b="))
    run("call", clean.reads, "--ref", ref, "-o", tmp_path / "calls.vcf")
    with pysam.VariantFile(tmp_path / "calls.vcf") as file:
        declared = set(file.header.info)
        assert {key for record in file for key in record.info} <= declared


def test_a_tab_in_a_sample_name_is_refused(clean):
    assert "cannot stand in a VCF" in refusal("call", clean.reads, "--ref", clean.ref, "--sample", "a\tb")


@pytest.mark.parametrize("name", ["<chr1>", "=chr1", "chr[1]", "a,b"])
def test_a_contig_name_that_vcf_forbids_is_refused(clean, tmp_path, name):
    ref = saved(tmp_path / "ref.fa", fasta(clean.contigs).replace("chr1", name))
    assert "VCF forbids" in refusal("call", clean.reads, "--ref", ref)
