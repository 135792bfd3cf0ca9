"""Processes and a scratch folder that cannot outlive their owner, even one killed by SIGKILL.

A group's leader is a guard: a shell that waits on a pipe which only the owner holds. Each line on
it lists the further groups to cover. When the pipe closes, the guard runs this file as a script to
end them all and remove the folder. So the file imports nothing from pisakit.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
import weakref
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import psutil

_GUARD = """trap "" HUP INT TERM; more=
while read line; do more=$line; done; "$@" $more; kill -s KILL 0"""
_DYING_SECONDS = 0.05
_open_groups: "weakref.WeakSet[Group]" = weakref.WeakSet()


class Group:
    """Processes join it by taking `id` as their process group."""

    def __init__(self, scratch: Path | None = None) -> None:
        self._scratch = scratch
        reading, writing = os.pipe()
        self.lifeline = os.fdopen(writing, "wb", buffering=0)
        _open_groups.add(self)
        script = [sys.executable, "-P", __file__, str(scratch or "")]
        try:
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "pisakit-guard", *script],
                stdin=reading,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
        finally:
            os.close(reading)
        self.id = self._guard.pid
        self._followed: set[int] = set()

    def follow(self, child: int) -> None:
        """Also cover the group that a child may start for itself, as `timeout` or a module does."""
        self._followed.add(child)
        self._tell_guard()

    def unfollow(self, child: int) -> None:
        """Call this before reaping a child, whose ID may then be given to a stranger."""
        self._followed.discard(child)
        self._tell_guard()

    def is_empty(self) -> bool:
        return not _members(self.id, self._followed)

    def end(self, *, search: bool = True) -> None:
        """Kill the members and, with `search`, their descendants that have left the group."""
        if self.lifeline.closed:
            return
        if search:
            _kill_trees(self.id, self._followed)
        for group in (self.id, *self._followed):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
        self.lifeline.close()
        self._guard.wait()

    def _tell_guard(self) -> None:
        with suppress(BrokenPipeError):
            self.lifeline.write(" ".join(map(str, self._followed)).encode() + b"\n")


def _members(group: int, followed: Collection[int]) -> list[psutil.Process]:
    """Return the living members, without the guard and this process."""
    members = []
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) in (group, *followed) and pid not in (0, group, os.getpid()):
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
    return members


def _kill_trees(group: int, followed: Collection[int]) -> None:
    # Parents go first: a worker that saw its simulator die would start another.
    doomed: list[psutil.Process] = []
    for member in _members(group, followed):
        with suppress(psutil.Error):
            if member not in doomed:
                doomed.append(member)
                doomed += member.children(recursive=True)
    for process in doomed:
        with suppress(psutil.Error):
            # The guards of a worker's simulators stay, to clear up after them.
            if __file__ not in process.cmdline():
                process.kill()


def _let_go() -> None:
    """Keep a forked child from holding its parent's groups open."""
    for group in list(_open_groups):
        group.lifeline.close()


os.register_at_fork(after_in_child=_let_go)

if __name__ == "__main__":
    _kill_trees(os.getpgrp(), list(map(int, sys.argv[2:])))
    if sys.argv[1]:
        time.sleep(_DYING_SECONDS)  # lest one of them write a file anew
        shutil.rmtree(sys.argv[1], ignore_errors=True)
