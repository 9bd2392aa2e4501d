"""FASTQ and FASTA, however they were saved, give the records of the clean file or a clear refusal."""

import bz2
import gzip
import os
import subprocess
import sys
import threading

import numpy as np
import pysam
import pytest

from gustafpy.simulate import Library, apply_events, random_genome
from gustafpy.simulate.reads import Read
from tests.family import body, refusal, run
from tests.inputs.cases import Fragment, each_read, fastq, mate_files, records, sequenced
from tests.samples import bgzip, saved

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PACKERS = {
    "gzip": lambda folder, data: gzip.compress(data, 1),
    "gzip members": lambda folder, data: gzip.compress(data[:5001], 1) + gzip.compress(data[5001:], 1),
    "bgzip": bgzip,
    "zstd": lambda folder, data: zstd.compress(data),
    "bz2": lambda folder, data: bz2.compress(data, 1),
}


def with_bases(change):
    return lambda fragments: fastq(each_read(lambda read: read._replace(bases=change(read.bases)), fragments))


def with_qualities(change):
    return lambda fragments: fastq(each_read(lambda read: read._replace(qualities=change(read.qualities)), fragments))


def wrapped(fragments):
    return fastq(each_read(lambda read: Read(*(f"{text[:60]}\n{text[60:]}" for text in read)), fragments))


def with_empty_reads(fragments):
    nothing = Read("", "")
    return fastq([Fragment("none", (nothing, nothing)), *fragments, Fragment("last", (nothing, nothing))])


def as_fasta(fragments):
    return "".join(f">{name}\n{read.bases}\n" for name, reads in fragments for read in reads)


SAME = {
    "CRLF": lambda fragments: fastq(fragments).replace("\n", "\r\n"),
    "byte-order mark": lambda fragments: fastq(fragments).encode("utf-8-sig"),
    "UTF-16": lambda fragments: fastq(fragments).encode("utf-16"),
    "blank lines": lambda fragments: "\n" + "\n".join(fastq([fragment]) for fragment in fragments) + "\n\n",
    "no last newline": lambda fragments: fastq(fragments).rstrip(),
    "wrapped": wrapped,
    "lower case": with_bases(str.lower),
    "U": with_bases(lambda bases: bases.replace("T", "U")),
    "Phred+64": with_qualities(lambda text: text.translate({code: code + 31 for code in range(33, 96)})),
    "slash and mate": lambda fragments: fastq(fragments, header="{name}/{mate}"),
    "Casava": lambda fragments: fastq(fragments, header="{name} {mate}:N:0:ATCACG"),
    "empty reads": with_empty_reads,
}
UNINFORMATIVE = {
    "FASTA": as_fasta,
    **{f"all {letter}": with_qualities(lambda text, letter=letter: letter * len(text)) for letter in "!#I~"},
}


def test_the_clean_input_gives_the_truth(clean):
    assert clean.passed(clean.calls) == clean.expected


@pytest.mark.parametrize("form", SAME)
def test_reads_give_the_same_records_however_they_were_saved(clean, tmp_path, form):
    assert records(saved(tmp_path / "my reads.fq", SAME[form](clean.fragments)), "--ref", clean.ref) == clean.records


@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_told_by_content(clean, tmp_path, packer):
    files = mate_files(tmp_path, clean.fragments, save=lambda text: PACKERS[packer](tmp_path, text.encode()))
    assert records(*files, "--ref", clean.ref) == clean.records


def test_a_plain_file_may_be_named_as_if_compressed(clean, tmp_path):
    assert records(saved(tmp_path / "reads.bam.gz", clean.reads.read_bytes()), "--ref", clean.ref) == clean.records


def test_mates_and_reference_from_named_pipes(clean, tmp_path):
    pipes = [tmp_path / name for name in ("one", "two", "ref")]
    for pipe, source in zip(pipes, [*mate_files(tmp_path, clean.fragments), clean.ref], strict=True):
        os.mkfifo(pipe)
        threading.Thread(target=pipe.write_bytes, args=[source.read_bytes()], daemon=True).start()
    assert records(*pipes[:2], "--ref", pipes[2]) == clean.records


def test_standard_input(clean):
    command = [sys.executable, "-m", "gustafpy", "call", "-", "--ref", clean.ref]
    done = subprocess.run(command, input=gzip.compress(clean.reads.read_bytes(), 1), capture_output=True, check=True)
    assert body(done.stdout.decode()) == clean.records


