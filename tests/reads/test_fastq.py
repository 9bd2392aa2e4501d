import gzip
import io
import os
import threading
from contextlib import suppress

import pytest
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.errors import InputError
from gustafpy.reads import fastq as module
from gustafpy.reads.sources import open_reads
from tests.samples import GENOME, Read, dna, fragments, mutations, quality_offset, saved

SIZES = st.sampled_from([1, 7, 100, 4_000_000])


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    """So that even small files span many chunks."""
    monkeypatch.setattr(module, "SAMPLE_BYTES", 300)


def fastq(names, seed=0):
    return "".join(f"@{name}\n{dna(20, (seed, index))}\n+\n{'I5' * 10}\n" for index, name in enumerate(names))


def wrapped(text, width, ending):
    return ending.join(text[start : start + width] for start in range(0, len(text), width)) + ending


@st.composite
def records(draw):
    lengths = draw(st.lists(st.integers(0, 70), max_size=12))
    return [
        Read(f"r{index}", *(draw(st.text(letters, min_size=n, max_size=n)) for letters in ("ACGTNacgu", "@+>I!")))
        for index, n in enumerate(lengths)
    ]


@given(records(), st.integers(1, 80), st.sampled_from(["\n", "\r\n", " \n"]), st.booleans(), SIZES)
def test_fastq_gives_the_records_that_biopython_finds(tmp_path, reads, width, ending, last_newline, size):
    text = "".join(
        f"@{name} a comment{ending}{wrapped(bases, width, ending)}+{ending}{wrapped(qualities, width, ending)}"
        for name, bases, qualities, _ in reads
    )
    assert [record[1:] for record in FastqGeneralIterator(io.StringIO(text))] == [read[1:3] for read in reads]
    path = saved(tmp_path / "x", text if last_newline else text.rstrip())
    assert fragments(path, batch_bytes=size) == [(read, None, "") for read in reads]


@given(records(), st.integers(1, 80), st.sampled_from(["\n", "\r\n", "\n\n"]), SIZES)
def test_fasta_gives_reads_without_qualities(tmp_path, reads, width, ending, size):
    text = "".join(f">{read.name} a>b{ending}{wrapped(read.bases, width, ending)}" for read in reads)
    found = fragments(saved(tmp_path / "x", text.rstrip()), batch_bytes=size)
    assert found == [(read._replace(qualities=None), None, "") for read in reads]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode("utf-16")),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", "\n\n"),
        lambda text: text + "\x1a",
    ],
)
def test_reads_are_the_same_however_they_were_saved(tmp_path, save):
    text = fastq(range(30))
    assert fragments(saved(tmp_path / "odd", save(text))) == fragments(saved(tmp_path / "clean", text))


def test_a_read_may_be_far_longer_than_a_batch(tmp_path):
    bases = dna(1000, 0) * 3000
    ((read, _, _),) = fragments(saved(tmp_path / "x", ">c\n" + wrapped(bases, 60, "\n")), batch_bytes=100)
    assert read.bases == bases


def test_records_of_a_few_bytes_are_all_found(tmp_path):
    assert len(fragments(saved(tmp_path / "x", ">\nA\n" * 2000), batch_bytes=5000)) == 2000


@pytest.mark.parametrize(("size", "threads"), [(1, 1), (130, 2), (4_000_000, 2)])
@pytest.mark.parametrize("ends", [("", ""), ("/1", "/2"), (" 1:N:0:ACGT", " 2:N:0:ACGT"), (".1", ".2"), ("/2", "/1")])
def test_two_files_and_an_interleaved_one_give_the_same_pairs(tmp_path, ends, size, threads):
    texts = [fastq([f"run.{index}{end}" for index in range(40)], seed) for seed, end in enumerate(ends)]
    options = {"batch_bytes": size, "threads": threads}
    pairs = fragments(saved(tmp_path / "1", texts[0]), saved(tmp_path / "2", texts[1].replace("\n", "\r\n")), **options)
    assert [(one.bases, other.bases) for one, other, _ in pairs] == [
        (dna(20, (0, i)), dna(20, (1, i))) for i in range(40)
    ]
    mixed = "".join(f"@{one}@{other}" for one, other in zip(*(text.split("@")[1:] for text in texts), strict=True))
    assert fragments(saved(tmp_path / "both", mixed), **options) == pairs


