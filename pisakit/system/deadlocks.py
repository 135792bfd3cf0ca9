"""Recognise a process that can never go on."""

import sys
from contextlib import suppress
from pathlib import Path

from pisakit.system.system_calls import arguments_if_in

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
    if (arguments := arguments_if_in("futex", thread)) is None:
        return False
    _, operation, _, time_limit, *_ = arguments
    return bool(operation & _PRIVATE_FLAG) and (time_limit == 0 or has_pollers())
