"""How a run tells what it is doing, and how long each stage took."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from gustafpy.runtime.compiling import COMPILING

Item = TypeVar("Item")


class Progress:
    """Times the stages and shows nothing; the command line's subclass draws a bar."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Any compiling on the way is booked as a stage of its own."""
        start, compiled = time.perf_counter(), COMPILING.seconds
        self.begin(name)
        yield
        if compiling := COMPILING.seconds - compiled:
            self.seconds = {"compile": self.seconds.pop("compile", 0.0) + compiling, **self.seconds}
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start - compiling

    def begin(self, name: str) -> None:
        """A stage, or a step of one, has started."""

    def advance(self, share: float | None) -> None:
        """So much of the stage is done; None if that is unknown."""

    def counting(self, items: Iterable[Item], total: int, step: str | None = None) -> Iterator[Item]:
        """`step` names a part of the stage that has a bar of its own."""
        if step:
            self.begin(step)
        for done, item in enumerate(items, 1):
            self.advance(done / total)
            yield item
