"""Samples stay apart, and lanes are not pooled in silence."""

import os
import threading
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.family import body, refusal, run
from tests.inputs.mapped import save


@pytest.fixture(scope="module")
def two(clean, lines, tmp_path_factory):
    """A has all the reads and B a few; one more read has no group."""
    grouped = [replace(line, tags={"RG": group}) for group, part in (("a", lines), ("b", lines[:99])) for line in part]
    path = tmp_path_factory.mktemp("two") / "two.bam"
    return save(path, [*grouped, replace(lines[0], name="stray")], clean.genome.lengths, {"a": "A", "b": "B"})


def piped(path, folder):
    os.mkfifo(pipe := folder / "pipe")

    def write():
        with suppress(BrokenPipeError):
            pipe.write_bytes(path.read_bytes())

    threading.Thread(target=write, daemon=True).start()
    return pipe


def test_two_samples_through_a_pipe_are_refused(clean, two, tmp_path):
    assert "of 2 samples (A, B)" in refusal("call", piped(two, tmp_path), "--ref", clean.ref)


def test_one_sample_is_picked_out_of_a_pipe_as_out_of_a_file(clean, two, tmp_path):
    options = "--ref", clean.ref, "--sample", "A", "-t", 1
    from_pipe, from_file = run("call", piped(two, tmp_path), *options), run("call", two, *options)
    assert body(from_pipe.out) == body(from_file.out)
    assert f"reads   {2 * len(clean.fragments):,} of" in from_pipe.err
    assert "such as 'stray' have no read group" in from_pipe.err


def test_the_summary_lists_pooled_lanes(clean, lines, tmp_path):
    files = [save(tmp_path / f"{lane}.bam", lines[:200], clean.genome.lengths, {"x": "A"}) for lane in "12"]
    assert f"pooled  2 lanes: {files[0]}, {files[1]}\n" in run("call", *files, "--ref", clean.ref, "-t", 1).err
