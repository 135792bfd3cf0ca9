"""The CPU quotas that a container or a queue sets through Linux's control groups."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cpu_quotas(root: Path = Path("/")) -> Iterator[float]:
    """Yield the CPU quota, in cores, of this process's control group and of each one above it."""
    lines = []
    with suppress(OSError):
        lines = (root / "proc/self/cgroup").read_text("utf-8", "replace").splitlines()
    for _, controllers, place in (line.split(":", 2) for line in lines if line.count(":") > 1):
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 2 names no controllers. A container may see its own group as the top one.
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        top, group = root / "sys/fs/cgroup" / ("cpu" if controllers else ""), Path(place.strip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # "max" stands for no quota, and so does -1
                words = b" ".join((top / folder / name).read_bytes() for name in files).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield quota / period
