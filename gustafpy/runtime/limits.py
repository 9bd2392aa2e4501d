"""What the system allows this process: memory under `ulimit`, and processor time under a container's quota."""

from __future__ import annotations

import math
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gustafpy.errors import InputError

# The least of each kind, in megabytes, in which all the libraries load. With less, OpenBLAS may retry for ever.
_LEAST_MEMORY = (
    (resource.RLIMIT_AS, 640, "address space", "ulimit -v"),
    (resource.RLIMIT_DATA, 256, "data", "ulimit -d"),
)


def check_memory_limits() -> None:
    for kind, least, name, command in _LEAST_MEMORY:
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY and limit < least << 20:
            raise InputError(
                f"this process is limited to {limit >> 20} MB of {name}, and its libraries alone need {least} MB. "
                f"Raise `{command}`, or the job's limit on virtual memory."
            )


def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that the tightest of this process's control groups allows, rounded up."""
    quotas = []
    for group in _control_groups(root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # of cgroups 2 and 1
            with suppress(OSError, ValueError):  # no quota is written as "max" or as -1
                quota, period = (int(word) for file in files for word in (group / file).read_text().split())
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)


def _control_groups(root: Path) -> Iterator[Path]:
    """Its own and those above them. A container often has its own group mounted as the topmost."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if not controllers or "cpu" in controllers.split(","):
            mount, own = root / "sys/fs/cgroup" / ("cpu" if controllers else ""), Path(name.lstrip("/"))
            yield from (mount / group for group in (own, *own.parents))
