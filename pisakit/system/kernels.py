"""The one way to compile a loop, so that every kernel is cached and announces its first build."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pisakit.system.compile_notice import COMPILE_NOTICE
from pisakit.system.kernel_cache import KernelCache
from pisakit.system.startup import STARTUP

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` with numba on first use, and keep the machine code on disk."""
    dispatcher = numba.njit(error_model="numpy")(function)
    with suppress(RuntimeError):  # no folder can be written to
        dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of each function that is not in the cache."""

    def on_start(self, compiling: Any) -> None:
        if str(compiling.data["dispatcher"].py_func.__module__).startswith("pisakit."):
            COMPILE_NOTICE.show()

    def on_end(self, compiling: Any) -> None:
        pass


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Runs while numba holds its compiler lock: when it compiles, or loads from the cache."""

    def on_start(self, locking: Any) -> None:
        STARTUP.__enter__()

    def on_end(self, locking: Any) -> None:
        STARTUP.__exit__()


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _Stopwatch())
