"""Evaluate in processes on this machine.

They are forks where possible, since those start at once and take any function as it is.
"""

import itertools
import threading
import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import wait

import psutil

from pisakit.errors import PisakitError, UsageError
from pisakit.evaluation.attempts import Answer, Call, CallOptions, Failure, Outcome
from pisakit.evaluation.recipes import Recipe, recipe_for
from pisakit.evaluation.worker import LOOKING_SECONDS, Deadlock, Inheritance, Worker, end_workers
from pisakit.problems.origins import origin_of
from pisakit.problems.problem import Problem
from pisakit.system.deadlocks import has_pollers

_DEADLOCKED = (
    "The function needs threads that a forked worker lacks, such as those of JAX, OpenMP or a "
    "thread pool. New processes would have them"
)


class Workers:
    """A pool of up to `capacity` workers, started when first needed and replaced when lost."""

    def __init__(self, problem: Problem, capacity: int, options: CallOptions) -> None:
        self.capacity = capacity
        self._problem = problem
        self._options = options
        self._limit = options.worker_time_limit(problem)
        # Set once forks are known to hang.
        self._recipe: Recipe | None = None
        self._branches = itertools.count()
        self._queue: deque[Call] = deque()
        self._workers: list[Worker] = []
        self._former_startup_seconds = 0.0
        self._ended: list[tuple[int, Outcome]] = []
        self._has_answered = False
        self._next_look = 0.0

    @property
    def startup_seconds(self) -> float:
        return self._former_startup_seconds + sum(one.startup_seconds for one in self._workers)

    def submit(self, call: Call) -> None:
        self._queue.append(call)

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        until = time.monotonic() + seconds
        while not self._ended:
            try:
                self._begin_calls()
                if not self._wait(until):
                    break
            except Deadlock as deadlock:
                self._recover(deadlock.worker)
        ended, self._ended = self._ended, []
        return ended

    def close(self) -> None:
        self._former_startup_seconds = self.startup_seconds
        workers, self._workers, self._ended = self._workers, [], []
        self._queue.clear()
        end_workers(workers)

    def _wait(self, until: float) -> bool:
        """Collect the calls that end next, and tell whether there is reason to wait again."""
        busy = [(worker, worker.call) for worker in self._workers if worker.call]
        if not busy:
            return False
        soonest = min(until, self._next_look, *(worker.deadline for worker, _ in busy))
        ready = wait([worker.pipe for worker, _ in busy], max(soonest - time.monotonic(), 0))
        now = time.monotonic()
        if looks_at_all := now >= self._next_look:
            self._next_look = now + LOOKING_SECONDS
        for worker, call in busy:
            is_due = looks_at_all or worker.pipe in ready or worker.deadline <= now
            if is_due and (outcome := worker.outcome()) is not None:
                self._ended.append((call.ticket, outcome))
                self._has_answered |= isinstance(outcome, Answer)
        return now < until

    def _begin_calls(self) -> None:
        for worker in [worker for worker in self._workers if worker.pipe.closed]:
            self._former_startup_seconds += worker.startup_seconds
            self._workers.remove(worker)
        present = len(self._workers)
        calls = len(self._queue) + sum(worker.call is not None for worker in self._workers)
        source = None
        for _ in range(min(self.capacity, calls) - present):
            source = source or self._source()
            try:
                self._workers.append(Worker(source, self._options, next(self._branches)))
            except OSError as error:
                raise PisakitError(
                    f"Cannot start worker {len(self._workers) + 1}: {error.strerror}. "
                    "Ask for fewer workers."
                ) from None
        for worker in self._workers[present:]:
            worker.wait_until_ready()
        for worker in self._workers:
            if self._queue and worker.call is None:
                worker.begin(self._queue.popleft(), self._limit)

    def _source(self) -> Inheritance | Recipe:
        # A library with threads of its own may hang in a fork, and a file is easily loaded anew.
        has_native_threads = psutil.Process().num_threads() > threading.active_count()
        if has_native_threads and origin_of(self._problem):
            return recipe_for(self._problem, _DEADLOCKED)
        if has_native_threads and has_pollers() and self._recipe is None:
            with suppress(UsageError):  # the function may not use them, so a fork gets its chance
                self._recipe = recipe_for(self._problem, _DEADLOCKED)
        return self._recipe or Inheritance(self._problem)

    def _recover(self, stuck: Worker) -> None:
        """Give the call to a new interpreter, or count it as failed if other calls have worked."""
        call = stuck.call
        stuck.end()
        try:
            self._recipe = self._recipe or recipe_for(self._problem, _DEADLOCKED)
        except UsageError as error:
            if call is None or not self._has_answered:
                raise
            self._ended.append((call.ticket, Failure(f"It hung. {error}", timed_out=True)))
        else:
            self._queue.extendleft([call] if call else [])