@given(st.lists(st.booleans(), max_size=30), SIZES)
def test_single_reads_may_stand_among_interleaved_pairs(tmp_path, paired, size):
    names = [f"r{index}" for index, pair in enumerate(paired) for _ in range(1 + pair)]
    found = fragments(saved(tmp_path / "x", fastq(names)), batch_bytes=size)
    assert [mate is not None for _, mate, _ in found] == paired


@pytest.mark.parametrize("names", [["read"] * 6, [f"run.{n}" for n in range(1, 7)], ["contig_1", "contig_2"], ["", ""]])
def test_single_reads_with_similar_names_are_not_paired(tmp_path, names):
    assert len(fragments(saved(tmp_path / "x", fastq(names)))) == len(names)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("names", "message"),
    [
        (range(29), r"1\.fq, record 30: '29' has no mate, because .*2\.fq ends after 29"),
        (range(31), r"2\.fq, record 31: '30' has no mate"),
        ([], r"1\.fq, record 1: '0' has no mate"),
        ([*range(20), *range(21, 31)], r"2\.fq, record 21: '21' is not the mate of '20'"),
    ],
)
def test_mates_out_of_step_are_refused(tmp_path, names, message, threads):
    files = saved(tmp_path / "1.fq", fastq(range(30))), saved(tmp_path / "2.fq", fastq(names))
    with pytest.raises(InputError, match=message):
        fragments(*files, batch_bytes=200, threads=threads)


def test_one_file_cannot_be_its_own_mates(tmp_path):
    with pytest.raises(InputError, match="both the reads and their mates"):
        fragments(saved(tmp_path / "x", fastq("ab")), tmp_path / "x")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("@x\nACGT\n+\nII", "ends inside this record"),
        ("@x\nAC", "ends inside this record"),
        ("@x", "ends inside this record"),
        ("@x\nACGT\n+\nIIIII\n", "not as many qualities"),
        ("@x\nACGT\n+\nIII\n@y\nA\n+\nI\n", "not as many qualities"),
        ("@x\nACGT\n@y\nA\n+\nI\n", "line is missing"),
        ("ACGT\n", "does not start with '@'"),
        ("\0" * 100, "does not start with '@'"),
        (f"@{'x' * 5000}\nA\n+\nI\n", "name is over the limit"),
    ],
)
def test_a_malformed_record_is_refused_by_number(tmp_path, last, message):
    with pytest.raises(InputError, match=f"record 31: .*{message}"):
        fragments(saved(tmp_path / "x", fastq(range(30)) + last), batch_bytes=200)


def test_other_formats_are_named(tmp_path):
    with pytest.raises(InputError, match="this is a VCF file, not reads"):
        fragments(saved(tmp_path / "x", "##fileformat=VCFv4.2\n"))


@pytest.mark.parametrize(
    ("qualities", "offset"), [("I5#I", 33), ("hfBh", 64), ("h;Th", 64), ("IIII", 0), ("FFJA", 33), ("~~]~", 33)]
)
def test_the_quality_scale_is_detected(tmp_path, qualities, offset):
    assert quality_offset(saved(tmp_path / "x", f"@r\nACGT\n+\n{qualities}\n")) == offset


@pytest.mark.parametrize("content", [b"", b"\n", gzip.compress(b"", mtime=0)])
def test_an_empty_file_has_no_reads(tmp_path, content):
    assert fragments(saved(tmp_path / "x", content)) == []


def test_leaving_early_stops_the_threads(tmp_path):
    files = [saved(tmp_path / name, fastq(range(500))) for name in "12"]
    with open_reads(*files, GENOME, "-", threads=2, batch_bytes=100) as source:
        next(source.batches())
    assert "read-ahead" not in [thread.name for thread in threading.enumerate()]


def test_leaving_does_not_wait_for_a_silent_pipe():
    reading, writing = os.pipe()
    threading.Thread(target=os.write, args=(writing, fastq(range(1500)).encode())).start()
    with open_reads(f"/dev/fd/{reading}", None, GENOME, "-", threads=2, batch_bytes=100_000) as source:
        assert len(next(source.batches()))
    os.close(writing)
    os.close(reading)


@given(mutations(fastq("aabcdefgh").encode()) | mutations(b">a\nACGT\nAC\n>a\n\n>b x\nGG\n" * 20), SIZES)
def test_a_damaged_file_is_read_or_refused_whatever_the_batch_size(tmp_path, data, size):
    path, outcomes = saved(tmp_path / "x", data), [None, None]
    for index, batch_bytes in enumerate((size, 4_000_000)):
        with suppress(InputError):
            outcomes[index] = fragments(path, batch_bytes=batch_bytes)
    assert outcomes[0] == outcomes[1]
