"""Run a command, and measure it.

A process inherits its parent's peak memory, so commands are started by this file, run as a small program of its own.
"""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

GUSTAFPY = (sys.executable, "-m", "gustafpy")

Command = Sequence[str | Path | int]


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float
    log: str = ""  # what it wrote to standard error

    @property
    def stages(self) -> str:
        """From gustafpy's closing summary."""
        lines = (line.split(maxsplit=1) for line in self.log.splitlines())
        return next((words[1] for words in lines if len(words) == 2 and words[0] == "time"), "")

    @property
    def stage_seconds(self) -> dict[str, float]:
        return {name: float(seconds) for name, seconds in re.findall(r"(\w[^,]*) ([0-9.]+) s", self.stages)}


class FailedError(Exception):
    """A command exited with an error."""


def run(
    command: Command,
    folder: Path,
    output: str | None = None,
    env: dict[str, str] | None = None,
    stdin: IO[bytes] | None = None,
) -> Usage:
    """In `folder`. Standard output goes to the file named `output` there, or nowhere."""
    words = [str(word) for word in command]
    launcher = [sys.executable, "-I", "-S", __file__, output or os.devnull, *words]
    done = subprocess.run(
        launcher,
        cwd=folder,
        stdin=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | (env or {}),
    )
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise FailedError(f"`{' '.join(words)}` failed in {folder} with status {done.returncode}: {last_line}")
    return Usage(*json.loads(done.stdout))._replace(log=done.stderr)


def _launch(output: str, *command: str) -> int:
    start = time.perf_counter()
    with Path(output).open("wb") as sink:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=sink).pid, 0)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(json.dumps([time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes]))
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_launch(*sys.argv[1:]))
