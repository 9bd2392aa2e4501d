"""The stored index: found beside the reference or given in its stead, and never trusted when stale or damaged."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from gustafpy.genome import reference
from tests.family import body, refusal, run


@pytest.fixture(scope="module")
def expected(family):
    return body(run("call", *family.reads("father"), "--ref", family.ref, "-t", 1).out)


@pytest.fixture
def ref(family, expected, tmp_path, monkeypatch):
    """A copy of the reference, on which no run may build an index of its own."""
    monkeypatch.setattr(reference, "build_index", None)
    return Path(shutil.copy(family.ref, tmp_path / "my ref.fa"))


def calling(family, ref):
    return "call", *family.reads("father"), "--ref", ref, "-t", 1


def test_an_index_beside_the_reference_is_used(family, ref, expected):
    run("index", ref)
    assert body(run(*calling(family, ref)).out) == expected


def test_an_index_stands_for_a_reference_that_is_gone(family, ref, expected, tmp_path):
    run("index", ref, "-o", tmp_path / "elsewhere")
    ref.unlink()
    assert body(run(*calling(family, tmp_path / "elsewhere")).out) == expected


@pytest.mark.parametrize("command", ["compare", "merge"])
def test_call_sets_are_matched_on_an_index_as_on_its_reference(family, ref, tmp_path, command):
    run("index", ref, "-o", tmp_path / "elsewhere")
    run(*calling(family, tmp_path / "elsewhere"), "-o", calls := tmp_path / "calls.vcf")
    files = [calls, calls] if command == "compare" else [calls]
    on_index, on_fasta = (body(run(command, *files, "--ref", each).out) for each in (tmp_path / "elsewhere", ref))
    assert on_index == on_fasta != []


def test_a_reference_that_was_touched_or_saved_anew_keeps_its_index(family, ref, expected):
    run("index", ref)
    os.utime(ref, (0, 0))
    assert body(run(*calling(family, ref)).out) == expected
    ref.write_bytes(ref.read_bytes().lower().replace(b"\n", b"\r\n"))
    assert body(run(*calling(family, ref)).out) == expected


def test_a_stale_index_is_refused_until_it_is_made_again(family, ref):
    run("index", ref)
    ref.write_text(ref.read_text().replace("A", "C", 1))
    for given in (ref, f"{ref}.gustafpy"):
        assert "stale" in refusal(*calling(family, given))
    run("index", ref)
    run(*calling(family, ref))


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_damaged_index_is_refused_until_it_is_made_again(family, ref, share):
    run("index", ref)
    content = bytearray((index := Path(f"{ref}.gustafpy")).read_bytes())
    content[int(share * len(content))] ^= 1
    index.write_bytes(content)
    assert "damaged" in (line := refusal(*calling(family, ref))) and "`gustafpy index`" in line
    run("index", ref)
    run(*calling(family, ref))


def test_a_read_only_folder_gets_the_way_out(ref, monkeypatch):
    def touch(path, **_):  # permissions would not bind a test that runs as root
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(Path, "touch", touch)
    assert "elsewhere with -o, and give that file as --ref" in refusal("index", ref)


def test_the_reference_is_never_overwritten(ref):
    assert "also an input" in refusal("index", ref, "-o", ref)
    assert ref.read_text().startswith(">chr1")
