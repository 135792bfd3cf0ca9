"""The points that ask and tell has handed out, until their values come back."""

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.evaluation.cache import keys_of
from pisakit.problems.space import Space
from pisakit.storage.state import Stateful

# A point that has been through a file may have lost digits. This is a share of each range.
_ROUNDING = 1e-4


class AskedPoints(Stateful):
    """Each point has a ticket, which rises in the order in which they were asked for."""

    remembers = ("points", "_tickets", "_issued")

    def __init__(self, space: Space) -> None:
        self._space = space
        self.points: Matrix = np.empty((0, len(space.lower)))
        self._tickets: Indices = np.empty(0, dtype=np.intp)
        self._issued = 0

    def add(self, points: Matrix) -> None:
        self.points = np.concatenate((self.points, points))
        self._tickets = np.append(self._tickets, self._new_tickets(len(points)))

    def find(self, points: Matrix) -> Indices:
        """Return the row of each point, or −1 for one that is not waiting for its values."""
        places: dict[bytes, list[int]] = {}
        for row, key in reversed(list(enumerate(keys_of(self.points)))):
            places.setdefault(key, []).append(row)
        found = [(places.get(key) or [-1]).pop() for key in keys_of(points)]
        rows = np.array(found, dtype=np.intp)
        free = np.setdiff1d(np.arange(len(self.points)), rows)
        if (rows < 0).any() and len(free):
            self._find_rounded(points, rows, free)
        return rows

    def settle(self, rows: Indices) -> Indices:
        """Drop the rows that `find` gave, and return a ticket for each, new where it gave none."""
        tickets, asked = np.empty(len(rows), dtype=np.intp), rows[rows >= 0]
        tickets[rows >= 0] = self._tickets[asked]
        tickets[rows < 0] = self._new_tickets(len(rows) - len(asked))
        self.points = np.delete(self.points, asked, axis=0)
        self._tickets = np.delete(self._tickets, asked)
        return tickets

    def _find_rounded(self, points: Matrix, rows: Indices, free: Indices) -> None:
        space = self._space
        told, asked = space.to_unit(points), np.array(space.to_unit(self.points[free]))
        allowed = np.where(space.levels > 0, 0, _ROUNDING)
        for place in np.flatnonzero(rows < 0):
            excess = (np.abs(asked - told[place]) - allowed).max(axis=1, initial=-_ROUNDING)
            if excess.min() <= 0:
                rows[place], asked[excess.argmin()] = free[excess.argmin()], np.inf

    def _new_tickets(self, count: int) -> Indices:
        self._issued += count
        return np.arange(self._issued - count, self._issued)
