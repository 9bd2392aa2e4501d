"""The three kinds of file that list tandem repeats."""

import json

import pytest

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.listed_repeats import read_listed_repeats
from gustafpy.model import ListedRepeat, Region
from tests.samples import dna, saved

GENOME = Genome.from_sequences([("4", dna(100, 1) + "CAG" * 19 + "CAACAG" + "CCG" * 12 + dna(400, 2))])
MAIN, SECOND = Region("4", 100, 157), Region("4", 163, 199)
STRCHIVE = (
    "#chrom\tstart\tstop\tid\tgene\treference_motif_reference_orientation\tpathogenic_motif_reference_orientation\t"
    "pathogenic_min\tinheritance\tdisease\n"
)


def read(folder, text):
    return read_listed_repeats(saved(folder / "list", text), GENOME)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("chr4\t100\t157\tcag\tHTT\n", ListedRepeat(MAIN, "CAG", "HTT")),
        ("4\t100\t157\tCAG\n" * 2, ListedRepeat(MAIN, "CAG", "4:100-157")),
        ("\ufeffcontig;start;end;unit;name;from\r\n4;100;157;CAG;HTT;36\r\n", ListedRepeat(MAIN, "CAG", "HTT", 36)),
        (
            STRCHIVE + "chr4\t100\t157\tHD\tHTT\tGCN\tCAG,CAA\t36\tAD\tone, two\n",
            ListedRepeat(MAIN, "GCN", "HD", 36, ("CAG", "CAA")),
        ),
        (
            STRCHIVE + "chr4\t100\t157\tHD\tHTT\tCAG\tCAG\tNone\tAD\tone\n",
            ListedRepeat(MAIN, "CAG", "HD", None, ("CAG",)),
        ),
    ],
)
def test_bed(tmp_path, text, expected):
    assert read(tmp_path, text) == [expected]


def test_a_locus_of_expansionhunter_may_have_several_repeats_and_small_variants(tmp_path):
    locus = {
        "LocusId": "HTT",
        "LocusStructure": "(CAG)*CAA(C|T)AG(CCG)+",
        "ReferenceRegion": ["chr4:100-157", "chr4:160-161", "chr4:163-199"],
        "VariantId": ["HTT", "HTT_SNP", "HTT_CCG"],
        "PathologicMin": 36,
    }
    assert read(tmp_path, json.dumps([locus], indent=2)) == [
        ListedRepeat(MAIN, "CAG", "HTT", 36),
        ListedRepeat(SECOND, "CCG", "HTT_CCG"),
    ]


def test_repeats_on_other_contigs_are_left_out_with_a_warning(tmp_path, caplog):
    assert len(read(tmp_path, "X\t5\t50\tCGG\tFMR1\n4\t100\t157\tCAG\tHTT\n")) == 1
    assert "line 1: the reference has no such place" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("4\t100\t157\tHTT1\tCAG\n", "line 1: 'HTT1' is not a unit of bases. Give a contig"),
        ("4\t100\t157\n", "line 1: it has no unit"),
        ("4\t100\t157\tCAG\tHTT\tmany\n", "line 1: 'many' is not a pathogenic count"),
        (
            "4\t300\t357\tCAG\tHTT\n",
            "no such repeat at 1 of the 1 places. Give a list that was made on the same assembly",
        ),
        ("X\t100\t157\tCAG\tHTT\n", "no repeat lies in the reference"),
        ("", "lists no repeat"),
        ('[\n{"LocusId": ]', "line 2: this is not JSON"),
        ('[{"LocusId": "HTT"}]', "locus 1: it lacks LocusId, LocusStructure or ReferenceRegion"),
        ('[{"LocusId": "HTT", "LocusStructure": "(CAG)*", "ReferenceRegion": "4:100"}]', "'4:100' is not a region"),
    ],
)
def test_refusals(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text)
