import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gustafpy.errors import InputError
from gustafpy.runtime.output import atomic_path, check_writable, write_lines
from tests.samples import saved


def test_an_interrupted_write_leaves_the_earlier_file_alone(tmp_path):
    path = saved(tmp_path / "out.vcf", "earlier")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


def test_a_link_and_its_targets_mode_survive(tmp_path):
    target = saved(tmp_path / "target", "earlier")
    target.chmod(0o640)
    (tmp_path / "link").symlink_to(target)
    write_lines(tmp_path / "link", ["new"])
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new\n", 0o640)


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write_lines(pipe, ["a"])
    assert (received.result(), pipe.is_fifo()) == ("a\n", True)


def test_dev_stdout(capfd):
    write_lines("/dev/stdout", ["a"])
    assert capfd.readouterr().out == "a\n"


@pytest.mark.parametrize("name", [".", "absent/out.vcf", "file/out.vcf", "x" * 300])
def test_an_unwritable_path_is_refused_ahead(tmp_path, name):
    saved(tmp_path / "file", "")
    with pytest.raises(InputError, match=r"folder|cannot be written"):
        check_writable(tmp_path / name)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_disk_is_reported_with_the_path():
    with pytest.raises(InputError, match=r"/dev/full: cannot be written \(No space"):
        write_lines("/dev/full", ["a"])