@pytest.mark.parametrize("form", UNINFORMATIVE)
def test_qualities_that_say_nothing_still_give_the_calls(clean, tmp_path, form):
    assert clean.passed(clean.call(saved(tmp_path / "reads", UNINFORMATIVE[form](clean.fragments)))) == clean.expected


def test_lanes_of_a_sheet_give_the_records_of_one_file(clean, tmp_path):
    mate_files(tmp_path, clean.fragments[:900], "a")
    saved(tmp_path / "b.fq.gz", gzip.compress(fastq(clean.fragments[900:-5]).encode(), 1))
    mate_files(tmp_path, clean.fragments[-5:], "c")
    saved(tmp_path / "d.fq", "")
    rows = [
        "Run 7;;",
        "Sample;R1;R2",
        "sample;d.fq;",
        "sample;a1.fq;a2.fq",
        ";;",
        "sample;b.fq.gz;",
        "sample;c1.fq;c2.fq",
    ]
    sheet = saved(tmp_path / "sheet.csv", "\r\n".join(rows).encode("utf-8-sig"))
    assert records("--samples", sheet, "--ref", clean.ref) == clean.records


def test_mixed_read_lengths_down_to_nothing(clean):
    rng = np.random.default_rng(1)

    def trimmed(read):
        length = rng.integers(0, 100) if rng.random() < 0.3 else 100
        return Read(read.bases[:length], read.qualities[:length])

    assert clean.passed(clean.call(each_read(trimmed, clean.fragments))) == clean.expected


@pytest.mark.parametrize(("dropped", "record"), [(slice(2000, None), 2001), (slice(700, 701), 701)])
def test_mates_out_of_step_are_refused_at_the_first_record_that_differs(clean, tmp_path, dropped, record):
    fewer = list(clean.fragments)
    del fewer[dropped]
    files = saved(tmp_path / "1.fq", fastq(clean.fragments, [0])), saved(tmp_path / "2.fq", fastq(fewer, [1]))
    message = refusal("call", *files, "--ref", clean.ref, "-o", tmp_path / "calls.vcf")
    assert f"record {record}:" in message and f"'r{record - 1}'" in message
    assert set(tmp_path.iterdir()) == set(files)


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_truncated_file_is_refused_and_an_earlier_output_stays(clean, tmp_path, packer, threads):
    reads = saved(tmp_path / "reads", PACKERS[packer](tmp_path, clean.reads.read_bytes())[:-1000])
    earlier, before = saved(tmp_path / "calls.vcf", "earlier"), set(tmp_path.iterdir())
    message = refusal("call", reads, "--ref", clean.ref, "-t", threads, "-o", earlier, "--tmp-dir", tmp_path)
    assert str(reads) in message and "truncated" in message
    assert earlier.read_text() == "earlier" and set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("content", [b"", b"\n", gzip.compress(b"")], ids=["empty", "blank", "gzip"])
def test_no_reads_give_a_valid_empty_vcf_and_a_warning(clean, tmp_path, content):
    outcome = run("call", saved(tmp_path / "reads", content), "--ref", clean.ref, "-o", tmp_path / "calls.vcf.gz")
    assert "warning" in outcome.err and "no reads" in outcome.err
    with pysam.VariantFile(tmp_path / "calls.vcf.gz") as file:
        assert list(file.header.contigs) == clean.genome.names and not list(file)


def test_swapped_reads_and_reference_are_refused(clean):
    assert "swapped" in refusal("call", clean.ref, "--ref", clean.reads)


def test_swapped_reads_in_fasta_give_a_warning(clean, tmp_path):
    reads = saved(tmp_path / "reads.fa", as_fasta(Fragment(name, reads[:1]) for name, reads in clean.fragments))
    assert "swapped" in run("call", clean.ref, "--ref", reads).err


@pytest.mark.parametrize("library", [Library(depth=10), Library.long(3000, 5)], ids=["short", "long"])
def test_reads_of_another_organism_give_a_warning_with_the_share_placed(clean, tmp_path, library):
    other = apply_events(random_genome(np.random.default_rng(99), [10_000]), [])
    outcome = run("call", saved(tmp_path / "reads.fq", fastq(sequenced([other], library))), "--ref", clean.ref)
    assert "only 0.0% of the reads were placed" in outcome.err and not body(outcome.out)[1:]
