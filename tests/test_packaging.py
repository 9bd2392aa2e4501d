"""An installed copy needs nothing from the clone."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_every_file_that_is_not_python_goes_into_the_wheel():
    package = ROOT / "gustafpy"
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]["gustafpy"]
    listed = {path for pattern in patterns for path in package.glob(pattern)}
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    assert {path for path in files if path.suffix != ".py"} <= listed
    assert package / "workflow" / "Snakefile" in listed
