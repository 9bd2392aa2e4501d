"""Structural variants from raw reads in one step, each named for what it is.

    import gustafpy

    calls = gustafpy.call("r1.fq", "r2.fq", ref="ref.fa")
    for annotation in gustafpy.annotate(calls, ref="ref.fa", genes="genes.gtf"):
        print(annotation.call, annotation.genes)

Coordinates are 0-based and half-open. The names below are the public interface; each loads when it is first used.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from gustafpy.version import __version__ as __version__

if TYPE_CHECKING:
    from gustafpy.annotate.annotation import Annotation, Effect, Fusion
    from gustafpy.api import annotate, call, compare, read, table, write
    from gustafpy.errors import InputError
    from gustafpy.model import Breakend, Call, Event, Filter, Genotype, Junction, Kind, Locus, Side

__all__ = [
    "Annotation", "Breakend", "Call", "Effect", "Event", "Filter", "Fusion", "Genotype", "InputError", "Junction",
    "Kind", "Locus", "Side", "annotate", "call", "compare", "read", "table", "write",
]  # fmt: skip
_HOMES = {
    **dict.fromkeys(("annotate", "call", "compare", "read", "table", "write"), "api"),
    **dict.fromkeys(("Annotation", "Effect", "Fusion"), "annotate.annotation"),
    "InputError": "errors",
}


class _Package(ModuleType):
    """`annotate` and `compare` are subpackages too, and Python would put each in its function's place on import."""

    def __setattr__(self, name: str, value: object) -> None:
        if name not in _HOMES or not isinstance(value, ModuleType):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _HOMES.get(name, "model")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
