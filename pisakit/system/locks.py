"""Keep a second process out of a folder."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pisakit.errors import UsageError

# A record lock does not keep out the other threads of its own process.
_HELD: dict[tuple[int, Path], object] = {}


@contextmanager
def exclusive(folder: Path, complaint: str) -> Iterator[None]:
    """Make the folder and hold its lock, or raise a `UsageError` with `complaint` if another does.

    It is a POSIX record lock: forks do not inherit it, and it ends with its process however that
    dies. A file system without locks goes unguarded.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    key, token = (os.getpid(), folder.resolve()), object()
    if _HELD.setdefault(key, token) is not token:
        raise UsageError(complaint)
    try:
        with _record_lock(folder, complaint):
            yield
    finally:
        del _HELD[key]


@contextmanager
def _record_lock(folder: Path, complaint: str) -> Iterator[None]:
    try:
        file = (folder / ".lock").open("a")
    except OSError as error:
        raise UsageError(f"Cannot write in {folder}: {error.strerror}.") from None
    with file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise UsageError(complaint) from None
        yield
