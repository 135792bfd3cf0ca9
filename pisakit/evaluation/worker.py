"""One process that evaluates. It may crash or be killed without harm to the run."""

import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

import psutil

from pisakit.errors import PisakitError
from pisakit.evaluation.attempts import Call, Caller, CallOptions, Failure, Outcome
from pisakit.evaluation.randomness import branch_generators, own_generators
from pisakit.evaluation.recipes import Recipe
from pisakit.problems.catalogue import get_problem
from pisakit.problems.origins import origin_of
from pisakit.problems.problem import Problem
from pisakit.system.deadlocks import is_deadlocked
from pisakit.system.process_groups import Group
from pisakit.system.processes import (
    describe_exit,
    flush_open_files,
    flush_output,
    leave_terminal,
    name_process,
    open_files,
)
from pisakit.system.startup import STARTUP, imports_as_startup, working_seconds

_LEAVING_SECONDS = 5
# A child of the user's function may hold a dead worker's pipe open, so we also look at intervals.
LOOKING_SECONDS = 0.5
_STARTING_SECONDS = 600
_DEADLOCK_SECONDS = 1.0
_READY = "ready"


class Deadlock(Exception):
    """A forked worker waits for ever, perhaps for a thread that stayed behind in its parent."""

    def __init__(self, worker: "Worker") -> None:
        self.worker = worker


class Inheritance:
    """What forks inherit. Files and generators are looked for here, as that is slow in a fork."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.files = open_files()
        self.generators = own_generators()


class Worker:
    """A fork if `source` is an `Inheritance`, or a new interpreter if it is a `Recipe`.

    Each worker of a run has its own `branch` of the user's random generators. Branch 0 draws what
    the user's script would have drawn.
    """

    def __init__(self, source: Inheritance | Recipe, options: CallOptions, branch: int) -> None:
        self.call: Call | None = None
        # Its CPU time so far in loading the problem, importing and compiling.
        self.startup_seconds = 0.0
        self._began, self._limit = 0.0, math.inf
        self._stuck_since = math.inf
        self._status: int | None = None
        self._has_lost_threads = False
        self._group = Group()
        self.pipe, theirs = Pipe()
        with theirs:
            if isinstance(source, Inheritance):
                self._pid = self._fork(theirs, source, options, branch)
            else:
                self._pid = self._spawn(theirs)
        if not isinstance(source, Inheritance):
            self._send((source, options, branch))

    @property
    def deadline(self) -> float:
        return self._began + self._limit

    def wait_until_ready(self) -> None:
        """Wait while the worker loads the problem, which does not count against the time limit."""
        self._began, self._limit = time.monotonic(), _STARTING_SECONDS
        while (outcome := self.outcome()) is None:
            self.pipe.poll(LOOKING_SECONDS)
        if isinstance(outcome, Failure):
            raise PisakitError(f"A worker could not load the problem. {outcome.message}")

    def begin(self, call: Call, limit: float | None) -> None:
        self.call = call
        self._send(call)
        self._began, self._limit = time.monotonic(), limit or math.inf
        self._stuck_since = math.inf

    def outcome(self) -> Outcome | None:
        """Return the result, or why there will be none, or None while it may still come."""
        seconds = time.monotonic() - self._began
        if not self.pipe.poll() and not self._has_exited():
            is_late = seconds >= self._limit
            self._check_for_deadlock(0 if is_late else _DEADLOCK_SECONDS)
            if not is_late:
                return None
            self.end()
            return Failure(f"It passed the time limit of {self._limit:g} s.", True, seconds)
        reply: Outcome | PisakitError | None = None
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                reply, self.startup_seconds = self.pipe.recv()
        self.call = None
        if isinstance(reply, PisakitError):
            raise reply
        if reply is None:
            self.wait_for_exit(time.monotonic() + _LEAVING_SECONDS)
            self.end()
            message = f"The process that ran it {describe_exit(self._status or 0)}."
            return Failure(message, False, seconds)
        return reply

    def dismiss(self) -> None:
        self._send(None)

    def wait_for_exit(self, deadline: float) -> None:
        while not self._has_exited() and time.monotonic() < deadline:
            time.sleep(0.002)

    def end(self) -> None:
        """Kill what is left, and reap the worker so that its CPU time is added to ours."""
        self._group.end(search=not self._has_exited())
        if not self._has_exited():
            os.kill(self._pid, signal.SIGKILL)  # it may not have joined the group yet
            self.wait_for_exit(time.monotonic() + _LEAVING_SECONDS)
        self.pipe.close()

    def _fork(
        self, theirs: Connection, ours: Inheritance, options: CallOptions, branch: int
    ) -> int:
        self._has_lost_threads = psutil.Process().num_threads() > 1
        flush_open_files(ours.files)
        if pid := os.fork():
            return pid
        try:
            gc.freeze()  # a walk through the inherited objects would copy all their pages
            self.pipe.close()
            os.setpgid(0, self._group.id)
            _serve(theirs, lambda: _load_again(ours.problem), options, branch, ours.generators)
            flush_open_files([*ours.files, *open_files()])
            os._exit(0)
        finally:
            os._exit(1)

    def _spawn(self, theirs: Connection) -> int:
        # A copy of a descriptor stays open in the new program.
        descriptor = theirs.fileno() + 1
        start = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import main; main()"
        return os.posix_spawn(
            sys.executable,
            [sys.executable, "-c", start, str(descriptor), *map(os.path.abspath, sys.path)],
            os.environ,
            file_actions=[(os.POSIX_SPAWN_DUP2, theirs.fileno(), descriptor)],
            setpgroup=self._group.id,
        )

    def _send(self, message: object) -> None:
        with suppress(OSError):  # `outcome` reports a death
            self.pipe.send(message)

    def _check_for_deadlock(self, patience: float) -> None:
        now = time.monotonic()
        is_stuck = self._has_lost_threads and is_deadlocked(self._pid)
        self._stuck_since = min(self._stuck_since, now) if is_stuck else math.inf
        if now - self._stuck_since >= patience:
            raise Deadlock(self)

    def _has_exited(self) -> bool:
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, os.WNOHANG)
            except ChildProcessError:  # the program ignores SIGCHLD, or reaped it itself
                pid, status = self._pid, 0
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status is not None


def end_workers(workers: Sequence[Worker]) -> None:
    """Give idle workers time to flush their files and leave, and kill busy ones."""
    try:
        idle = [worker for worker in workers if worker.call is None]
        for worker in idle:
            worker.dismiss()
        deadline = time.monotonic() + _LEAVING_SECONDS
        for worker in idle:
            worker.wait_for_exit(deadline)
    finally:
        for worker in workers:
            worker.end()


def main() -> None:
    """Serve as a new interpreter."""
    pipe = Connection(int(sys.argv[1]))
    del sys.argv[1:]
    with suppress(EOFError, ConnectionError):  # its owner has been killed
        recipe, options, branch = pipe.recv()
        _serve(pipe, recipe.load, options, branch, [])


def _load_again(problem: Problem) -> Problem:
    """Run the user's module again, if any, so that this fork has its own locks and connections."""
    origin = origin_of(problem)
    if origin is None:
        return problem
    for key, module in list(sys.modules.items()):
        if key != "__main__" and getattr(module, "__dict__", {}).get("__file__") == origin.file:
            del sys.modules[key]
    return get_problem(origin.name, **origin.arguments)


def _serve(
    pipe: Connection,
    load: Callable[[], Problem],
    options: CallOptions,
    branch: int,
    inherited: list[Any],
) -> None:
    name_process("pisakit-worker")
    leave_terminal()
    try:
        with closing(Caller(load(), options)) as caller, imports_as_startup():
            if branch:
                branch_generators([*inherited, *own_generators()], branch)
            ready = working_seconds()
            pipe.send((_READY, time.process_time()))
            while (call := pipe.recv()) is not None:
                outcome = caller.attempt(call.points, call.seed)
                flush_output()
                pipe.send((outcome, ready + STARTUP.cpu_seconds))
    except PisakitError as error:
        pipe.send((error, 0.0))
