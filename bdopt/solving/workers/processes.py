"""A child process together with all that it starts: their memory, and their end."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

import psutil


class ProcessTree:
    """A `detached` process and its descendants, also those whose parents have ended."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._descendants: dict[int, psutil.Process] = {}
        self._examined = {pid}

    def memory(self) -> int:
        """Resident bytes. Pages that forked processes share count once, where the system tells."""
        try:
            own = self._root.memory_info().rss
        except psutil.Error:
            own = 0
        others = self._find_descendants()
        return max(own, sum(map(_share, [self._root, *others]))) if others else own

    def kill_descendants(self) -> None:
        with suppress(psutil.Error):
            self._root.suspend()  # It must start no more.
        killed: set[psutil.Process] = set()
        while left := set(self._find_descendants()) - killed:
            for process in left:
                with suppress(psutil.Error):
                    process.kill()
            killed |= left

    def reset_peak(self) -> None:
        with suppress(OSError):
            Path(f"/proc/{self._root.pid}/clear_refs").write_text("5")  # See proc(5).

    def exact_peak(self) -> int:
        """Linux keeps the root's true peak, which polling can miss; elsewhere this is 0."""
        with suppress(OSError):
            status = Path(f"/proc/{self._root.pid}/status").read_bytes()
            if peak := re.search(rb"VmHWM:\s*(\d+)", status):
                return int(peak[1]) * 1024
        return 0

    def _find_descendants(self) -> list[psutil.Process]:
        """Only processes new since the last call are examined, as this runs many times a second."""
        alive = set(psutil.pids())
        self._descendants = {pid: p for pid, p in self._descendants.items() if p.is_running()}
        ties = {}
        for pid in alive - self._examined:
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                ties[process] = {process.ppid(), os.getsid(pid) if hasattr(os, "getsid") else pid}
        self._examined = alive
        family = {self._root.pid, *self._descendants}
        if ties and self._root.pid in alive and not self._root.is_running():
            family.remove(self._root.pid)  # The number has passed to a stranger.
        while found := [process for process, tied in ties.items() if tied & family]:
            for process in found:
                del ties[process]
                self._descendants[process.pid] = process
                family.add(process.pid)
        return list(self._descendants.values())


def _share(process: psutil.Process) -> int:
    if sys.platform == "linux":
        with suppress(psutil.Error):
            return int(process.memory_full_info().pss)
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
