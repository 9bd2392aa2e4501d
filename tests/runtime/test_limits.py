"""Limits on memory are refused before a library can spin, and threads follow a container's quota."""

import subprocess
import sys

import pytest

from gustafpy import settings
from gustafpy.runtime.limits import cpu_quota


@pytest.mark.parametrize("limit", ["-v 400000", "-v 100000", "-d 160000"])
def test_too_little_memory_for_the_libraries_is_one_line(limit):
    command = ["bash", "-c", f'ulimit {limit}; exec "$0" -m gustafpy call reads.fq --ref ref.fa', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and f"Raise `ulimit {limit[:2]}`" in line


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/pod/job", {"pod/cpu.max": "100000 100000", "pod/job/cpu.max": "400000 100000"}, 1),
        (
            "4:memory:/x\n3:cpu,cpuacct:/docker/1",
            {"cpu/cpu.cfs_quota_us": "30000", "cpu/cpu.cfs_period_us": "10000"},
            3,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        (None, {}, None),
    ],
)
def test_a_quota_is_read_from_the_control_groups(tmp_path, groups, files, cores):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path) == cores


def test_threads_follow_the_quota(monkeypatch):
    monkeypatch.setattr(settings.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(settings, "cpu_quota", lambda: 3)
    assert settings.default_threads() == 3
