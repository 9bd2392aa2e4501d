"""Input past a stated limit is refused within seconds, under a cap on memory and time."""

import gzip
import resource

import pytest

from gustafpy.genome.fasta import MAX_CONTIG_LENGTH
from gustafpy.reads.bam_header import MAX_READ_GROUPS
from gustafpy.reads.fastq import MAX_READ_LENGTH
from gustafpy.runtime.names import MAX_NAME_LENGTH
from gustafpy.runtime.text import MAX_LINE
from tests.family import refusal
from tests.inputs.capped import capped
from tests.inputs.mapped import sam
from tests.samples import saved

BLOCK = 1 << 24


def endless(path, start: bytes, length: int):
    """A small gzip file that unpacks to twice so many bases."""
    return saved(path, gzip.compress(start) + gzip.compress(b"A" * BLOCK) * (2 * length // BLOCK))


def refused(*arguments, memory):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = capped("call", *arguments, "-t", 1, status=1, memory=memory)
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before.ru_utime < 20
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith("gustafpy: compiling")]
    assert not done.stdout
    return line


def test_a_read_past_the_limit(clean, tmp_path):
    assert clean.records  # the kernels are compiled
    reads = endless(tmp_path / "reads.gz", b"@read\n", MAX_READ_LENGTH)
    assert f"record 1: the read is over the limit of {MAX_READ_LENGTH:,}" in refused(
        reads, "--ref", clean.ref, memory=4 << 30
    )


def test_a_contig_past_the_limit(clean, tmp_path):
    ref = endless(tmp_path / "ref.gz", b">giant\n", MAX_CONTIG_LENGTH)
    assert f"'giant': longer than the limit of {MAX_CONTIG_LENGTH:,}" in refused(
        clean.reads, "--ref", ref, memory=4 << 30
    )


def test_a_line_past_the_limit(clean, tmp_path):
    bed = endless(tmp_path / "gaps.bed", b"chr1\t1\t2\n", MAX_LINE)
    assert f"line 2: over {MAX_LINE:,}" in refused(clean.reads, "--ref", clean.ref, "--exclude", bed, memory=3 << 30)


@pytest.mark.parametrize("what", ["read", "contig", "sample"])
def test_a_name_past_the_limit(clean, tmp_path, what):
    name = "x" * (MAX_NAME_LENGTH + 1)
    reads = saved(tmp_path / "reads.fq", f"@{name}\nACGT\n+\nIIII\n") if what == "read" else clean.reads
    ref = saved(tmp_path / "ref.fa", f">{name}\nACGT\n") if what == "contig" else clean.ref
    assert str(MAX_NAME_LENGTH) in refusal("call", reads, "--ref", ref, "--sample", name if what == "sample" else "s")


def test_names_at_the_limit_are_taken(clean):
    """They differ only in their last characters."""
    calls = clean.call([each._replace(name=each.name.rjust(MAX_NAME_LENGTH, "x")) for each in clean.fragments])
    assert clean.passed(calls) == clean.expected


def test_read_groups_past_the_limit(clean, tmp_path):
    groups = dict.fromkeys(map(str, range(MAX_READ_GROUPS + 1)), "sample")
    reads = saved(tmp_path / "reads.sam", sam([], clean.genome.lengths, groups))
    assert f"limit of {MAX_READ_GROUPS:,} read groups" in refusal("call", reads, "--ref", clean.ref)
