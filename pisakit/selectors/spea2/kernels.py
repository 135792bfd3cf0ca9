"""SPEA2's loops over all pairs. `columns` has one row an objective."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.system.kernels import kernel

# Truncation compares this many nearest distances. Twice as many are kept, to search less often.
COMPARED = 8


@kernel
def raw_fitness(columns: Matrix) -> Vector:
    """Sum, for each point, the numbers of points that its dominators dominate."""
    size = columns.shape[1]
    raw = np.zeros(size)
    for point in range(size):
        never_worse, better = np.ones(size, dtype=np.bool_), np.zeros(size, dtype=np.bool_)
        for axis in range(len(columns)):
            own = columns[axis, point]
            for other in range(size):
                never_worse[other] &= own <= columns[axis, other]
                better[other] |= own < columns[axis, other]
        strength = 0
        for other in range(size):
            strength += never_worse[other] & better[other]
        for other in range(size):
            raw[other] += strength * (never_worse[other] & better[other])
    return raw


@kernel
def squared_distances(columns: Matrix, origins: Indices) -> Matrix:
    table = np.zeros((len(origins), columns.shape[1]))
    for row, origin in enumerate(origins):
        for axis in range(len(columns)):
            own = columns[axis, origin]
            for other in range(columns.shape[1]):
                table[row, other] += (columns[axis, other] - own) ** 2
    return table


@kernel
def truncate(columns: Matrix, count: int) -> Mask:
    """Remove the point whose sorted distances come first in dictionary order, down to `count`."""
    size = columns.shape[1]
    alive = np.ones(size, dtype=np.bool_)
    nearest, known = np.empty((size, 2 * COMPARED)), np.zeros(size, dtype=np.intp)
    for _ in range(size - count):
        worst = -1
        for point in range(size):
            if alive[point] and known[point] < COMPARED:
                _find_nearest(columns, alive, point, nearest[point])
                known[point] = 2 * COMPARED
            if alive[point] and (worst < 0 or _comes_first(nearest, point, worst)):
                worst = point
        alive[worst] = False
        distances = squared_distances(columns, np.full(1, worst))[0]
        for point in range(size):
            if alive[point] and distances[point] <= nearest[point, known[point] - 1]:
                known[point] -= 1
                for place in range(known[point]):
                    if nearest[point, place] >= distances[point]:
                        nearest[point, place] = nearest[point, place + 1]
    return alive


@kernel
def _find_nearest(columns: Matrix, alive: Mask, point: int, nearest: Vector) -> None:
    nearest[:] = np.inf
    for other, distance in enumerate(squared_distances(columns, np.full(1, point))[0]):
        if distance < nearest[-1] and alive[other] and other != point:
            place = len(nearest) - 1
            while place > 0 and nearest[place - 1] > distance:
                nearest[place] = nearest[place - 1]
                place -= 1
            nearest[place] = distance


@kernel
def _comes_first(nearest: Matrix, one: int, other: int) -> bool:
    place = 0
    while place < COMPARED - 1 and nearest[one, place] == nearest[other, place]:
        place += 1
    return bool(nearest[one, place] < nearest[other, place])
