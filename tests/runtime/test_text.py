import bz2
import gzip
import lzma
import os
import random
import subprocess
import sys
import threading

import pytest

from gustafpy.errors import InputError
from gustafpy.runtime.compression import BGZF_END, zstd
from gustafpy.runtime.text import open_bytes, plain_text, table_rows, text_lines
from tests.samples import bgzip, saved

CONTENT = random.Random(0).randbytes(700_000).hex("\n", 40).encode()
PACKERS = {
    "gzip": lambda _, data: gzip.compress(data, 1),
    "bgzip": bgzip,
    "zstd": lambda _, data: zstd.compress(data),
    "bz2": lambda _, data: bz2.compress(data, 1),
    "xz": lambda _, data: lzma.compress(data, preset=0),
    "bgzip, then gzip": lambda folder, data: bgzip(folder, data[:-99]) + gzip.compress(data[-99:] + b"\n"),
}


def content(path, threads=1):
    with open_bytes(path, threads) as stream:
        return stream.read()


@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_told_by_content_and_truncation_is_refused(tmp_path, packer):
    packed = PACKERS[packer](tmp_path, CONTENT)
    for threads in (1, 2):
        assert content(saved(tmp_path / "a name.txt", packed), threads).rstrip() == CONTENT
        with pytest.raises(InputError, match="cut: the file is truncated"):
            content(saved(tmp_path / "cut", packed[: len(packed) * 9 // 10]), threads)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_flipped_bit_is_refused(tmp_path, threads):
    packed = bytearray(bgzip(tmp_path, CONTENT))
    packed[-len(BGZF_END) - 6] ^= 1
    with pytest.raises(InputError, match="damaged"):
        content(saved(tmp_path / "x", bytes(packed)), threads)


def test_bgzf_without_its_end_marker_is_refused_unless_it_ends_with_a_whole_line(tmp_path, caplog):
    with pytest.raises(InputError, match="end-of-file marker"):
        content(saved(tmp_path / "x", bgzip(tmp_path, b"a\nb").removesuffix(BGZF_END)))
    assert content(saved(tmp_path / "x", bgzip(tmp_path, b"a\nb\n").removesuffix(BGZF_END))) == b"a\nb\n"
    assert "end-of-file marker" in caplog.text


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=saved, args=(tmp_path / "pipe", gzip.compress(CONTENT, 1))).start()
    with open_bytes(tmp_path / "pipe") as stream:
        assert (stream.read(), stream.progress()) == (CONTENT, None)


def test_a_dash_is_standard_input():
    code = "from gustafpy.runtime.text import text_lines; print(list(text_lines('-')))"
    output = subprocess.check_output([sys.executable, "-c", code], input=gzip.compress(b"a\nb"))
    assert output == b"[(1, 'a'), (2, 'b')]\n"


@pytest.mark.parametrize("name", ["absent", "."])
def test_what_cannot_be_opened_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        open_bytes(tmp_path / name)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_lines_are_the_same_however_they_were_saved(tmp_path, encoding, ending):
    path = saved(tmp_path / "x", ending.join(["name", "", "Müller"]).encode(encoding))
    assert list(text_lines(path)) == [(1, "name"), (2, ""), (3, "Müller")]


def test_a_workbook_is_named_as_such(tmp_path):
    with pytest.raises(InputError, match="workbook"):
        list(text_lines(saved(tmp_path / "x.xlsx", b"PK\3\4\0\0")))


@pytest.mark.parametrize(
    "text",
    [
        "a\tb c\t1\n\t\t\nd\t\t2\t\n",
        'a,b c,1\n,,\n"d","",2\n',
        "a; b c ;1\n\nd;;2\n",
        'a  "b c" 1\n\n d "" 2\n',
        "sep=|\na|b c|1\nd||2",
    ],
)
def test_tables_are_the_same_whatever_separates_their_cells(tmp_path, text):
    assert [cells for _, cells in table_rows(saved(tmp_path / "x", text))] == [["a", "b c", "1"], ["d", "", "2"]]


def test_a_quoted_cell_may_span_lines_and_a_stray_quote_is_text(tmp_path):
    rows = table_rows(saved(tmp_path / "x", 'a,"two\nlines",b\nc,"stray\nd,e\u00a0f\n'))
    assert list(rows) == [(1, ["a", "two\nlines", "b"]), (3, ["c", '"stray']), (4, ["d", "e f"])]


def test_a_stray_byte_does_not_garble_the_rest_of_its_line(tmp_path):
    assert list(text_lines(saved(tmp_path / "x", "ë".encode() + b" \xe9"))) == [(1, "ë é")]


@pytest.mark.parametrize("magic", [b"BAM\1", b"BCF\2\2"], ids=["BAM", "BCF"])
def test_a_carriage_return_in_a_binary_file_is_no_line_end(tmp_path, magic):
    content = magic + b"\r\0\0\0\xff\r"
    (tmp_path / "binary").write_bytes(content)
    with open_bytes(tmp_path / "binary") as stream:
        assert plain_text(stream).read() == content
