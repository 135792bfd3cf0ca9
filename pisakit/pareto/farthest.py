"""Pick points that lie far apart."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import in_place_kernel


def farthest_points(points: Matrix, count: int, first: Indices) -> Indices:
    """Extend the rows `first` to `count` rows, each the farthest from all before it. O(count N M).

    Scale `points` beforehand. No row is picked twice, even among equal points.
    """
    picked = first.take(np.arange(min(count, len(points))), mode="wrap")
    size = len(points)
    _extend(points.T.copy(), picked, len(first), np.empty(size), np.zeros(size))
    return picked


@in_place_kernel
def _extend(columns: Matrix, picked: Indices, given: int, nearest: Vector, squares: Vector) -> None:
    """`nearest` is room for each row's least squared distance, and `squares` holds zeros."""
    farthest = 0
    for place in range(len(picked)):
        if place >= given:
            picked[place] = farthest
        last = picked[place]
        for axis in range(len(columns)):
            own = columns[axis, last]
            for row in range(len(squares)):
                gap = columns[axis, row] - own
                squares[row] += gap * gap
        squares[last] = most = -1.0
        for row in range(len(squares)):
            least = squares[row] if place == 0 or squares[row] < nearest[row] else nearest[row]
            nearest[row], squares[row] = least, 0.0
            if least > most:
                farthest, most = row, least
