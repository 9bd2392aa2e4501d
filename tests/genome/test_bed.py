import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.model import Region
from tests.samples import saved

GENOME = Genome.from_sequences([("chr2", "A" * 200_000), ("chr1", "C" * 500)])
PLAIN = "chr1\t10\t20\nchr2\t5\t100000\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        b"track name=x\n# note\n\nchr1 10 20 a name\nchr2  5  100000",
        b'Confident regions\n"chrom";"start";"end"\n"1";10.0;20\n"2";5;1e+05\n',
        b"chr2\t50\t100000\nchr1\t10\t15\nchr2\t5\t60\nchr1\t15\t20\nchr1\t30\t30\n",
    ],
)
def test_regions_are_the_same_however_saved(tmp_path, content):
    (tmp_path / "r.bed").write_bytes(content)
    assert read_regions(tmp_path / "r.bed", GENOME) == [Region("chr2", 5, 100_000), Region("chr1", 10, 20)]


def test_regions_are_cut_to_the_reference(tmp_path, caplog):
    (tmp_path / "r.bed").write_text("chr1\t400\t900\ndecoy\t1\t2\n")
    assert read_regions(tmp_path / "r.bed", GENOME) == [Region("chr1", 400, 500)]
    assert "line 2: the reference has no contig 'decoy'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "chr1\t30\n", "line 3: .* is not an interval"),
        ("chr1\t1,000\t2,000\n", "line 1: .* without separators"),
        ("chr1\t-5\t20\n" + PLAIN, "line 1"),
        ("chr1:10-20\n" + PLAIN, "line 1"),
        ("chr1\t20\t10\n", "the end comes before the start"),
        ("decoy\t1\t2\n", "no contig 'decoy'"),
        ("some words\n", "not an interval"),
    ],
)
def test_what_is_not_bed_is_refused(tmp_path, text, message):
    (tmp_path / "r.bed").write_text(text)
    with pytest.raises(InputError, match=message):
        read_regions(tmp_path / "r.bed", GENOME)


@given(st.lists(st.sampled_from(["chr1", "\t", " ", "\n", ",", '"', "7", "1e9", "#", "-", "é", "\0"]), max_size=20))
def test_any_text_gives_regions_or_a_refusal(tmp_path, pieces):
    (tmp_path / "r.bed").write_text("".join(pieces), encoding="utf-8")
    try:
        assert all(0 <= start < end <= 500 for _, start, end in read_regions(tmp_path / "r.bed", GENOME))
    except InputError as error:
        assert "r.bed" in str(error) and "\n" not in str(error)


def test_an_interval_past_its_contig_gets_a_warning(tmp_path, caplog):
    assert read_regions(saved(tmp_path / "x", "chr1 10 20\nchr1 5000 6000\n"), GENOME) == [("chr1", 10, 20)]
    assert "line 2: the interval starts past" in caplog.text
