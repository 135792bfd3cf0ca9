"""Start child processes that cannot outlive us, and end them with all that they started."""

import ctypes
import gc
import io
import math
import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import IO, Any

from pisakit.errors import UsageError, excerpt
from pisakit.system.cgroups import cpu_quotas

_PR_SET_PDEATHSIG = 1
_PR_SET_NAME = 15
BLAS_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# Looked up now: the dynamic loader is not safe to call between fork and exec.
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def blas_threads_are_chosen() -> bool:
    return any(name in os.environ for name in BLAS_VARIABLES)


def one_blas_thread_variables() -> dict[str, str]:
    """Return the environment variables that give BLAS one thread; none if the user has chosen."""
    return {} if blas_threads_are_chosen() else dict.fromkeys(BLAS_VARIABLES, "1")


def prefer_one_blas_thread() -> None:
    """Give BLAS one thread, here and in children, unless the user has chosen. Call before NumPy."""
    os.environ.update(one_blas_thread_variables())


def usable_cores() -> int:
    """Return the cores that this process may run on, or fewer if a quota allows fewer."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([cores, *map(math.ceil, cpu_quotas())])


def forking_is_safe() -> bool:
    """A fork loses all other threads with their locks held, and macOS's libraries forbid one."""
    return sys.platform == "linux" and threading.active_count() == 1


def leave_terminal() -> None:
    """In a fork, drop the parent's signal handlers and its standard input.

    Outside the terminal's foreground group, reading from it would stop the process for good.
    """
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
        signal.signal(number, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def die_with_parent(parent: int, number: int = signal.SIGKILL) -> None:
    """In a new child on Linux, ask for signal `number` when the thread that started it ends."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(number))
    if os.getppid() != parent:
        os._exit(1)


def name_process(name: str) -> None:
    """Set the name that `ps` and `top` show on Linux, at most 15 characters."""
    if _prctl is not None:
        _prctl(_PR_SET_NAME, name.encode())


def flush_output() -> None:
    """Empty Python's buffers, which a fork would print again and `os._exit` would lose."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):  # None, broken or closed
            stream.flush()


def open_files() -> list[IO[Any]]:
    """Return the buffered files among this process's objects, frozen ones aside."""
    kinds = {io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom}
    return [found for found in gc.get_objects() if type(found) in kinds]


def flush_open_files(files: Iterable[IO[Any]] | None = None) -> None:
    """Empty the buffers of these files or of all, such as a log that the user's model keeps."""
    for file in open_files() if files is None else files:
        with suppress(OSError, ValueError, RuntimeError):
            file.flush()


def kill_group(leader: int) -> None:
    """Kill the process group of a child that we started in its own session."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def describe_exit(status: int) -> str:
    """Put a `Popen.returncode` into words."""
    if status >= 0:
        return f"exited with status {status}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"was killed by signal {-status}"


def split_command(command: str) -> list[str]:
    """Split a command like a shell line, without running any shell."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"Cannot split the command {excerpt(command)}: {error}.") from None
    if not words:
        raise UsageError("The command is empty.")
    return words
