"""Reference directions for NSGA-III and MOEA/D: any number of them, in any dimension."""

from functools import lru_cache
from math import comb

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, row_blocks
from pisakit.pareto.lattices import simplex_lattice


@lru_cache(maxsize=4)
def spread_directions(count: int, objectives: int) -> Matrix:
    """Return `count` points spread over the unit simplex. Do not change the result.

    They are Das and Dennis's lattice where one has that size. Otherwise a slightly larger lattice
    is thinned, or a smaller one gets an inner layer, as Deb and Jain's does.
    """
    if objectives == 1:
        return np.ones((count, 1))
    steps = 1
    while comb(steps + objectives - 1, steps) < count:
        steps += 1
    candidates = simplex_lattice(steps, objectives)
    if len(candidates) == count:
        return candidates
    from pisakit.pareto.farthest import farthest_points

    if steps == 1 or len(candidates) <= 1.25 * count:
        corners = np.flatnonzero(candidates.max(axis=1) == 1)
        return candidates[np.sort(farthest_points(candidates, count, corners))]
    outer = simplex_lattice(steps - 1, objectives)
    inner = (candidates[:: max(len(candidates) // (2 * count), 1)] + 1 / objectives) / 2
    layers = np.concatenate((outer, inner))
    return layers[farthest_points(layers, count, np.arange(len(outer)))]


def nearest_directions(points: Matrix, directions: Matrix) -> Indices:
    """Return the direction at the smallest angle to each point."""
    axes = unit_vectors(directions).T
    blocks = row_blocks(len(points), len(directions))
    return np.concatenate([(points[block] @ axes).argmax(axis=1) for block in blocks])


def spans_from(ideal: Vector, front: Matrix, everyone: Matrix) -> Vector:
    """Return how far the front reaches from the ideal point, safe to divide by.

    On an axis where the front has collapsed, that is how far `everyone` reaches, or else 1.
    """
    near, far = front.max(axis=0) - ideal, everyone.max(axis=0) - ideal
    return np.where(near > 1e-9 * far, near, np.where(far > 0, far, 1.0))


def unit_vectors(directions: Matrix) -> Matrix:
    units: Matrix = directions / np.hypot.reduce(directions, axis=1, keepdims=True)
    return units
