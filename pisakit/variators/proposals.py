"""Recognise evaluated points as earlier proposals, whichever of them come back, in any order."""

import numpy as np
from numpy.typing import ArrayLike

from pisakit.arrays import Indices, Matrix, row_blocks
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import Stateful

# Proposals that never come back are forgotten after so many generations' worth of others.
_GENERATIONS_KEPT = 4
_LEAST_KEPT = 256
# A larger batch is a whole generation, in order. Searching for it would take quadratic time.
_MOST_SEARCHED = 2000


class Proposals(Stateful):
    """Points that await their evaluation, each with a row of notes from its maker."""

    remembers = ("points", "notes")

    def __init__(self, sizes: Sizes) -> None:
        self._most = max(_GENERATIONS_KEPT * sizes.offspring, _LEAST_KEPT)
        self.points: Matrix = np.empty((0, 0))
        self.notes: Matrix = np.empty((0, 0))

    def add(self, points: Matrix, notes: ArrayLike) -> None:
        most, points = max(self._most, len(points)), points.clip(0, 1)
        table = np.asarray(notes, dtype=np.float64)
        if len(self.points):
            points = np.concatenate((self.points, points))[-most:]
            table = np.concatenate((self.notes, table))[-most:]
        self.points, self.notes = points, table

    def claim(self, points: Matrix) -> tuple[Indices, Matrix]:
        """Return the rows of `points` that were proposed, and their notes, which are forgotten.

        A point may have been rounded on its way. So it matches a proposal if each is the nearest
        to the other.
        """
        count = len(points)
        if not count or not len(self.points):
            return np.arange(0), self.notes[:0]
        if count <= len(self.points) and (
            count > _MOST_SEARCHED or np.abs(self.points[-count:] - points).max() < 1e-12
        ):
            notes = self.notes[-count:]
            self.points, self.notes = self.points[:-count], self.notes[:-count]
            return np.arange(count), notes
        nearest = _nearest_rows(points, self.points)
        rows = np.flatnonzero(_nearest_rows(self.points[nearest], points) == np.arange(count))
        notes = self.notes[nearest[rows]]
        self.points = np.delete(self.points, nearest[rows], axis=0)
        self.notes = np.delete(self.notes, nearest[rows], axis=0)
        return rows, notes


def _nearest_rows(points: Matrix, others: Matrix) -> Indices:
    # From a point among them, so that the small distances of a converged search keep their digits.
    points, others = points - others[-1], others - others[-1]
    halves = np.einsum("ij,ij->i", others, others) / 2
    blocks = row_blocks(len(points), len(others))
    return np.concatenate([(halves - points[block] @ others.T).argmin(axis=1) for block in blocks])
