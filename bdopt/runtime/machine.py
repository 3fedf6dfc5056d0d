"""The cores and memory that this process may use: the machine's, or less in a container."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_OWN_PROCESS = Path("/proc/self")
_UNLIMITED_BYTES = 2**62
"""No limit is nearly 2**63 in cgroup v1, and "max" in v2."""

_MEMORY_FILES = (
    # The limits, the use, and the part of the use that is only a cache: cgroup v2, then v1.
    (("memory.max", "memory.high"), "memory.current", "inactive_file"),
    (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_inactive_file"),
)


def usable_cores() -> int:
    """A quota is rounded down, since runs that are throttled cannot be timed."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([cores or 1, *_core_quotas()])))


def total_memory() -> int:
    import psutil

    return min([psutil.virtual_memory().total, *(limit for limit, _ in _memory_quotas())])


def free_memory() -> int:
    import psutil

    left = (max(0, limit - used) for limit, used in _memory_quotas())
    return min([psutil.virtual_memory().available, *left])


def _core_quotas() -> Iterator[float]:
    for group in _groups(_OWN_PROCESS, "cpu"):
        match _words(group, "cpu.max") or _words(group, "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota.isdigit():
                yield int(quota) / int(period) if int(period) else math.inf


def _memory_quotas() -> Iterator[tuple[int, int]]:
    """Each limit, with what counts against it."""
    for group in _groups(_OWN_PROCESS, "memory"):
        for limit_files, use_file, cache_key in _MEMORY_FILES:
            limits = [int(word) for word in _words(group, *limit_files) if word.isdigit()]
            if limits and min(limits) < _UNLIMITED_BYTES:
                words = _words(group, "memory.stat")
                cached = int(dict(zip(words[::2], words[1::2], strict=False)).get(cache_key, 0))
                yield min(limits), max(0, sum(map(int, _words(group, use_file))) - cached)


@cache
def _groups(process: Path, controller: str) -> list[Path]:
    """The folders of the process's control group and of those above it, whose quotas all hold."""
    places = {}
    for line in _text(process / "cgroup").splitlines():
        _, controllers, place = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            places["cgroup" if controllers else "cgroup2"] = PurePosixPath(place)
    folders = []
    for line in _text(process / "mountinfo").splitlines():
        root, mount = line.split()[3:5]
        kind, *_, options = line.partition(" - ")[2].split()
        if kind in places and (kind == "cgroup2" or controller in options.split(",")):
            # A container may be shown only its own group, at the top of the mount.
            own = places[kind]
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            folders += [Path(mount, part) for part in (below, *below.parents)]
    return folders


def _words(folder: Path, *files: str) -> list[str]:
    return [word for file in files for word in _text(folder / file).split()]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
