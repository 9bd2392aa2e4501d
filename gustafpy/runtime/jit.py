"""How kernels are compiled, and the types of the arrays that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from gustafpy.runtime.compiling import COMPILING
from gustafpy.runtime.inlined import InlinedCompiler, without_literals
from gustafpy.runtime.kernel_cache import KernelCache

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
    """Compile on first use, run without the GIL, and cache the machine code if any folder is writable."""
    options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    dispatcher = numba.njit(function, **options)
    if function.__closure__ is None:  # what a closure has captured is not in the source, by which the cache goes
        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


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
