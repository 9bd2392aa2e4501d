"""A hash of all the source that can reach a module's compiled code.

Machine code holds more than its own function: the leaves that it calls, the values of the constants that it names and
the layouts of its arguments. Each of those is defined in the module or in one that it imports, directly or not.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

# Parsing each module in full would slow every start. A test checks this pattern against import-linter's parser.
_IMPORT = re.compile(r"^[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_NO_NAME = re.compile(r"#.*|\bas \w+")


class _Source(NamedTuple):
    digest: bytes
    imports: frozenset[Path]


def top_package(module: Path) -> Path:
    """The folder of the outermost package that holds a file, or the file's own folder if it is a script."""
    folder = module.parent
    while (folder / "__init__.py").is_file() and (folder.parent / "__init__.py").is_file():
        folder = folder.parent
    return folder


def sources_of(module: Path) -> set[Path]:
    """A module, and all of its package that it imports, directly or not."""
    package, found, waiting = top_package(module), {module}, [module]
    while waiting:
        new = _read(waiting.pop(), package).imports - found
        found |= new
        waiting += new
    return found


@cache
def fingerprint(module: Path) -> str:
    """It depends on contents alone, so it holds when a package is copied or its files get other times."""
    package = top_package(module)
    digests = sorted(_read(source, package).digest for source in sources_of(module))
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def _read(module: Path, package: Path) -> _Source:
    content = module.read_bytes()
    digest = hashlib.sha256(bytes(module.relative_to(package)) + b"\0" + content).digest()
    return _Source(digest, frozenset(_imported(content.decode(), package)))


def _imported(text: str, package: Path) -> Iterator[Path]:
    """In `from a import b`, b is a module of its own or else a name that module a defines."""
    for origin, listed in _IMPORT.findall(text):
        for name in re.findall(r"[\w.]+|\*", _NO_NAME.sub("", listed)):
            if file := _file(f"{origin}.{name}".lstrip("."), package) or _file(origin, package):
                yield file


@cache
def _file(dotted: str, package: Path) -> Path | None:
    top, *parts = dotted.split(".")
    if top != package.name:
        return None
    path = package.joinpath(*parts)
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)
