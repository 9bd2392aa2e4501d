"""Watch the memory that this process's children take together, and the disk that a folder takes."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

INTERVALS = (0.1, 2.0)  # seconds between looks, at first and in the end: one look at many GB takes a while


@dataclass(slots=True)
class Peaks:
    memory_mb: float = 0
    disk_mb: float = 0


@contextmanager
def watched(folder: Path, ignored: int | None = None) -> Iterator[Peaks]:
    """`ignored` is the id of a child that does not count. A peak between two looks is missed."""
    peaks, done = Peaks(), threading.Event()

    def watch() -> None:
        interval = INTERVALS[0]
        while not done.wait(interval):
            peaks.memory_mb = max(peaks.memory_mb, _memory(ignored) / 1e6)
            peaks.disk_mb = max(peaks.disk_mb, _disk(folder) / 1e6)
            interval = min(interval * 1.01, INTERVALS[1])

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def _memory(ignored: int | None) -> int:
    """Pages that forked workers share count once, where the system can tell."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):  # it has just ended
            if child.pid != ignored:
                memory = child.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total


def _disk(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                total += 512 * Path(parent, name).stat().st_blocks
    return total
