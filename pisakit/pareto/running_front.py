"""The front of all the points that a run has seen."""

import numpy as np

from pisakit.arrays import Indices
from pisakit.pareto.dominance import best_front
from pisakit.pareto.population import Population
from pisakit.storage.state import State

_LEAST_BACKLOG = 2_000


class RunningFront:
    """Exact, and unbounded. Points are filtered once they are as many as the front's own.

    A point thus takes part in two filters on average, however large the front grows.
    """

    def __init__(self) -> None:
        self._front: Population | None = None
        self._backlog: list[Population] = []
        self._backlog_size = 0

    def add(self, population: Population) -> None:
        self._backlog.append(population)
        self._backlog_size += len(population)
        if self._backlog_size >= max(len(self._front or ()), _LEAST_BACKLOG):
            self.population()

    def population(self) -> Population | None:
        """Return the front as `best_front` gives it, in the order in which it was added."""
        if self._backlog:
            parts = self._backlog if self._front is None else [self._front, *self._backlog]
            self._front = best_front(Population.joined(parts))
            self._backlog, self._backlog_size = [], 0
        return self._front

    def state(self) -> State:
        front = self.population()
        return {"front": None if front is None else front.state()}

    def restore(self, state: State) -> None:
        self._front = state["front"] and Population(**state["front"])


def spread_rows(front: Population, first: Indices, count: int) -> Indices:
    """Return the rows `first`, the best in each objective, and others up to `count` in all.

    The others lie at even steps through the front's order by objectives.
    """
    kept = np.union1d(first, front.objectives.argmin(axis=0))
    order = np.lexsort(front.objectives.T[::-1])
    others = order[~np.isin(order, kept)]
    room = min(max(count - len(kept), 0), len(others))
    return np.union1d(kept, others[np.arange(room) * len(others) // max(room, 1)])
