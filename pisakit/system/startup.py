"""What happens once in a process, which counts as start-up and not as an algorithm's cost.

That is importing modules, loading or compiling kernels, and whatever else runs in `with STARTUP`.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from typing import Any


class StartupClock:
    """Sums the CPU time that threads spend inside `with`, which may be nested."""

    def __init__(self) -> None:
        self.cpu_seconds = 0.0
        self._thread = threading.local()

    def __enter__(self) -> None:
        depth = getattr(self._thread, "depth", 0)
        if depth == 0:
            self._thread.started = time.thread_time()
        self._thread.depth = depth + 1

    def __exit__(self, *failure: object) -> None:
        self._thread.depth -= 1
        if self._thread.depth == 0:
            self.cpu_seconds += time.thread_time() - self._thread.started


STARTUP = StartupClock()


def working_seconds() -> float:
    """Return this process's CPU time, on a clock that stands still during start-up."""
    return time.process_time() - STARTUP.cpu_seconds


@contextmanager
def imports_as_startup() -> Iterator[None]:
    """Time the imports that algorithms, libraries and users' functions put off until first use."""
    timer = _ImportTimer()
    sys.meta_path.insert(0, timer)
    try:
        yield
    finally:
        if timer in sys.meta_path:
            sys.meta_path.remove(timer)


class _ImportTimer:
    """Finds a module through the other finders, and has its loader run on the start-up clock."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        with STARTUP:
            later = sys.meta_path[sys.meta_path.index(self) + 1 :]
            finders = (finder for finder in later if hasattr(finder, "find_spec"))
            spec = next(filter(None, (f.find_spec(name, path, target) for f in finders)), None)
        # Each module has a loader of these kinds to itself.
        if spec is not None and type(spec.loader) in (SourceFileLoader, ExtensionFileLoader):
            for method in ("create_module", "exec_module"):
                _time_once(spec.loader, method)
        return spec


def _time_once(loader: object, name: str) -> None:
    method: Callable[[object], object] = getattr(loader, name)

    def timed(argument: object) -> object:
        vars(loader).pop(name, None)
        with STARTUP:
            return method(argument)

    setattr(loader, name, timed)
