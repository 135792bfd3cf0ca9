"""How a variator's host tells the monitor of evaluations that finish within a generation."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_INTERVAL_SECONDS = 0.02


def progress_writer(base: str, count: Callable[[], float]) -> Callable[[], None]:
    """Return a function that writes the count, unless it has only just done so."""
    path, due = _path(base), 0.0
    path.unlink(missing_ok=True)

    def write() -> None:
        nonlocal due
        if time.monotonic() >= due:
            with suppress(OSError):
                path.write_bytes(b"%d" % count())
            due = time.monotonic() + _INTERVAL_SECONDS

    return write


def read_progress(base: str) -> int:
    """Return the count, or 0 while it is being written."""
    with suppress(OSError, ValueError):
        return int(_path(base).read_bytes())
    return 0


def _path(base: str) -> Path:
    return Path(base + "done")
