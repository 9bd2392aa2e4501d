"""How kernels are compiled, and the types of the arrays that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # a structured array

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, run without the GIL, and cache the machine code if any folder is writable.

    numba's cache does not notice an edit to a callee in another file: the Makefile clears it when a `leaf` changes.
    """
    try:
        return cast(_Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    except RuntimeError:
        return cast(_Function, numba.njit(function, nogil=True, error_model="numpy"))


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
    }
    return cast(_Function, numba.njit(**options, forceinline=True)(function))
