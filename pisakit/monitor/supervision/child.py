"""A child process in a session of its own, so that it and all that it starts end together."""

import importlib
import os
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import NoReturn, Self

import psutil

from pisakit.registry import has_loaded_users_code
from pisakit.system.processes import (
    die_with_parent,
    flush_open_files,
    flush_output,
    forking_is_safe,
    kill_group,
    leave_terminal,
    one_blas_thread_variables,
)


class Child:
    def __init__(self, pid: int, popen: subprocess.Popen[bytes] | None = None) -> None:
        self.pid = pid
        self.is_fork = popen is None
        self._popen = popen
        self._process = psutil.Process(pid)
        self._status: int | None = None

    @classmethod
    def foreign(cls, words: Sequence[str], log: Path) -> Self:
        """Run a command without a shell, its output going to `log`."""
        with log.open("ab") as output:
            popen = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=partial(die_with_parent, os.getpid()),
            )
        return cls(popen.pid, popen)

    @classmethod
    def interpreter(
        cls,
        module: str,
        descriptor: int,
        arguments: Sequence[str],
        *,
        home: Path | None = None,
        log: Path | None = None,
    ) -> Self:
        """Run one of our modules in a new interpreter, with `descriptor` as its first argument."""
        with log.open("ab") if log else nullcontext() as output:
            popen = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", module, str(descriptor), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=[descriptor],
                cwd=home,
                start_new_session=True,
                env=os.environ | one_blas_thread_variables(),
            )
        return cls(popen.pid, popen)

    @classmethod
    def ours(
        cls,
        module: str,
        descriptor: int,
        arguments: Sequence[str],
        tidy: Callable[[], None],
        home: Path | None = None,
    ) -> Self:
        """Call `main(descriptor, *arguments)` of one of our modules in a new process.

        Forking spares the child its imports, which cost more than a short run. In a fork, `tidy`
        closes what the child must not hold open. A `home` asks for a new interpreter in that
        folder, and one also starts wherever forking is unsafe.
        """
        if home is not None or not forking_is_safe():
            return cls.interpreter(module, descriptor, arguments, home=home)
        return cls.fork(module, descriptor, arguments, tidy)

    @classmethod
    def fork(
        cls, module: str, descriptor: int, arguments: Sequence[str], tidy: Callable[[], None]
    ) -> Self:
        """Call `tidy` in a fork, and then the module's `main(descriptor, *arguments)`."""
        main = importlib.import_module(module).main
        flush_output()
        if has_loaded_users_code():
            flush_open_files()  # or the fork would write their buffers again
        pid = os.fork()
        if pid == 0:
            _live_as_fork(partial(main, descriptor, *arguments), tidy)
        return cls(pid)

    def has_ended(self) -> bool:
        """Tell without reaping, so that its CPU time can still be read and its ID is not reused."""
        try:
            return self._status is not None or self._process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    def await_end(self, seconds: float) -> bool:
        """Wait at most so long, and tell whether it has ended."""
        deadline = time.monotonic() + seconds
        while not self.has_ended():
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.002)
        return True

    def signal(self, number: int) -> None:
        if self._status is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self) -> None:
        if self._status is None:
            kill_group(self.pid)
            self.signal(signal.SIGKILL)  # a fork may not have its group yet

    def end(self) -> int:
        """Kill whatever is left of it, and return its exit status, negative for a signal."""
        if self._status is None:
            self.kill()
            if self._popen is not None:
                self._status = self._popen.wait()
            else:
                self._status = _reap(self.pid)
        return self._status


def _reap(pid: int) -> int:
    try:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:  # the program ignores SIGCHLD, so the status is lost
        return 0


def _live_as_fork(main: Callable[[], None], tidy: Callable[[], None]) -> NoReturn:
    status = 1
    try:
        os.setsid()
        leave_terminal()
        tidy()
        main()
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)
