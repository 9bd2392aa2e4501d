import gzip
from contextlib import suppress

import pytest
from hypothesis import given

from gustafpy.errors import InputError
from gustafpy.genome import fasta as module
from gustafpy.genome.fasta import read_reference
from tests.samples import CONTIGS, GENOME, fasta, mutations, saved

CLEAN = fasta(CONTIGS)
FORMS = {
    "wrapped, CRLF": "".join(
        f">{name} a comment\r\n" + "".join(f"{bases[i : i + 60]}\r\n" for i in range(0, len(bases), 60))
        for name, bases in CONTIGS.items()
    ),
    "soft-masked RNA": fasta({name: bases.lower().replace("t", "u") for name, bases in CONTIGS.items()}),
    "blank lines, no last newline": "\n" + CLEAN.replace("\n", " \n\n").rstrip(),
    "joined without newlines": CLEAN.replace("\n>", ">"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16, gzipped": gzip.compress(CLEAN.encode("utf-16")),
    "an empty contig": f">empty\n{CLEAN}",
}


@pytest.mark.parametrize("chunk", [7, 1 << 18])
@pytest.mark.parametrize("form", FORMS)
def test_a_reference_is_the_same_however_it_was_saved(tmp_path, monkeypatch, form, chunk):
    monkeypatch.setattr(module, "_CHUNK", chunk)
    saved(tmp_path / "ref.fa.fai", "stale\t1\t1\t1\t2\n")
    assert read_reference(saved(tmp_path / "ref.fa", FORMS[form])).checksum == GENOME.checksum


def test_ambiguous_bases_become_n(tmp_path):
    assert read_reference(saved(tmp_path / "x", ">c\nARYcn-T\n")).fetch("c", 0, 7) == "ANNCNNT"


def test_many_small_contigs(tmp_path):
    genome = read_reference(saved(tmp_path / "x", "".join(f">c{index}\nACGTAC\n" for index in range(50_000))))
    assert (len(genome.names), genome.fetch("c49999", 0, 9)) == (50_000, "ACGTAC")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no sequence"),
        (">a\n", "holds no sequence"),
        (">a\nAC\n>a x\nGT\n", "record 2: a second contig is named 'a'"),
        (">\nAC\n", "record 1: a contig's name must have"),
        (">a<b\nAC\n", "VCF forbids the '<'"),
        (">=a\nAC\n", "VCF forbids the '='"),
        (">a,b\nAC\n", "VCF forbids the ','"),
        (">p\nMKVLE\n", "position 4: 'L' is not a base"),
        ("@r\nAC\n+\nII\n", "this is a FASTQ file.*swapped"),
        (gzip.compress(b"BAM\1\0\0", mtime=0), "this is a BAM file"),
        (">a\n" + "A" * 101, "longer than the limit"),
    ],
)
def test_refusals(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(module, "MAX_CONTIG_LENGTH", 100)
    with pytest.raises(InputError, match=message):
        read_reference(saved(tmp_path / "ref.fa", content))


@given(mutations(b">a first\nACGTN\nacgt\n>b\nGGRC\n"))
def test_a_damaged_reference_is_read_or_refused(tmp_path, data):
    with suppress(InputError):
        assert 0 < sum(read_reference(saved(tmp_path / "x", data)).lengths.values()) < len(data)
