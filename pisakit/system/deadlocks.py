"""Recognise a process that can never go on."""

import platform
import sys
from contextlib import suppress
from pathlib import Path

_FUTEX = {"x86_64": "202", "aarch64": "98", "riscv64": "98", "ppc64le": "221"}
_PRIVATE_FLAG = 128
_POLLERS = ("jaxlib", "tensorflow")


def has_pollers() -> bool:
    """Tell whether this process has loaded a library that hangs in a fork, but keeps waking."""
    return any(name in sys.modules for name in _POLLERS)


def is_deadlocked(pid: int) -> bool:
    """Tell whether all threads of our fork wait for locks that only they can free.

    That is the fate of a fork which needs a thread that stayed behind in its parent, as the
    threads of OpenMP or a thread pool do. A wait with a time limit counts only if we have pollers.
    Only Linux tells. Elsewhere the answer is False.
    """
    with suppress(OSError, ValueError):
        threads = list(Path(f"/proc/{pid}/task").iterdir())
        return bool(threads) and all(map(_waits_for_ever, threads))
    return False


def _waits_for_ever(thread: Path) -> bool:
    call, _, operation, _, time_limit, *_ = (thread / "syscall").read_text("ascii").split()
    is_private = call == _FUTEX.get(platform.machine()) and int(operation, 16) & _PRIVATE_FLAG
    return bool(is_private) and (int(time_limit, 16) == 0 or has_pollers())
