import os

import psutil
import pytest

from bdopt.runtime import machine
from bdopt.solving.workers.worker import memory_share

MB = 2**20
V2 = "0::/pod/box", "/", "cgroup2 cgroup2 rw"
V1 = "4:cpu,memory:/docker/box", "/docker/box", "cgroup cgroup rw,cpu,memory"


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A machine of 16 cores, with the control groups' files as given."""

    def enter(layout, files):
        membership, root, kind = layout
        mount = f"9 1 0:3 {root} {tmp_path / 'groups'} rw shared:4 - {kind}"
        for name, text in {"../cgroup": membership, "../mountinfo": mount, **files}.items():
            (path := tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")
        monkeypatch.setattr(machine, "_OWN_PROCESS", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)

    return enter


@pytest.mark.parametrize(
    ("layout", "files", "cores"),
    [
        (V2, {"pod/box/cpu.max": "max 100000"}, 16),
        (V2, {"pod/box/cpu.max": "250000 100000"}, 2),
        (V2, {"pod/box/cpu.max": "50000 100000"}, 1),
        (V2, {"pod/box/cpu.max": "800000 100000", "pod/cpu.max": "300000 100000"}, 3),
        (V1, {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000}, 16),
        (V1, {"cpu.cfs_quota_us": 200000, "cpu.cfs_period_us": 50000}, 4),
    ],
)
def test_a_quota_limits_the_cores(container, layout, files, cores):
    container(layout, files)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize(
    ("layout", "limit", "use", "stat", "cache"),
    [
        (V2, "pod/memory.max", "pod/memory.current", "pod/memory.stat", "inactive_file"),
        (
            V1,
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "memory.stat",
            "total_inactive_file",
        ),
    ],
)
def test_a_quota_limits_the_memory(container, layout, limit, use, stat, cache):
    container(layout, {limit: 200 * MB, use: 150 * MB, stat: f"anon 1\n{cache} {50 * MB}"})
    assert (machine.total_memory(), machine.free_memory()) == (200 * MB, 100 * MB)
    assert memory_share(2) == 40 * MB


def test_without_a_quota_the_memory_is_the_machines(container):
    container(V2, {"pod/box/memory.max": "max", "pod/box/memory.current": MB})
    assert machine.total_memory() == psutil.virtual_memory().total
