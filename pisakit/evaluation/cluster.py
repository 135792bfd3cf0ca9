"""Send a run's evaluations to a Dask cluster, with the files that they need."""

import queue
import uuid
from collections import Counter, deque
from contextlib import suppress
from typing import Any

from pisakit.arrays import Matrix
from pisakit.errors import PisakitError
from pisakit.evaluation.attempts import Call, CallOptions, Failure, Outcome
from pisakit.evaluation.cluster_worker import RemoteCall, RemoteProblem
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
        self._connected: DaskClient | None = None
        self._queue: deque[Call] = deque()
        self._sent: dict[Any, Call] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._losses: Counter[int] = Counter()

    @property
    def capacity(self) -> int:
        # A call that waits on the scheduler makes an adaptive cluster start its first worker.
        return self._most or max(self._client.threads(), 1)

    def submit(self, ticket: int, points: Matrix, seed: int | None) -> None:
        self._queue.append(Call(ticket, points, seed))

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        while self._queue and (self._most is None or len(self._sent) < self._most):
            self._send(self._queue.popleft())
        futures = []
        with suppress(queue.Empty):
            futures.append(self._ended.get(timeout=seconds if self._sent else 0))
            while True:
                futures.append(self._ended.get_nowait())
        ended = [found for future in futures if (found := self._outcome(future))]
        if self._sent and not ended:
            self._client.check_connection()
        return ended

    def close(self) -> None:
        """Leave the cluster, which then cancels our calls and ends their processes."""
        client, self._connected = self._connected, None
        self._queue.clear()
        self._sent, self._ended = {}, queue.SimpleQueue()
        if client is not None:
            client.close()

    @property
    def _client(self) -> DaskClient:
        self._connected = self._connected or DaskClient(self._address)
        return self._connected

    def _send(self, call: Call) -> None:
        self._client.check_connection()
        key = f"pisakit-{uuid.uuid4().hex}"
        problem = self._client.ship("problem", lambda: self._problem)
        future = self._client.client.submit(RemoteCall(call, key).do, problem, key=key)
        self._sent[future] = call
        future.add_done_callback(self._ended.put)

    def _outcome(self, future: Any) -> tuple[int, Outcome] | None:
        """Return a call's ticket and outcome, or None if it was lost and has been queued again."""
        call = self._sent.pop(future)
        outcome: Outcome | PisakitError | None = self._client.result(future)
        if isinstance(outcome, PisakitError):
            raise outcome
        self._losses[call.ticket] += 1
        if outcome is None and self._losses[call.ticket] < MOST_DEATHS:
            self._queue.appendleft(call)
            return None
        del self._losses[call.ticket]
        return call.ticket, outcome or Failure(
            f"Dask gave it up {MOST_DEATHS} times, as its workers died. It may need more memory or "
            "time than a worker has."
        )
