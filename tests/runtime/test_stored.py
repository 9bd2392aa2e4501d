"""The container of our own binary files."""

from dataclasses import replace

import numpy as np
import pytest

from gustafpy.errors import InputError
from gustafpy.runtime.stored import Format, Stored, in_huge_pages, write_whole

FORM = Format("numbers", 2, "count")


@pytest.fixture
def path(tmp_path):
    write_whole(tmp_path / "file", FORM, {"none": np.arange(0), "some": np.arange(16)}, {"unit": "µm"})
    return tmp_path / "file"


def test_arrays_and_facts_come_back(path):
    stored = Stored(path, FORM)
    assert stored.facts == {"unit": "µm"}
    assert stored.read("some", np.int64, 3, 5).tolist() == [3, 4]
    assert stored.mapped("some", np.int64).tolist() == list(range(16))
    assert not len(stored.read("none", np.int64))


def test_only_a_mapped_array_is_copied_and_it_stays_whole(path):
    mapped = Stored(path, FORM).mapped("some", np.int64)
    copy = in_huge_pages(mapped)
    assert not np.shares_memory(copy, mapped) and copy.tolist() == mapped.tolist() == list(range(16))
    assert in_huge_pages(copy) is copy


def test_a_newer_version_is_refused_and_an_older_one_is_left_to_its_owner(path):
    with pytest.raises(InputError, match="Upgrade gustafpy"):
        Stored(path, replace(FORM, version=1))
    assert Stored(path, replace(FORM, version=3)).version == FORM.version


def test_every_truncation_and_every_changed_byte_is_noticed(path):
    whole = path.read_bytes()
    padding = range(8, 64)
    damaged = [whole[:size] for size in range(len(whole))] + [whole[:-20] + bytes(12) + whole[-8:]]
    damaged += [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)) if at not in padding]
    for content in damaged:
        path.write_bytes(content)
        with pytest.raises(InputError):
            Stored(path, FORM)


def test_a_file_that_shrinks_while_it_is_open_is_refused(path):
    stored = Stored(path, FORM)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="cut short"):
        stored.read("some", np.int64)
