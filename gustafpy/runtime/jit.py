"""How kernels are compiled, and the types of the arrays that they take."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from numpy.typing import NDArray

from gustafpy.runtime.compiling import COMPILING
from gustafpy.runtime.inlined import InlinedCompiler, without_literals

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # a structured array

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Timer(event.Listener):
    def on_start(self, event: Any) -> None:
        COMPILING.start()

    def on_end(self, event: Any) -> None:
        COMPILING.end()


event.register("numba:compile", _Timer())


def kernel(function: _Function) -> _Function:
    """Compile on first use, run without the GIL, and cache the machine code if any folder is writable.

    numba's cache does not notice an edit to a callee in another file: the Makefile clears it when a `leaf` changes.
    """
    options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    with suppress(RuntimeError):  # neither the package's folder nor the user's home can be written
        return cast(_Function, numba.njit(function, cache=True, **options))
    with suppress(RuntimeError, OSError):
        settings = vars(config)
        chosen, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(_spare_cache())
        try:
            return cast(_Function, numba.njit(function, cache=True, **options))
        finally:
            settings["CACHE_DIR"] = chosen
    COMPILING.kept = False
    return cast(_Function, numba.njit(function, **options))


def _spare_cache() -> Path:
    """A temporary folder that is this user's alone, since what is cached there will be run."""
    folder = Path(tempfile.gettempdir(), f"gustafpy-kernels-{os.getuid()}")
    folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    status = folder.lstat()
    shared = status.st_uid != os.getuid() or status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if shared or not stat.S_ISDIR(status.st_mode):
        raise PermissionError(folder)
    return folder


def leaf(function: _Function) -> _Function:
    """A function that only kernels call, and that allocates nothing.

    It needs no Python wrapper, which shortens compiling, and no reference counts on its arrays, whose atomic
    updates would otherwise cost more than the work and make threads wait for each other.
    """
    options: dict[str, Any] = {
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "error_model": "numpy",
        "pipeline_class": InlinedCompiler,
    }
    return cast(_Function, without_literals(numba.njit(**options, forceinline=True)(function)))
