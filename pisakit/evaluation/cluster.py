"""Send a run's evaluations to a Dask cluster, with the files that they need."""

from collections import Counter, deque
from functools import partial

from pisakit.errors import PisakitError
from pisakit.evaluation.attempts import Call, CallOptions, Failure, Outcome
from pisakit.evaluation.cluster_worker import RemoteProblem, call_remotely
from pisakit.problems.problem import Problem
from pisakit.system.dask_client import MOST_DEATHS, DaskClient


class Cluster:
    """A pool as large as the cluster has threads or, if `most` is given, no larger than that."""

    startup_seconds = 0.0

    def __init__(
        self, problem: Problem, address: str, most: int | None, options: CallOptions
    ) -> None:
        self._problem = RemoteProblem(problem, options)
        self._address = address
        self._most = most
        self._connected: DaskClient[Call] | None = None
        self._queue: deque[Call] = deque()
        self._losses: Counter[int] = Counter()

    @property
    def capacity(self) -> int:
        # A call that waits on the scheduler makes an adaptive cluster start its first worker.
        return self._most or max(self._client.threads(), 1)

    def submit(self, call: Call) -> None:
        self._queue.append(call)

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        client = self._client
        while self._queue and (self._most is None or len(client.jobs) < self._most):
            call, problem = self._queue.popleft(), client.ship("problem", lambda: self._problem)
            client.send(call, partial(call_remotely, call), problem)
        outcomes = ((call, self._outcome(call, found)) for call, found in client.finished(seconds))
        return [(call.ticket, outcome) for call, outcome in outcomes if outcome is not None]

    def close(self) -> None:
        """Leave the cluster, which then cancels our calls and ends their processes."""
        client, self._connected = self._connected, None
        self._queue.clear()
        if client is not None:
            client.close()

    @property
    def _client(self) -> DaskClient[Call]:
        self._connected = self._connected or DaskClient(self._address)
        return self._connected

    def _outcome(self, call: Call, found: Outcome | PisakitError | None) -> Outcome | None:
        """Return the call's outcome, or None if it was lost and has been queued again."""
        if isinstance(found, PisakitError):
            raise found
        self._losses[call.ticket] += 1
        if found is None and self._losses[call.ticket] < MOST_DEATHS:
            self._queue.appendleft(call)
            return None
        del self._losses[call.ticket]
        return found or Failure(
            f"Dask gave it up {MOST_DEATHS} times, as its workers died. It may need more memory or "
            "time than a worker has."
        )
