from contextlib import suppress

import pytest
from hypothesis import given

from gustafpy.errors import InputError
from gustafpy.reads.sheet import Lane, read_sheet
from tests.samples import mutations, saved

CLEAN = "sample\treads\tmates\tlibrary\nZoë\tin/a 1.fq\tin/a2.fq\tx\nZoë\tin/b.fq\t\t\nNA\tin/c.bam\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a 1.fq", "a2.fq", "b.fq", "c.bam"):
        (tmp_path / "in" / name).touch()
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\t", ";").replace("\n", "\r\n").encode("cp1252"),
        ("Run of May,,,\n,,,\n" + CLEAN.replace("\t", ",")).encode("utf-8-sig"),
        CLEAN.replace("/", "\\").encode("utf-16"),
        CLEAN.replace("reads\tmates", "mate1\tmate2"),
        CLEAN.replace("library", "library\tbai").replace("c.bam", "c.bam\t\t\tin/c.bam.bai"),
        "#" + CLEAN.replace("\t\t", "\tNA\t-") + "# a comment\n",
        'Lib,Sample ID,note,FASTQ_1,R2,bam\nx,Zoë,,in/a 1.fq,in/a2.fq\n,Zoë,"a, b",in/b.fq\n,NA,,,,in/c.bam\n',
    ],
)
def test_a_sheet_is_the_same_however_it_was_saved(folder, content):
    assert read_sheet(saved(folder / "sheet", content)) == [
        Lane("Zoë", folder / "in/a 1.fq", folder / "in/a2.fq", "x"),
        Lane("Zoë", folder / "in/b.fq", None, None),
        Lane("NA", folder / "in/c.bam", None, None),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row names the columns"),
        ("a\tin/b.fq\n", "no row names the columns"),
        ("sample,reads\n", "lists no sample"),
        ("sample,reads,Reads\n", "line 1: two columns"),
        ("sample,reads\na,gone.fq\n", "line 2: there is no file 'gone.fq'"),
        ("sample,reads,Other End\na,in/b.fq,in/a2.fq\n", "line 2: the column 'Other End' .* names the file"),
        ("sample,reads,rev\na,in/b.fq,gone_R2.fastq.gz\n", "line 2: the column 'rev'"),
        ("sample,reads,x,x\na,in/b.fq,sheet,y\n", "line 2: the column 'x'"),
        ("sample,fastq,bam\na,in/b.fq,in/c.bam\n", "line 2: both 'fastq' and 'bam' give the row's reads"),
        ("sample,reads\na,\n", "line 2: the row has no reads"),
        ("sample,reads\n,in/b.fq\n", "line 2: the row has no sample"),
        ("sample,reads\na,in/b.fq,in/a2.fq\n", "line 2: 3 cells stand under 2 headings"),
        ("sample,reads\na,in/b.fq\nb,in/../in/b.fq\n", "line 3: .* already listed on line 2"),
        ('sample,reads\n"a\tb",in/b.fq\n', "line 2: the sample name"),
    ],
)
def test_refusals(folder, content, message):
    with pytest.raises(InputError, match=message):
        read_sheet(saved(folder / "sheet", content))


@given(mutations(CLEAN.encode()))
def test_a_damaged_sheet_is_read_or_refused(folder, data):
    with suppress(InputError):
        assert all(lane.reads.exists() for lane in read_sheet(saved(folder / "sheet", data)))
