"""Compiling is announced, booked apart, and cached wherever that is safe."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from gustafpy.runtime import compiling
from gustafpy.runtime.compiling import COMPILING
from gustafpy.runtime.jit import leaf
from gustafpy.runtime.progress import Progress

PROGRAM = """
from gustafpy.runtime.compiling import COMPILING
from gustafpy.runtime.jit import kernel

print(kernel(lambda x: x + 1)(1), "compiled" if COMPILING.seconds else "loaded", COMPILING.kept)
"""


def test_compiling_is_announced_once_and_booked_apart(monkeypatch):
    said, progress = [], Progress()
    monkeypatch.setattr(compiling, "NOTICEABLE", 0)
    monkeypatch.setattr(COMPILING, "announce", said.append)
    functions = [numba.njit(lambda x: x * 2), numba.njit(lambda x: x * 3)]
    with progress.stage("work"):
        assert [function(2) for function in functions] == [4, 6]
    assert len(said) == 1 and said[0].startswith("compiling kernels")
    assert list(progress.seconds) == ["compile", "work"] and min(progress.seconds.values()) > 0


def test_a_leaf_is_compiled_once_for_all_constants():
    @leaf
    def at(values, index):
        return values[index]

    assert numba.njit(lambda values: at(values, 0) + at(values, 2))(np.array([1, 10, 100])) == 101
    assert len(at.signatures) == 1


@pytest.mark.parametrize(("mode", "second"), [(0o700, "2 loaded True"), (0o777, "2 compiled False")])
def test_with_no_writable_cache_a_private_temporary_folder_serves(tmp_path, mode, second):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()  # a file, so that not even root can make the folder
    (spare := tmp_path / f"gustafpy-kernels-{os.getuid()}").mkdir()
    spare.chmod(mode)
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), f"{program}/cache")
    for _ in range(2):
        done = subprocess.run(
            [sys.executable, program],
            env=os.environ | nowhere | {"TMPDIR": str(tmp_path)},
            capture_output=True,
            text=True,
        )
    assert done.stdout.strip() == second, done.stderr
