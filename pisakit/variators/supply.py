"""Hand out a variator's points a few at a time, while earlier ones are still being evaluated."""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.evaluation.cache import among
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.storage.state import State
from pisakit.variators.side import VariatorSide


class Supply:
    """Keeps the variator to its rhythm: it proposes a generation, and then observes as many.

    What is left of one generation's proposals is dropped when the next selection comes.
    """

    def __init__(self, side: VariatorSide, start: Matrix | None = None) -> None:
        self._side = side
        self._start = start
        self._selection: Selection | None = None
        # None until the variator has proposed for this selection.
        self._queue: Matrix | None = None

    def follow(self, selection: Selection) -> None:
        self._selection, self._queue = selection, None

    def take(self, count: int, pending: Matrix) -> Matrix:
        """Return points that are neither known nor `pending`; fewer if there are no more."""
        side, taken = self._side, pending[:0]
        if self._queue is None:
            self._queue = self._first_proposals(pending)
        while len(taken) < count:
            if not len(self._queue):
                under_way = np.concatenate((pending, taken))
                self._queue = side.further_points(self._selection, under_way)
                if not len(self._queue):
                    break
            now, self._queue = np.split(self._queue, [count - len(taken)])
            taken = np.concatenate((taken, now))
        return taken

    def withdraw(self, points: Matrix) -> None:
        """Take these points, which have been evaluated unasked, out of the queue."""
        if self._queue is not None:
            self._queue = self._queue[~among(self._queue, points)]

    def accept(self, evaluated: Population) -> Population:
        """Return ini or var. The next selection must then be given to `follow`."""
        if self._queue is None and self._selection and self._side.variator.takes_any_order:
            self._side.keep_survivors(self._selection)
        elif self._queue is None:
            self._first_proposals(evaluated.variables[:0])
        return self._side.accept(evaluated)

    def state(self) -> State:
        return {"selection": self._selection, "queue": self._queue, "start": self._start}

    def restore(self, state: State) -> None:
        self._selection = state["selection"] and Selection(*state["selection"])
        self._queue, self._start = state["queue"], state["start"]

    def _first_proposals(self, pending: Matrix) -> Matrix:
        if self._selection is None:
            return self._side.first_points(self._start, pending)
        return self._side.next_points(self._selection, pending)
