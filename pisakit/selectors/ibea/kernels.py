"""IBEA's loops over all pairs. `columns` has one row an objective, within [0, 1]."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.system.kernels import kernel


@kernel
def thin(columns: Matrix, by_volume: bool, kappa: float, count: int) -> Vector:
    """Remove the worst until `count` remain. Return the paper's −F, or −∞ for a removed point."""
    size = columns.shape[1]
    largest = 0.0
    for point in range(size):
        for value in _indicators(columns, by_volume, point):
            largest = max(largest, abs(value))
    scale = -kappa * largest if largest > 0 else -1.0
    fitness = np.zeros(size)
    for point in range(size):
        for other, value in enumerate(_indicators(columns, by_volume, point)):
            fitness[other] += np.exp(value / scale) if other != point else 0.0
    for _ in range(size - count):
        worst = int(fitness.argmax())
        fitness[worst] = -np.inf
        for other, value in enumerate(_indicators(columns, by_volume, worst)):
            fitness[other] -= np.exp(value / scale)
    return fitness


@kernel
def _indicators(columns: Matrix, by_volume: bool, point: int) -> Vector:
    """Return I(point, other) for every other: what the point lacks to dominate it."""
    size = columns.shape[1]
    shifts = np.full(size, -np.inf)
    for axis in range(len(columns)):
        own = columns[axis, point]
        for other in range(size):
            shifts[other] = max(shifts[other], own - columns[axis, other])
    if not by_volume:
        return shifts
    volumes, shared = np.ones(size), np.ones(size)
    for axis in range(len(columns)):
        own = columns[axis, point]
        for other in range(size):
            volumes[other] *= 1 - columns[axis, other]
            shared[other] *= 1 - max(own, columns[axis, other])
    own = volumes[point]
    for other in range(size):
        volumes[other] -= own if shifts[other] <= 0 else shared[other]
    return volumes
