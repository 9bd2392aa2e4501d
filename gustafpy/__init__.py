"""Structural variants from raw reads in one step, each named for what it is.

    import gustafpy

    for call in gustafpy.call("r1.fq", "r2.fq", ref="ref.fa"):
        print(call.event.kind, call.event.contig, call.event.start, call.event.end, call.passed)

Coordinates are 0-based and half-open. The names below are the public interface; each loads when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gustafpy.version import __version__ as __version__

if TYPE_CHECKING:
    from gustafpy.api import call
    from gustafpy.errors import InputError
    from gustafpy.model import Breakend, Call, Event, Filter, Genotype, Junction, Kind, Locus, Side

__all__ = ["Breakend", "Call", "Event", "Filter", "Genotype", "InputError", "Junction", "Kind", "Locus", "Side", "call"]

if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = {"call": "api", "InputError": "errors"}.get(name, "model")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
