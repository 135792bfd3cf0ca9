"""Sleep until a state file changes, at no cost in CPU time."""

import os
import select
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_FIRST_POLL = 0.0002
# With file events, a look now and then is only for what they miss, such as writes over NFS.
_LONGEST_SLEEP = 0.1
# From <sys/inotify.h>
_CLOSE_WRITE, _MOVED_TO, _CREATE = 0x8, 0x80, 0x100
_EVENT_BYTES, _NAME_LENGTH = 16, 12


class Waiter:
    """Wakes on inotify events where there are any; elsewhere it polls, backing off to `poll`.

    Look at the files, then `wait`, and repeat; call `progress` after acting. A wake-up may be for
    nothing, but no change is slept through.
    """

    def __init__(self, poll: float, *, events: bool = True) -> None:
        self._wants_events = events
        self._inotify: Any = None
        self._poller = select.poll()
        self._files: set[str] = set()
        self._poll = poll
        self._sleep = 0.0

    def watch(self, path: str) -> None:
        """Wake when the file is written and closed, created, or replaced by a rename."""
        if self._wants_events and not self._files and (inotify := _open_inotify()) is not None:
            self._inotify = inotify
            self._poller.register(inotify, select.POLLIN)
        self._files.add(path)
        if self._inotify is None:
            return
        try:
            self._inotify.add_watch(Path(path).parent, _CREATE | _MOVED_TO)
        except OSError:  # no such folder yet, or the user's watches are used up
            self.close()
        else:
            self._watch_files()

    def listen(self, descriptor: int) -> None:
        """Wake also when this descriptor can be read."""
        self._poller.register(descriptor, select.POLLIN)

    def ignore(self, descriptor: int) -> None:
        self._poller.unregister(descriptor)

    def progress(self) -> None:
        self._sleep = 0.0

    def wait(self) -> list[int]:
        """Sleep, and return the descriptors given to `listen` that can be read."""
        if not self._files:
            self._sleep = _LONGEST_SLEEP
        elif self._inotify is None:
            self._sleep = min(max(2 * self._sleep, _FIRST_POLL), max(self._poll, 0.01))
        else:
            self._sleep = min(max(2 * self._sleep, self._poll, 0.01), _LONGEST_SLEEP)
        ready = [descriptor for descriptor, _ in self._poller.poll(1000 * self._sleep)]
        if self._inotify is not None and self._inotify.fileno() in ready:
            ready.remove(self._inotify.fileno())
            self._drain()
        return ready

    def close(self) -> None:
        """Stop using file events."""
        if self._inotify is not None:
            self._poller.unregister(self._inotify)
            self._inotify.close()
            self._inotify = None

    def _drain(self) -> None:
        # Only a folder's event, which may mean a new file to watch, is followed by a name. Parsing
        # them all would cost more than the rest of a wake-up.
        if any(os.read(self._inotify.fileno(), 4096)[_NAME_LENGTH::_EVENT_BYTES]):
            self._watch_files()

    def _watch_files(self) -> None:
        # Watching the files themselves, not all of their folder, spares a wake-up a data file.
        for path in self._files:
            with suppress(OSError):
                self._inotify.add_watch(path, _CLOSE_WRITE)


def _open_inotify() -> Any:
    if sys.platform != "linux":
        return None
    from inotify_simple import INotify

    try:
        return INotify()
    except OSError:  # the user's instances are used up
        return None
