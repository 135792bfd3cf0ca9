"""Where a problem's function is called: in this process, in workers, or on a Dask cluster."""

from collections import deque
from typing import Protocol

from pisakit.evaluation.attempts import Call, Caller, CallOptions, Outcome
from pisakit.problems.problem import Problem
from pisakit.system.cancellation import raise_if_cancelled


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many calls can be under way at once."""

    @property
    def startup_seconds(self) -> float:
        """The part of our child processes' CPU time that was start-up."""

    def submit(self, call: Call) -> None:
        """Queue a call. It begins in `finished`, once the caller has recorded earlier outcomes."""

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        """Begin queued calls, and return those that have ended, after at most this long a wait."""

    def close(self) -> None:
        """Drop the calls that are left, and end all processes. A later call starts new ones."""


class InProcess:
    """Makes one whole call in each `finished`, however long that takes."""

    capacity = 1
    startup_seconds = 0.0

    def __init__(self, problem: Problem, options: CallOptions) -> None:
        self.caller = Caller(problem, options)
        self._queue: deque[Call] = deque()

    def submit(self, call: Call) -> None:
        self._queue.append(call)

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        if not self._queue:
            return []
        ticket, points, seed = self._queue.popleft()
        outcome = self.caller.attempt(points, seed)
        raise_if_cancelled()
        return [(ticket, outcome)]

    def close(self) -> None:
        self._queue.clear()
        self.caller.close()


def open_pool(
    problem: Problem, workers: int, options: CallOptions, scheduler: str | None = None
) -> Pool:
    if scheduler is not None:
        from pisakit.evaluation.cluster import Cluster

        return Cluster(problem, scheduler, workers if workers > 1 else None, options)
    if workers > 1 or options.worker_time_limit(problem) is not None:
        from pisakit.evaluation.workers import Workers

        return Workers(problem, workers, options)
    return InProcess(problem, options)
