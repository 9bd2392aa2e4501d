"""Where a kernel's machine code is kept between runs.

numba's own cache does not serve. It notices a change only in the kernel's own file, so it runs old code after an
upgrade, and it does not look into a folder that it cannot write to, such as that of a read-only image.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import pickle
import secrets
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from gustafpy.runtime.compiling import COMPILING
from gustafpy.runtime.fingerprint import fingerprint, top_package
from gustafpy.version import __version__

SUFFIX = ".kernel"  # numba's own files, which earlier releases left behind, end otherwise and are never opened


class KernelCache(NullCache):
    """One file for each signature and processor, whose name holds a hash of all that the code was made from.

    There is no index, so jobs that share a folder cannot spoil each other's entries.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        module = Path(inspect.getfile(function)).absolute()
        self._package = top_package(module)
        self._name = f"{function.__module__}.{function.__qualname__}.{sys.implementation.cache_tag}"
        releases = __version__, numba.__version__, llvmlite.__version__, np.__version__
        self._edition = _hash(fingerprint(module), function.__code__.co_firstlineno, releases)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders(self._package):
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # a missing or damaged file is made again
                stored_sig, code = pickle.loads((folder / name).read_bytes())
                if stored_sig == sig:
                    return CompileResult._rebuild(target_context, *code)
        COMPILING.kept = _writable_folder(self._package) is not None
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """The kernel's other editions go. A full disk only means that the next run compiles too."""
        folder = _writable_folder(self._package)
        if folder is None or cres.library.has_dynamic_globals:  # such code holds addresses of this process
            return
        temporary = folder / f"{secrets.token_hex(8)}.tmp"
        with suppress(OSError):
            try:
                temporary.write_bytes(dumps((sig, cres._reduce())))
                temporary.replace(folder / self._file_name(sig, cres.codegen))
            finally:
                temporary.unlink(missing_ok=True)
            for file in folder.glob(f"{self._name}.*{SUFFIX}"):
                if self._edition not in file.name:
                    file.unlink(missing_ok=True)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        variant = _hash(str(sig), codegen.magic_tuple(), vars(config)["BOUNDSCHECK"])
        return f"{self._name}.{self._edition}.{variant}{SUFFIX}"


def _hash(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def _folders(package: Path) -> Iterator[Path]:
    """In order of preference. Where installations may share a folder, each has a part of its own."""
    own = f"{package.name}-{_hash(str(package))}"
    if chosen := vars(config)["CACHE_DIR"]:
        yield Path(chosen, own)
    yield package / "__pycache__"
    yield Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, own)
    with suppress(OSError):
        if _is_private(spare := _spare_folder()):
            yield spare / own


@cache
def _writable_folder(package: Path) -> Path | None:
    """The spare folder is made only if no other serves."""
    if (folder := _first_writable(package)) is None:
        with suppress(OSError):
            _spare_folder().mkdir(mode=stat.S_IRWXU)
    return folder or _first_writable(package)


def _first_writable(package: Path) -> Path | None:
    for folder in _folders(package):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _spare_folder() -> Path:
    return Path(tempfile.gettempdir(), f"gustafpy-kernels-{os.getuid()}")


def _is_private(folder: Path) -> bool:
    """Whether it is this user's alone, since what is cached there will be run."""
    status = folder.lstat()
    shared = status.st_uid != os.getuid() or status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return stat.S_ISDIR(status.st_mode) and not shared
