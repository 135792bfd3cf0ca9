"""One running program, with a scratch folder and a process group of its own."""

import fcntl
import os
import selectors
import subprocess
import tempfile
import termios
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pisakit.problems.simulators.streams import Stream
from pisakit.system.process_groups import Group
from pisakit.system.system_calls import arguments_if_in

# A child of the program may hold its pipes open, so we also look at intervals for its exit.
_LOOKING_SECONDS = 0.1


class Program:
    """Its folder is made at once. Whether or not it is started, `end` must be called."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pisakit-")).absolute()
        self.group = Group(self.folder)
        self.stdout, self.stderr = Stream(), Stream()
        self._process: subprocess.Popen[bytes] | None = None
        self._pipes = selectors.PollSelector()
        self._unsent = b""
        self._has_refused_input = False

    @property
    def status(self) -> int | None:
        return None if self._process is None else self._process.poll()

    @property
    def has_input(self) -> bool:
        return bool(self._process and self._process.stdin and not self._process.stdin.closed)

    def start(self, words: Sequence[str], stdin: int = subprocess.PIPE) -> None:
        self._process = process = subprocess.Popen(
            words,
            bufsize=0,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=self.folder,
            env=os.environ | {"PWD": str(self.folder), "PYTHONUNBUFFERED": "1"},
            process_group=self.group.id,
        )
        self.group.follow(process.pid)
        assert process.stdout and process.stderr
        self._pipes.register(process.stdout, selectors.EVENT_READ, "stdout")
        self._pipes.register(process.stderr, selectors.EVENT_READ, "stderr")
        if process.stdin:
            os.set_blocking(process.stdin.fileno(), False)

    def send(self, data: bytes) -> None:
        """Queue input, which `wait` delivers."""
        assert self._process and self._process.stdin
        self._unsent = data
        self._pipes.register(self._process.stdin, selectors.EVENT_WRITE, "stdin")

    def close_input(self) -> None:
        if self._process and self._process.stdin and self.has_input:
            with suppress(KeyError):
                self._pipes.unregister(self._process.stdin)
            self._process.stdin.close()

    def wait(self, deadline: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Keep the pipes moving until it exits or is `done`. Return False at the deadline."""
        assert self._process
        while not done() and self.status is None:
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            if self._pipes.get_map():
                self.pump(min(left, _LOOKING_SECONDS))
            else:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(left)
        # What it wrote last may still be in the pipes. Their size bounds the reads that this takes.
        for _ in range(4):
            self.pump(0)
        return True

    def has_unread_input(self) -> bool:
        assert self._process and self._process.stdin
        with suppress(OSError, ValueError):
            if any(fcntl.ioctl(self._process.stdin.fileno(), termios.FIONREAD, bytes(4))):
                return True
        return bool(self._unsent) or self._has_refused_input

    def awaits_input(self) -> bool:
        """Tell whether it has read all its input and is blocked on more. Only Linux can show that.

        A launcher with one child is followed down to the child. A pipeline never counts as waiting.
        """
        assert self._process and self._process.stdin
        with suppress(OSError, ValueError):
            pipe, pid = self._process.stdin.fileno(), str(self._process.pid)
            if self.has_unread_input():
                return False
            while children := Path(f"/proc/{pid}/task/{pid}/children").read_bytes().split():
                (pid,) = map(bytes.decode, children)
            if arguments := arguments_if_in("read", Path(f"/proc/{pid}")):
                source = Path(f"/proc/{pid}/fd/{arguments[0]}")
                return os.path.samestat(source.stat(), os.fstat(pipe))
        return False

    def pump(self, seconds: float) -> None:
        """Move what can be moved through the pipes, waiting up to `seconds` for something."""
        for key, _ in self._pipes.select(seconds):
            if key.data == "stdin":
                more = self._write(key.fd)
            else:
                more = os.read(key.fd, 2**18)
                getattr(self, key.data).feed(more)
            if not more:
                self._pipes.unregister(key.fileobj)

    def end(self) -> None:
        """Kill whatever is left of its process tree, and remove the folder."""
        self.group.end(search=self.status is None)
        if self._process:
            for pipe in (self._process.stdin, self._process.stdout, self._process.stderr):
                if pipe:
                    pipe.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)

    def end_but_keep_folder(self) -> Path:
        """End it likewise, and return the folder under a new name, for the caller to remove."""
        spared = self.folder.with_name(f"{self.folder.name}-ended")
        try:
            return self.folder.rename(spared)
        finally:
            self.end()

    def _write(self, pipe: int) -> bytes:
        try:
            self._unsent = self._unsent[os.write(pipe, self._unsent) :]
        except BrokenPipeError:
            self._unsent, self._has_refused_input = b"", True
        return self._unsent
