"""What this process has spent on compiling kernels, so that a run can say so and book the time apart."""

from __future__ import annotations

import os
import time
from collections.abc import Callable

NOTICEABLE = 1.0  # seconds; a rarely used kernel that joins a warm cache takes less, and needs no explanation


class Compiling:
    """numba compiles under one lock, so threads take turns here. A kernel's callees are compiled within it."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.kept = True  # whether the machine code is cached for later runs
        self.announce: Callable[[str], None] | None = None  # called once at most
        self._depth, self._since, self._pid = 0, 0.0, os.getpid()

    def start(self) -> None:
        self._tick()
        self._depth += 1
        if self.announce and self.seconds >= NOTICEABLE and os.getpid() == self._pid:
            announce, self.announce = self.announce, None
            again = "No cache can be written, so every run does: set NUMBA_CACHE_DIR to a folder of yours."
            announce(f"compiling kernels, for up to a minute. {'Later runs reuse them.' if self.kept else again}")

    def end(self) -> None:
        self._tick()
        self._depth -= 1

    def _tick(self) -> None:
        now = time.perf_counter()
        if self._depth:
            self.seconds += now - self._since
        self._since = now


COMPILING = Compiling()
