"""Pick points that lie far apart."""

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.system.kernels import kernel


def farthest_points(points: Matrix, count: int, first: Indices) -> Indices:
    """Extend the rows `first` to `count` rows, each the farthest from all before it. O(count N M).

    Scale `points` beforehand. No row is picked twice, even among equal points.
    """
    picked = first.take(np.arange(min(count, len(points))), mode="wrap")
    _extend(np.ascontiguousarray(points.T), picked, len(first))
    return picked


@kernel
def _extend(columns: Matrix, picked: Indices, given: int) -> None:
    size = columns.shape[1]
    nearest, squares = np.full(size, np.inf), np.zeros(size)
    farthest = 0
    for place in range(len(picked)):
        if place >= given:
            picked[place] = farthest
        for axis in range(len(columns)):
            own = columns[axis, picked[place]]
            for row in range(size):
                squares[row] += (columns[axis, row] - own) ** 2
        nearest[picked[place]] = most = -1.0
        for row in range(size):
            nearest[row], squares[row] = min(nearest[row], squares[row]), 0.0
            if nearest[row] > most:
                farthest, most = row, nearest[row]
