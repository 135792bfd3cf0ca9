"""Evaluate in forked processes, which may crash or be killed without harm to the run.

Forking needs no pickling, so lambdas and notebooks work. Only arrays and messages cross the pipes.
"""

import json
import math
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from multiprocessing.connection import Connection, Pipe, wait

import numpy as np
import psutil

from pisakit.arrays import Matrix
from pisakit.errors import PisakitError
from pisakit.evaluation.attempts import Caller, Failure, Outcome, Task, worker_time_limit
from pisakit.problems.catalogue import get_problem
from pisakit.problems.origins import Origin, origin_of
from pisakit.problems.problem import Problem
from pisakit.system.process_groups import Group
from pisakit.system.processes import (
    describe_exit,
    flush_open_files,
    flush_output,
    leave_terminal,
    name_process,
)

_STARTING_SECONDS = 600
_LEAVING_SECONDS = 5
# A child of the user's function may hold a dead worker's pipe open, so we also look at intervals.
_LOOKING_SECONDS = 0.5


class Workers:
    """Up to `count` workers, started when first needed and replaced when lost."""

    def __init__(self, problem: Problem, count: int, timeout: float | None) -> None:
        self._problem = problem
        self._count = count
        self._timeout = timeout
        self._workers: list[_Worker] = []

    def run(self, pending: deque[Task], points: Matrix) -> Iterator[tuple[Task, Outcome]]:
        """Yield outcomes as they come, until none is pending. The caller may add tasks."""
        limit = worker_time_limit(self._problem, self._timeout) or math.inf
        while True:
            self._start_workers(len(pending))
            for worker in self._workers:
                if pending and worker.task is None:
                    worker.begin(pending.popleft(), points, limit)
            busy = [(worker, worker.task) for worker in self._workers if worker.task]
            if not busy:
                return
            soonest = min(worker.deadline for worker, _ in busy) - time.monotonic()
            ready = wait([worker.pipe for worker, _ in busy], min(soonest, _LOOKING_SECONDS))
            for worker, task in busy:
                if worker.pipe in ready or not ready or worker.deadline < time.monotonic():
                    outcome = worker.outcome()
                    if outcome is not None:
                        yield task, outcome

    def close(self) -> None:
        """Let idle workers finish in order, and kill busy ones."""
        workers, self._workers = self._workers, []
        try:
            idle = [worker for worker in workers if worker.task is None]
            for worker in idle:
                worker.send(None)
            deadline = time.monotonic() + _LEAVING_SECONDS
            for worker in idle:
                worker.wait_for_exit(deadline)
        finally:
            for worker in workers:
                worker.end()

    def _start_workers(self, tasks: int) -> None:
        self._workers = [worker for worker in self._workers if not worker.pipe.closed]
        present = len(self._workers)
        wanted = min(self._count, tasks + sum(bool(worker.task) for worker in self._workers))
        for _ in range(wanted - present):
            try:
                self._workers.append(_Worker(self._problem, self._timeout))
            except OSError as error:
                raise PisakitError(
                    f"Cannot start worker {len(self._workers) + 1}: {error.strerror}. "
                    "Ask for fewer workers."
                ) from None
        for worker in self._workers[present:]:
            worker.wait_until_ready()


class _Worker:
    def __init__(self, problem: Problem, timeout: float | None) -> None:
        self.task: Task | None = None
        self.deadline = self._limit = math.inf
        self._status: int | None = None
        self._group = Group()
        self.pipe, theirs = Pipe()
        flush_open_files()
        # A fork hangs in a library, such as OpenMP, whose threads it has lost.
        has_native_threads = psutil.Process().num_threads() > threading.active_count()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                self.pipe.close()
                os.setpgid(0, self._group.id)
                origin = origin_of(problem)
                if has_native_threads and origin:
                    _become_interpreter(theirs, origin, timeout)
                _serve(theirs, lambda: _load_again(origin) if origin else problem, timeout)
                flush_open_files()
                os._exit(0)
            finally:
                os._exit(1)
        theirs.close()

    def wait_until_ready(self) -> None:
        """Wait while the worker loads the problem, which does not count against the time limit."""
        self._allow(_STARTING_SECONDS)
        while (outcome := self.outcome()) is None:
            self.pipe.poll(_LOOKING_SECONDS)
        if isinstance(outcome, Failure):
            raise PisakitError(f"A worker could not load the problem. {outcome.message}")

    def begin(self, task: Task, points: Matrix, limit: float) -> None:
        self.task = task
        self.send(task.of(points))
        self._allow(limit)

    def send(self, points: Matrix | None) -> None:
        with suppress(OSError):  # `outcome` reports a death
            self.pipe.send(points)

    def outcome(self) -> Outcome | None:
        """Return the result, or why there will be none, or None while it may still come."""
        if not self.pipe.poll() and not self._has_exited():
            if time.monotonic() < self.deadline:
                return None
            self.end()
            return Failure(f"It passed the time limit of {self._limit:g} s.", timed_out=True)
        reply: Outcome | PisakitError | None = None
        with suppress(EOFError, OSError):
            reply = self.pipe.recv() if self.pipe.poll() else None
        self.task = None
        if isinstance(reply, PisakitError):
            raise reply
        if reply is None:
            self.wait_for_exit(time.monotonic() + _LEAVING_SECONDS)
            self.end()
            return Failure(f"The process that ran it {describe_exit(self._status or 0)}.")
        return reply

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

    def _allow(self, seconds: float) -> None:
        self._limit, self.deadline = seconds, time.monotonic() + seconds

    def _has_exited(self) -> bool:
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, os.WNOHANG)
            except ChildProcessError:  # the program ignores SIGCHLD, or reaped it itself
                pid, status = self._pid, 0
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status is not None


def _load_again(origin: Origin) -> Problem:
    """Run the user's module again, so that this worker has its own locks and connections."""
    for key, module in list(sys.modules.items()):
        if key != "__main__" and getattr(module, "__dict__", {}).get("__file__") == origin.file:
            del sys.modules[key]
    return get_problem(origin.name, **origin.arguments)


def _become_interpreter(pipe: Connection, origin: Origin, timeout: float | None) -> None:
    os.set_inheritable(pipe.fileno(), True)
    os.chdir(origin.home)
    order = json.dumps(
        [pipe.fileno(), origin.name, origin.arguments, timeout, sys.path], default=str
    )
    os.execv(sys.executable, [sys.executable, "-P", "-m", __name__, order])


def _serve(pipe: Connection, load: Callable[[], Problem], timeout: float | None) -> None:
    name_process("pisakit-worker")
    leave_terminal()
    # Otherwise every worker would add the same noise to a noisy function.
    np.random.seed()  # noqa: NPY002
    try:
        with closing(Caller(load(), timeout)) as caller:
            pipe.send(np.empty((0, 0)))
            while (points := pipe.recv()) is not None:
                outcome = caller.attempt(points)
                flush_output()
                pipe.send(outcome)
    except PisakitError as error:
        pipe.send(error)


if __name__ == "__main__":
    descriptor, name, arguments, timeout, sys.path[:] = json.loads(sys.argv[1])
    _serve(Connection(descriptor), lambda: get_problem(name, **arguments), timeout)
