"""Say early in a run that its evidence will not fit on the temporary disk."""

from __future__ import annotations

import shutil
from pathlib import Path

from gustafpy.errors import log

SETTLED = 0.02  # the share of a file from which the rest can be foretold
WORTH_SAYING = 100 << 20  # bytes; a run that needs less will fail or finish within a minute


class DiskForecast:
    """For one file of reads. It only warns: a sorted BAM is uneven, and other jobs may free room."""

    def __init__(self, folder: Path, before: int) -> None:
        self._folder, self._before, self._next = folder, before, SETTLED

    def check(self, taken: int, share: float | None) -> None:
        """`taken` bytes have been spilled, with so much of the file read. A pipe's length is not known."""
        if share is None or share < self._next:
            return
        self._next = share + SETTLED
        needed, free = (taken - self._before) * (1 / share - 1), shutil.disk_usage(self._folder).free
        if needed > max(free, WORTH_SAYING):
            self._next = float("inf")
            log.warning(
                f"{self._folder.parent}: these reads will need about {needed / 1e9:.1f} GB more of temporary disk, and "
                f"{free / 1e9:.1f} GB are free. Make room, or start again with --tmp-dir on another disk."
            )
