"""CPU time and memory of process trees, measured with psutil."""

import os
import re
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

# Finding a process's descendants reads all of /proc, so between times the last list serves.
_RESCAN_SECONDS = 0.25


def _own_seconds(process: psutil.Process) -> float:
    if sys.platform == "linux":
        # psutil counts in ticks of 10 ms; the process's own CPU clock is exact.
        with suppress(OSError):
            return time.clock_gettime(~process.pid << 3 | 2)
    times = process.cpu_times()
    return times.user + times.system


def reaped_seconds() -> float:
    """Return the CPU time of all the children that this process has waited for."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _reaped_seconds(process: psutil.Process) -> float:
    if process.pid == os.getpid():
        return reaped_seconds()
    times = process.cpu_times()
    return times.children_user + times.children_system


class Descendants:
    """The processes below `root` that start from now on, living or reaped."""

    def __init__(self, root: psutil.Process | None = None) -> None:
        self._root = root or psutil.Process()
        self._reaped_before = _reaped_seconds(self._root)
        self._older = set(self._scan()) if root is None else set()
        self._members: list[psutil.Process] = []
        self._scanned = -_RESCAN_SECONDS
        self._seconds = 0.0

    def members(self) -> list[psutil.Process]:
        if time.monotonic() - self._scanned > _RESCAN_SECONDS:
            self._scanned = time.monotonic()
            self._members = [process for process in self._scan() if process not in self._older]
        return self._members

    def cpu_seconds(self) -> float:
        # The parent comes first, so a child reaped in between is missed once, not counted twice.
        total = 0.0
        with suppress(psutil.Error):
            total = _reaped_seconds(self._root) - self._reaped_before
        for process in self.members():
            with suppress(psutil.Error):
                total += _reaped_seconds(process) + _own_seconds(process)
        self._seconds = max(self._seconds, total)
        return self._seconds

    def _scan(self) -> list[psutil.Process]:
        # Linux can say at once that there is no child, which is the usual case.
        with suppress(OSError):
            threads = Path(f"/proc/{self._root.pid}/task").iterdir()
            if not any((thread / "children").read_bytes() for thread in threads):
                return []
        with suppress(psutil.Error):
            return self._root.children(recursive=True)
        return []


class ProcessTree:
    """A module's process and all that it starts. The figures stay readable after it has ended."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._below = Descendants(self._root)
        self._own = 0.0
        self.peak_memory = 0

    def own_seconds(self) -> float:
        with suppress(psutil.Error):
            self._own = max(self._own, _own_seconds(self._root))
        return self._own

    def helpers_seconds(self) -> float:
        return self._below.cpu_seconds()

    def cpu_seconds(self) -> float:
        return self.own_seconds() + self.helpers_seconds()

    def sample_memory(self) -> int:
        """Look at the resident memory now, and return the peak so far."""
        total = 0
        for process in (self._root, *self._below.members()):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        self.peak_memory = max(self.peak_memory, total, self._high_water_mark())
        return self.peak_memory

    def forget_peak(self) -> None:
        with suppress(OSError):
            Path(f"/proc/{self._root.pid}/clear_refs").write_text("5")

    def _high_water_mark(self) -> int:
        """Return the peak that Linux keeps for one process, which no sampling can miss."""
        with suppress(OSError):
            mark = re.search(
                rb"VmHWM:\s*(\d+)", Path(f"/proc/{self._root.pid}/status").read_bytes()
            )
            return 1024 * int(mark[1]) if mark else 0
        return 0


def own_peak_memory() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak
