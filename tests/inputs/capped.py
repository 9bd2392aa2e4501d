"""Run the command line in a process of its own, under a cap on memory and time."""

import subprocess
import sys

MEMORY = 3 << 30  # bytes of data, which counts what libraries reserve and never touch
SECONDS = 60  # of CPU; enough for numba to compile, should its cache be cold

_CAPPED = """
import resource, sys
from gustafpy.cli import main
for limit, value in zip((resource.RLIMIT_DATA, resource.RLIMIT_CPU), map(int, sys.argv[1:3])):
    resource.setrlimit(limit, (value, value))
del sys.argv[1:3]
main()
"""


def capped(*arguments: object, status: int = 0, memory: int = MEMORY) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-c", _CAPPED, *map(str, (memory, SECONDS, *arguments))]
    done = subprocess.run(command, capture_output=True, text=True, timeout=10 * SECONDS)
    assert done.returncode == status, done.stderr
    return done
