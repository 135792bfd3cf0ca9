"""The one way to compile a loop, so that every kernel is cached and announces its first build."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pisakit.system.startup import KERNEL_LOADING

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` with numba on first use, and keep the machine code on disk.

    numba keeps it beside the source, or in the user's cache folder where that is read-only. It
    notices edits to the kernel's own file only, not to kernels that it calls in other files.
    """
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can be written to
        return cast(F, numba.njit(error_model="numpy")(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of each function that is not in the cache."""

    def on_start(self, compiling: Any) -> None:
        if str(compiling.data["dispatcher"].py_func.__module__).startswith("pisakit."):
            KERNEL_LOADING.announce()

    def on_end(self, compiling: Any) -> None:
        pass


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Runs while numba holds its compiler lock: when it compiles, or loads from the cache."""

    _depth = 0

    def on_start(self, locking: Any) -> None:
        if self._depth == 0:
            self._started = time.process_time()
        self._depth += 1

    def on_end(self, locking: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            KERNEL_LOADING.cpu_seconds += time.process_time() - self._started


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _Stopwatch())
