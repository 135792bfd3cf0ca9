"""A module that someone else has started: find its process, and wait for it with a way out."""

import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import psutil

from pisakit.errors import PisakitError, ProtocolError
from pisakit.monitor.supervision.resources import ProcessTree
from pisakit.protocol.exchange import users_exchange
from pisakit.protocol.waiting import Waiter

T = TypeVar("T")

_CHECK_SECONDS = 0.1
_SEARCH_SECONDS = 0.5
_NOTICE_SECONDS = 3.0
_POLL = re.compile(r"[\d.]+(e[+-]?\d+)?", re.IGNORECASE)


class Peer:
    """One side of the series. Its process is known only if it is this user's, on this machine."""

    def __init__(self, role: str, base: str, waiter: Waiter, timeout: float) -> None:
        self.exchange = users_exchange(base)
        self.sizes, self.dialect = self.exchange.read_cfg()
        self._tree: ProcessTree | None = None
        self._has_answered = False
        # The other side, whose death also ends a wait for this one.
        self.other: Peer = self
        # Returns a likely cause of a failure, and the way out.
        self.hint: Callable[[], str] = lambda: ""
        self._role = role
        self._waiter = waiter
        self._timeout = timeout
        self._process: psutil.Process | None = None
        self._searched = self._checked = -_SEARCH_SECONDS
        waiter.watch(base + "sta")

    def wait_for(self, look: Callable[[], T | None], limit: float | None = None) -> T:
        """Return what `look` finds. Without a `limit` of its own, the wait watches both sides."""
        started, told = time.monotonic(), self._has_answered
        self._waiter.progress()
        try:
            while (found := look()) is None:
                waited = time.monotonic() - started
                if waited > (limit or self._timeout):
                    raise self.failure(
                        f"gave no answer within {limit or self._timeout:g} s (see --module-timeout)"
                    )
                if not told and waited > _NOTICE_SECONDS:
                    told = True
                    print(f"pisakit: waiting for the {self._name()}.", file=sys.stderr)
                # Its last act may have been to answer.
                if self._has_ended():
                    if (found := look()) is None:
                        raise self.failure("has ended")
                    break
                if limit is None and self.other._has_ended():
                    raise self.other.failure("has ended")
                self._waiter.wait()
        except ProtocolError as error:
            raise self.failure(f"broke the protocol: {error}") from None
        if not self._has_answered:
            self._has_answered = True
            self.identify()
        return found

    def may_be_running(self) -> bool:
        return self._has_answered if self._process is None else _is_alive(self._process)

    def cpu_seconds(self) -> float | None:
        return None if self._tree is None else self._tree.cpu_seconds()

    def peak_memory(self) -> int | None:
        return None if self._tree is None else self._tree.sample_memory()

    def failure(self, cause: str) -> PisakitError:
        state = self.exchange.describe_state()
        return PisakitError(f"The {self._name()}, in state {state}, {cause}.{self.hint()}")

    def identify(self) -> None:
        """Look for the process that has this BASE and a POLL on its command line."""
        if self._process is not None:
            return
        self._searched = time.monotonic()
        sta = os.path.realpath(self.exchange.base + "sta")
        serving = {p.pid: p for p in psutil.process_iter() if _serves(p, sta)}
        with suppress(psutil.Error):
            # A wrapper script and its program are one module.
            found = [
                process
                for process in serving.values()
                if not any(parent.pid in serving for parent in process.parents())
            ]
            if len(found) > 1:
                raise PisakitError(
                    f"The processes {' and '.join(str(process.pid) for process in found)} all "
                    f"use {self.exchange.base}sta. End any that an earlier run has left."
                )
            if found:
                self._process, self._tree = found[0], ProcessTree(found[0].pid)

    def _name(self) -> str:
        process = f" (process {self._process.pid})" if self._process else ""
        return f"{self._role} on {self.exchange.base}sta{process}"

    def _has_ended(self) -> bool:
        now = time.monotonic()
        if not self._has_answered and now - self._searched > _SEARCH_SECONDS:
            self.identify()
        if self._process is None or now - self._checked < _CHECK_SECONDS:
            return False
        self._checked = now
        self.peak_memory()
        return not _is_alive(self._process)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _serves(process: psutil.Process, sta: str) -> bool:
    with suppress(psutil.Error, OSError):
        words = process.cmdline()
        # BASE and POLL need not come last: our modules may have options after them.
        bases = [base for base, poll in pairwise(words) if _POLL.fullmatch(poll)]
        if not bases or process.uids().real != os.getuid() or process.pid in _ourselves():
            return False
        return any(os.path.realpath(Path(process.cwd(), base + "sta")) == sta for base in bases)
    return False


def _ourselves() -> list[int]:
    return [os.getpid(), *(parent.pid for parent in psutil.Process().parents())]
