"""What must be quick to start, and what must work wherever it is installed."""

import os
import subprocess
import sys

import pytest

from gustafpy.cli import COMMANDS, main

HELP = """
import contextlib, sys
import gustafpy
from gustafpy.cli import COMMANDS, main
for arguments in [[], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main([*arguments, "--help"])
sys.exit(" ".join({"numpy", "numba", "pysam", "networkx", "matplotlib", "rich"} & set(sys.modules)) or 0)
"""


def test_help_imports_nothing_heavy():
    shown = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True)
    assert (shown.returncode, shown.stderr) == (0, "")
    assert shown.stdout.count("Usage: gustafpy") == 1 + len(COMMANDS)


def test_shell_completion(monkeypatch, capsys):
    monkeypatch.setenv("_GUSTAFPY_COMPLETE", "bash_complete")
    for typed, offered in (("gustafpy ex", ["explain", "extract"]), ("gustafpy call --style b", ["breakends"])):
        monkeypatch.setenv("COMP_WORDS", typed)
        monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
        with pytest.raises(SystemExit):
            main([])
        assert capsys.readouterr().out.split() == [f"plain,{word}" for word in offered]


def test_a_run_where_the_chosen_cache_cannot_be_written(family, tmp_path):
    nowhere = {"NUMBA_CACHE_DIR": f"{family.ref}/cache"}
    arguments = ["merge", family.folder / "truth.vcf", "--ref", family.ref, "-o", tmp_path / "out.vcf"]
    subprocess.run(
        [sys.executable, "-m", "gustafpy", *arguments], env=os.environ | nowhere | {"TMPDIR": str(tmp_path)}, check=True
    )
    assert "MERGED=1" in (tmp_path / "out.vcf").read_text()
