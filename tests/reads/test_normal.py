"""Which sample `--normal` means."""

from pathlib import Path

import pytest

from gustafpy.errors import InputError
from gustafpy.reads.normal import inputs_with_normal

TAGS = {"t.sam": "T", "n.sam": "N", "same.sam": "T", "both.sam": "TN", "bare.sam": "", "sub/bare.sam": "", "u.sam": "U"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sub").mkdir()
    for name, tags in TAGS.items():
        Path(name).write_text("@HD\tVN:1.6\n" + "".join(f"@RG\tID:{tag}\tSM:{tag}\n" for tag in tags))
    for name in ("t1.fq", "t2.fq", "n.fq"):
        Path(name).write_text("@r\nACGT\n+\nIIII\n")
    Path("sheet.csv").write_text("sample,reads\nfirst,t1.fq\nsecond,t2.fq\nblood,n.fq\n")


def grouped(files, normal, name=None):
    sheet, paths = (Path(files), []) if files.endswith(".csv") else (None, list(map(Path, files.split())))
    samples, normal = inputs_with_normal(paths, sheet, name, normal)
    return [f"{key}={'+'.join(lane.reads.name for lane in lanes)}" for key, lanes in samples.items()], normal


@pytest.mark.parametrize(
    ("arguments", "samples", "normal"),
    [
        (("t.sam n.sam", "N"), "T=t.sam N=n.sam", "N"),
        (("n.sam t.sam", "sub/../n.sam"), "N=n.sam T=t.sam", "N"),
        (("t.sam same.sam", "same.sam"), "T=t.sam same=same.sam", "same"),
        (("t.sam same.sam", "same.sam", "biopsy"), "biopsy=t.sam T=same.sam", "T"),
        (("both.sam", "N"), "T=both.sam N=both.sam", "N"),
        (("bare.sam sub/bare.sam", "sub/bare.sam"), "bare=bare.sam sub/bare=bare.sam", "sub/bare"),
        (("t1.fq n.fq", "n.fq"), "t1=t1.fq n=n.fq", "n"),
        (("t1.fq t2.fq n.sam", "n.sam"), "t1=t1.fq N=n.sam", "N"),
        (("- n.sam", "n.sam"), "tumour=- N=n.sam", "N"),
        (("t.sam -", "-"), "T=t.sam normal=-", "normal"),
        (("t.sam u.sam n.sam", "N", "U"), "U=u.sam N=n.sam", "N"),
        (("sheet.csv", "n.fq"), "first=t1.fq second=t2.fq blood=n.fq", "blood"),
        (("sheet.csv", "blood", "second"), "second=t2.fq blood=n.fq", "blood"),
    ],
)
def test_the_normal_is_a_sample_of_its_own(arguments, samples, normal):
    assert grouped(*arguments) == (samples.split(), normal)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("t.sam n.sam", "blood"), "Name one of T, N"),
        (("t.sam", "n.sam"), "list the normal's file with the others"),
        (("t.sam n.sam", ""), "neither a sample nor"),
        (("t.sam same.sam", "T"), "give --normal the normal's file"),
        (("n.sam", "n.sam"), "Give the tumour's too"),
        (("t.sam n.sam n.sam", "n.sam"), "given twice"),
        (("t.sam gone.sam", "gone.sam"), "gone.sam: there is no such file"),
        (("sheet.csv", "blood", "blood"), "Name one of first, second"),
    ],
)
def test_mistakes_name_their_remedy(arguments, words):
    with pytest.raises(InputError, match=words):
        grouped(*arguments)
