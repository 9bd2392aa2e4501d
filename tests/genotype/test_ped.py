from contextlib import suppress

import pytest
from hypothesis import given

from gustafpy.errors import InputError
from gustafpy.genotype.ped import read_pedigree, read_sexes
from tests.samples import mutations, saved

SAMPLES = ["child", "father", "mother", "half"]
CLEAN = "f\tchild\tfather\tmother\t1\t2\nf\tfather\t0\t0\t1\t1\nf\thalf\t0\tmother\t2\t1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\t", "  ").replace(" 0 ", " NA "),
        "# a comment\n#FID IID PAT MAT SEX PHENOTYPE\n".replace(" ", "\t") + CLEAN,
        ("Our family\r\nFamily ID;Individual ID;Paternal ID;Maternal ID\r\n" + CLEAN.replace("\t", ";")).encode(
            "utf-16"
        ),
        "Mother,Father,Sample\nmother,father,child\nmother,,half\n",
        "f child father mother\nf half 0 mother\n",
    ],
)
def test_a_pedigree_is_the_same_however_it_was_saved(tmp_path, content):
    expected = {"child": ("father", "mother"), "half": (None, "mother")}
    assert read_pedigree(saved(tmp_path / "x", content), SAMPLES) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "lists nobody"),
        ("f half father\n", "line 1: .*columns"),
        ("f stranger 0 0\n", r"nobody here \('stranger'\) is among the samples"),
        ("f half father father\n", "both father and mother"),
        ("f half father 0\nf half 0 0\n", "line 2: 'half' was given other parents"),
        ("f half half 0\n", "own ancestor"),
        (CLEAN + "f\tmother\tchild\t0\n", "own ancestor"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_pedigree(saved(tmp_path / "x", content), SAMPLES)


def test_people_who_were_not_sequenced_are_skipped(tmp_path, caplog):
    others = "f\taunt\tgran\t0\ng\t1\t2\t3\nh\t1\t0\t0\nf\tmother\tgran\t0\n"
    found = read_pedigree(saved(tmp_path / "x", CLEAN.replace("half\t0", "half\tstep") + others), SAMPLES)
    assert found == {"child": ("father", "mother"), "half": (None, "mother")}
    (warning,) = caplog.messages
    assert "skipped 6 who are not among the samples: 'step', 'aunt', 'gran', '1', '2', '3' (first at line 3)" in warning


def test_a_misspelled_name_is_shown_both_ways(tmp_path, caplog):
    assert read_pedigree(saved(tmp_path / "x", "f child Father mother\n"), SAMPLES[:3]) == {"child": (None, "mother")}
    assert "samples: 'Father'" in caplog.messages[0] and "lacks 'father'" in caplog.messages[1]


@given(mutations(CLEAN.encode()))
def test_a_damaged_pedigree_is_read_or_refused(tmp_path, data):
    with suppress(InputError):
        for child, parents in read_pedigree(saved(tmp_path / "x", data), SAMPLES).items():
            assert {child, *parents} <= {*SAMPLES, None}


def test_a_sex_that_a_spreadsheet_wrote_as_a_float_is_read(tmp_path):
    path = saved(tmp_path / "x", "f child father mother 1.0 2.0\nf half 0 mother 2.0 1.0\n")
    assert read_sexes(path, SAMPLES) == {"child": True, "half": False}
