"""A short cut through numba's compiler for functions that are only ever inlined.

numba optimises each function and turns it into machine code, and does both again in every caller. For a leaf that is
wasted, and it made up a third of the first run. These classes lean on numba's internals, which `make oldest` and
`make test` try at both ends of the supported versions.
"""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unfinished(JITCodeLibrary):
    """Code that stays as it was written until a kernel links it in."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """The engine gets only the variables in which numba stores each function's environment."""
        code = self._final_module
        variables = (str(variable) for variable in code.global_variables if "NumbaEnv" in variable.name)
        self._final_module = self._variables = llvm.parse_assembly("\n".join(variables))
        super()._finalize_final_module()
        self._final_module = code


class InlinedCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


def without_literals(dispatcher: Any) -> Any:
    """Otherwise a function is compiled anew for each constant that a caller passes. LLVM folds those anyway."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template([types.unliteral(arg) for arg in args], kws)
    return dispatcher
