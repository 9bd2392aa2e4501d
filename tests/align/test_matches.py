from contextlib import suppress

import pytest
from hypothesis import given

from gustafpy.align.matches import Match, read_matches
from gustafpy.errors import InputError
from tests.samples import GENOME, mutations, saved

PAF = (
    "a,b\t150\t0\t70\t+\tchr1\t5000\t100\t170\t70\t70\t60\ttp:A:P\n"
    "a,b\t150\t65\t150\t-\tgi|96|ref|NC_1.1|\t2000\t1915\t2000\t85\t85\t60\n"
    "none\t150\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n"
)
GFF = (
    "##gff-version 3\n"
    "chr1\tStellar\teps-matches\t101\t170\t95\t+\t.\ta,b;seq2Range=1,70;eValue=1e-30;cigar=70M;mutations=\n"
    "gi|96|ref|NC_1.1|\tStellar\teps-matches\t1916\t2000\t95\t-\t.\ta,b comment;seq2Length=150;seq2Range=66,150\n"
)


@pytest.mark.parametrize(
    "content", [PAF, GFF, PAF.replace("\t", " "), f"\n{GFF}".replace("\n", "\r\n").encode("utf-16")]
)
def test_both_formats_give_the_same_matches(tmp_path, content):
    assert read_matches(saved(tmp_path / "x", content), GENOME) == {
        "a,b": [Match(0, 70, "chr1", 100, 170, False), Match(65, 150, "gi|96|ref|NC_1.1|", 1915, 2000, True)]
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAF.replace("5000", "5001"), "line 1: chr1 has 5,001 bases here, but 5,000"),
        (PAF.replace("chr1", "chr2"), "line 1: the reference has no contig 'chr2'"),
        (PAF.replace("65\t150", "65\t151"), "line 2: .* past the read's 150 bases"),
        (PAF.replace("\t100\t", "\t1e2\t"), "'1e2' is not a position"),
        (GFF.replace("2000", "2001"), "line 3: the match does not lie within"),
        (GFF.replace("\t+", "\t."), "'.' is not a strand"),
        ("chr1\tsource\tgene\t1\t9\t.\t+\t.\tID=g\n", "neither"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_matches(saved(tmp_path / "x", content), GENOME)


@given(mutations(PAF.encode()) | mutations(GFF.encode()))
def test_a_damaged_file_gives_matches_on_the_reference_or_is_refused(tmp_path, data):
    with suppress(InputError):
        for matches in read_matches(saved(tmp_path / "x", data), GENOME).values():
            assert all(0 <= match.start < match.end <= GENOME.lengths[match.contig] for match in matches)
