"""Worker processes on this machine."""

import json
import os
import signal
import sys
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from weakref import WeakSet

from pisakit.campaign.folder import Configuration
from pisakit.monitor.supervision.child import Child
from pisakit.system.processes import describe_exit

# For a run to reach the end of its generation and write a checkpoint.
_PARTING_SECONDS = 5.0
_STARTING_SECONDS = 600
_WORKER = "pisakit.campaign.worker"
# A fork closes these, or no worker would see its channel close.
_CHANNELS: "WeakSet[Connection]" = WeakSet()


class Task(NamedTuple):
    configuration: Configuration
    seed: int

    @property
    def place(self) -> str:
        return self.configuration.place(self.seed)


class Pool(Protocol):
    """Does runs, leaving each one's files in its place in the campaign's folder."""

    def has_room(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def collect(self, seconds: float) -> list[tuple[Task, str | None]]:
        """Wait at most so long, and return the runs that have ended, each with its error."""

    def close(self) -> None: ...


class Worker:
    """A handle on a worker process, which starts when it is first needed or after it has died.

    It is a new interpreter, so that a caller's stale imports do not reach the runs. Only with
    `forks` is it a copy of the caller, for the sake of objects that exist nowhere else.
    """

    channel: Connection

    def __init__(self, log: Path | None, *, forks: bool = False) -> None:
        self._log = log
        self._forks = forks
        self._child: Child | None = None
        self._order = b""
        self._died_before = False

    def wait_until_ready(self) -> None:
        """Start the process if need be, and wait for it to load. `hear` tells if it never does."""
        if self._child is None:
            self._order = b"null"
            self._send()
            with suppress(EOFError, OSError):
                if self.channel.poll(_STARTING_SECONDS):
                    self.channel.recv_bytes()
                    return
            self.end(0)

    def begin(self, task: Task, home: Path, folder: Path) -> None:
        configuration = task.configuration
        order: dict[str, Any] = {
            "settings": configuration.settings,
            "sources": configuration.sources,
        }
        order |= {"seed": task.seed, "home": str(home), "folder": str(folder)}
        order["path"] = [str(Path(entry).absolute()) for entry in sys.path]
        self._order, self._died_before = json.dumps(order).encode(), False
        self._send()

    def hear(self) -> tuple[bool, str | None]:
        """Once the channel is ready, return whether the run has ended, and its error."""
        with suppress(EOFError, OSError):
            error: str | None = json.loads(self.channel.recv_bytes())
            return True, error
        status = self.end(1.0)
        if self._died_before:
            return True, f"The process of this run {describe_exit(status)}, also at a second try."
        # The first death may have come from outside, and be no fault of the run.
        self._died_before = True
        self._send()
        return False, None

    def interrupt(self) -> None:
        if self._child is not None:
            self._child.signal(signal.SIGTERM)

    def end(self, patience: float = _PARTING_SECONDS) -> int:
        if self._child is None:
            return 0
        child, self._child = self._child, None
        self.channel.close()
        try:
            child.await_end(patience)
        finally:
            status = child.end()
        return status

    def _send(self) -> None:
        if self._child is None:
            self._start()
        with suppress(ConnectionError):  # `hear` tells how it died
            self.channel.send_bytes(self._order)

    def _start(self) -> None:
        self.channel, theirs = Pipe()
        _CHANNELS.add(self.channel)
        arguments = [str(os.getpid())]
        with theirs:
            if self._forks:
                self._child = Child.fork(_WORKER, theirs.fileno(), arguments, self._detach)
            else:
                self._child = Child.interpreter(_WORKER, theirs.fileno(), arguments, log=self._log)

    def _detach(self) -> None:
        """In a fork, let go of the channels, and print to the log instead of a notebook."""
        for channel in list(_CHANNELS):
            channel.close()
        output = os.open(self._log or os.devnull, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        os.dup2(output, 1)
        os.dup2(output, 2)
        sys.stdout = sys.stderr = os.fdopen(output, "w", 1, errors="backslashreplace")


class LocalPool:
    def __init__(self, jobs: int, home: Path, out: Path, *, forks: bool = False) -> None:
        self._home = home
        self._out = out
        self._idle = [Worker(out / "workers.log", forks=forks) for _ in range(jobs)]
        self._busy: dict[Worker, Task] = {}

    def has_room(self) -> bool:
        return bool(self._idle)

    def submit(self, task: Task) -> None:
        worker = self._idle.pop()
        self._busy[worker] = task
        worker.begin(task, self._home, self._out / task.place)

    def collect(self, seconds: float) -> list[tuple[Task, str | None]]:
        ready = wait([worker.channel for worker in self._busy], seconds)
        ended = []
        for worker in [worker for worker in self._busy if worker.channel in ready]:
            is_over, error = worker.hear()
            if is_over:
                ended.append((self._busy.pop(worker), error))
                self._idle.append(worker)
        return ended

    def close(self) -> None:
        with ExitStack() as stack:
            for worker in (*self._busy, *self._idle):
                stack.callback(worker.end)
            for worker in self._busy:
                worker.interrupt()
