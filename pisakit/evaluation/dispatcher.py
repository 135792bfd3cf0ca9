"""Turn points into calls of a pool, and try again where those fail."""

import itertools
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pisakit.arrays import Matrix
from pisakit.evaluation.attempts import Answer, Call, Failure
from pisakit.evaluation.evaluations import Evaluation, failures_of
from pisakit.evaluation.pools import Pool
from pisakit.problems.problem import Problem

# A wait is broken this often, so that progress can be shown.
_WAITING_SECONDS = 0.2
# More than the most tries that one point can get, so that each try has its own seed.
_SEEDS_FOR_A_POINT = 128
# With shorter calls, workers wait for the algorithm rather than for each other.
_SLOW_CALL_SECONDS = 0.02


class _Task(NamedTuple):
    numbers: Sequence[int]
    points: Matrix
    tries: int


class Dispatcher:
    """Evaluates numbered points. A try's random numbers follow from `seed` and the number."""

    def __init__(self, problem: Problem, pool: Pool, retries: int, seed: int | None) -> None:
        self.pool = pool
        self._problem = problem
        self._retries = retries
        self._first_seed = None
        if seed is not None:
            self._first_seed = int(np.random.SeedSequence(seed % 2**64).generate_state(1)[0])
        self._tickets = itertools.count()
        self._tasks: dict[int, _Task] = {}
        self._calls = self._most_workers = 0
        self._used_seconds = self._offered_seconds = 0.0
        self._looked: float | None = None

    def __len__(self) -> int:
        """Return the number of calls that are queued or under way."""
        return len(self._tasks)

    @property
    def busy_share(self) -> float | None:
        """The share of their time that the workers spent in calls, if there are several."""
        if self._most_workers < 2 or self._used_seconds <= _SLOW_CALL_SECONDS * self._calls:
            return None
        return min(self._used_seconds / self._offered_seconds, 1.0)

    def under_way(self) -> list[Matrix]:
        return [task.points for task in self._tasks.values()]

    def submit(self, numbers: Sequence[int], points: Matrix) -> None:
        pieces = self.pool.capacity if self._problem.vectorized else len(points)
        self._split(_Task(numbers, np.ascontiguousarray(points), 0), pieces)

    def finished(self) -> list[Evaluation]:
        """Wait a short while, and return the evaluations that have succeeded or failed for good."""
        started = self._looked or time.monotonic()
        outcomes = self.pool.finished(_WAITING_SECONDS)
        self._looked = time.monotonic()
        workers = self.pool.capacity
        self._offered_seconds += (self._looked - started) * workers
        self._most_workers = max(self._most_workers, workers)
        finished: list[Evaluation] = []
        for ticket, outcome in outcomes:
            task = self._tasks.pop(ticket)
            self._calls += 1
            self._used_seconds += outcome.seconds
            if isinstance(outcome, Answer):
                finished += _answered(task, outcome)
            elif failed := self._try_again(task, outcome):
                finished.append(failed)
        return finished

    def close(self) -> None:
        """Drop the calls that are left, and end any workers and simulators."""
        self._tasks.clear()
        self.pool.close()

    def _try_again(self, task: _Task, failure: Failure) -> Evaluation | None:
        """Return the failed evaluation, if it gets no further try."""
        if len(task.points) > 1:
            # Halving finds the faulty points in few calls, but each may wait out the limit.
            self._split(task, len(task.points) if failure.timed_out else 2)
        elif task.tries < self._retries:
            self._call(task._replace(tries=task.tries + 1))
        else:
            values = np.full(len(self._problem.outputs.names), np.nan)
            cause = failure.message or "It failed."
            return Evaluation(task.numbers[0], task.points[0], values, {}, failure.seconds, cause)
        return None

    def _split(self, task: _Task, pieces: int) -> None:
        pieces = max(pieces, 1)
        cuts = (len(task.points) * piece // pieces for piece in range(pieces + 1))
        for start, stop in itertools.pairwise(cuts):
            if start < stop:
                self._call(_Task(task.numbers[start:stop], task.points[start:stop], 0))

    def _call(self, task: _Task) -> None:
        ticket, seed = next(self._tickets), self._first_seed
        if seed is not None:
            seed += task.numbers[0] * _SEEDS_FOR_A_POINT + task.tries
        self._tasks[ticket] = task
        self.pool.submit(Call(ticket, task.points, seed))


def _answered(task: _Task, answer: Answer) -> list[Evaluation]:
    count, values = len(task.points), np.ascontiguousarray(answer.values, dtype=float)
    failures = failures_of(values)
    if any(failures):
        values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.nan)
    extras = answer.extras or [{} for _ in range(count)]
    seconds = [answer.seconds / count] * count
    return list(map(Evaluation, task.numbers, task.points, values, extras, seconds, failures))
