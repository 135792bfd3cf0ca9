"""The one way to compile a loop, so that every kernel is cached and announces its first build."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from pisakit.system.compile_notice import COMPILE_NOTICE
from pisakit.system.kernel_cache import KernelCache
from pisakit.system.startup import STARTUP

F = TypeVar("F", bound=Callable[..., Any])

# A twin is inlined, because a call passes seven or more numbers for each array.
_TWIN = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}


def kernel(function: F) -> F:
    """Compile `function` with numba on first use, and keep the machine code on disk."""
    return cast(F, _Kernel(function, counts_references=True))


def in_place_kernel(function: F) -> F:
    """Do the same for a function that neither makes nor returns an array.

    numba then need not count references to the arrays that it passes on. In a loop of small calls,
    that counting takes most of the time.
    """
    return cast(F, _Kernel(function, counts_references=False))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Other kernels call a twin that Python cannot call, which compiles in about half the time."""

    def __init__(self, function: Callable[..., object], *, counts_references: bool) -> None:
        options = {"error_model": "numpy", "_nrt": counts_references}
        super().__init__(function, targetoptions={"nopython": True, **options})
        with suppress(RuntimeError):  # no folder can be written to
            self._cache = KernelCache(function, options | _TWIN)
        self._twin = numba.njit(**options, **_TWIN)(function)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._twin)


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
