"""Cached machine code is run only while all the source that it was made from is unchanged."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gustafpy
from gustafpy.runtime.fingerprint import sources_of

PACKAGE = Path(gustafpy.__file__).parent
TOY = {
    "__init__": "",
    "constants": "STEP = 1\n",
    "callee": """
from gustafpy.runtime.jit import leaf
from toy.constants import (
    STEP,
)

@leaf
def step(x):
    return x + STEP
""",
    "caller": """
from gustafpy.runtime.jit import kernel
from toy.callee import step

@kernel
def run(x):
    return step(x)
""",
    "unrelated": "",
}
# Each line of input is run in a fresh copy of one interpreter, since to import numba takes longer than all the rest.
SERVER = """
import os, sys, tempfile, numba
from gustafpy.runtime.compiling import COMPILING
import gustafpy.runtime.jit
numba.njit(lambda x: x + 1)(1)
COMPILING.seconds = 0
for line in sys.stdin:
    if not os.fork():
        try:
            exec(line)
            from toy.caller import run
            print(run(10), "compiled" if COMPILING.seconds else "loaded", flush=True)
        except BaseException as error:
            print(repr(error), flush=True)
        os._exit(0)
    os.wait()
"""
# Permissions do not stop root, so writing is made to fail as it does on a read-only file system.
READ_ONLY = "tempfile.TemporaryFile = lambda dir: open(os.devnull + '/x', 'w')"


@pytest.fixture(scope="module")
def server():
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-B", "-c", SERVER], env=environment, text=True, **pipes) as process:
        yield process


@pytest.fixture
def toy(tmp_path):
    (package := tmp_path / "site" / "toy").mkdir(parents=True)
    for name, text in TOY.items():
        (package / f"{name}.py").write_text(text)
    return package


@pytest.fixture
def run(server, toy):
    def ask(first="pass", package=toy):
        print(f"sys.path.insert(0, {str(package.parent)!r}); {first}", file=server.stdin, flush=True)
        return server.stdout.readline().strip()

    return ask


def edit(file, old, new):
    """The file keeps its size and its time."""
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_change_to_a_leaf_or_a_constant_in_another_file_is_noticed(toy, run):
    assert [run(), run()] == ["11 compiled", "11 loaded"]
    edit(toy / "callee.py", "x + STEP", "x - STEP")
    assert run() == "9 compiled"
    edit(toy / "constants.py", "1", "2")
    assert run() == "8 compiled"
    (toy / "unrelated.py").write_text("STEP = 3")
    assert run() == "8 loaded"
    assert len(list((toy / "__pycache__").iterdir())) == 1


def test_what_numba_cached_for_an_earlier_release_is_not_loaded(toy, run):
    earlier = "gustafpy.runtime.jit.kernel = numba.njit(cache=True)"
    assert run(earlier) == "11 compiled"
    edit(toy / "constants.py", "1", "2")
    assert [run(earlier), run()] == ["11 loaded", "12 compiled"]


def test_a_warmed_image_serves_when_it_is_read_only_and_its_files_have_other_times(toy, run, tmp_path):
    assert run() == "11 compiled"
    image = shutil.copytree(toy, tmp_path / "image" / "toy", copy_function=shutil.copyfile)
    assert run(READ_ONLY, image) == "11 loaded"


def test_code_with_bounds_checks_is_kept_apart(run):
    checked = "numba.config.BOUNDSCHECK = 1"
    assert [run(), run(checked), run(checked), run()] == ["11 compiled", "11 compiled", "11 loaded", "11 loaded"]


def test_a_damaged_file_is_made_again(toy, run):
    run()
    (file,) = (toy / "__pycache__").iterdir()
    file.write_bytes(file.read_bytes()[:500])
    assert [run(), run()] == ["11 compiled", "11 loaded"]


@pytest.fixture(scope="module")
def compiled_modules():
    files = [file for file in PACKAGE.rglob("*.py") if "\n@kernel\n" in file.read_text()]
    assert len(files) > 10
    return files


def test_the_key_covers_every_module_that_a_kernel_can_take_anything_from(compiled_modules):
    graph = pytest.importorskip("grimp").build_graph("gustafpy", cache_dir=None)

    def dotted(file):
        return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")

    for file in compiled_modules:
        assert set(map(dotted, sources_of(file))) == {dotted(file), *graph.find_upstream_modules(dotted(file))}


def test_nothing_reaches_a_kernel_but_by_an_import(compiled_modules):
    """The class of an argument is imported for its annotation. No constant may come from outside the source."""
    outside = {"environ", "getenv", "import_module", "open", "read_text", "read_bytes", "load", "loadtxt"}
    for file in set().union(*map(sources_of, compiled_modules)):
        for statement in ast.parse(file.read_text()).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign):
                names = {getattr(node, "id", getattr(node, "attr", None)) for node in ast.walk(statement)}
                assert not names & outside, (file, statement.lineno)
            elif isinstance(statement, ast.FunctionDef) and "kernel" in map(ast.unparse, statement.decorator_list):
                assert "Any" not in ast.unparse(statement.args), (file, statement.name)
