"""One running program, with a scratch folder and a process group of its own."""

import os
import selectors
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pisakit.problems.simulators.output import Tail
from pisakit.system.process_groups import Group

# A child of the program may hold its pipes open, so we also look at intervals for its exit.
_LOOKING_SECONDS = 0.1


class Program:
    """Made, then started, then ended whatever happened."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pisakit-")).absolute()
        self.group = Group(self.folder)
        self.stdout, self.stderr = Tail(), Tail()
        self._process: subprocess.Popen[bytes] | None = None
        self._pipes = selectors.PollSelector()
        self._unsent = b""

    @property
    def status(self) -> int | None:
        return None if self._process is None else self._process.poll()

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
        if self._process and self._process.stdin:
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

    def _write(self, pipe: int) -> bytes:
        try:
            self._unsent = self._unsent[os.write(pipe, self._unsent) :]
        except BrokenPipeError:
            self._unsent = b""
        return self._unsent
