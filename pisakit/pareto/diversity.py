"""Measure spread in objective space."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector


def ranges(points: Matrix) -> Vector:
    """Return each column's range, with 1 for a flat column, so that it is safe to divide by."""
    return _box(points)[1]


def unit_scaled(points: Matrix) -> Matrix:
    """Map each column to [0, 1]. A flat column becomes 0."""
    lowest, spans = _box(points)
    scaled: Matrix = (points - lowest) / spans
    return scaled


def _box(points: Matrix) -> tuple[Vector, Vector]:
    columns = np.asfortranarray(points)  # NumPy reduces these several times as fast
    lowest = columns.min(axis=0)
    spans = columns.max(axis=0) - lowest
    return lowest, np.where(spans > 0, spans, 1.0)


def thinned(points: Matrix, most: int) -> Matrix:
    """Return at most so many points, in a random order that is the same every time."""
    return points[np.random.default_rng(0).permutation(len(points))[:most]]


def crowding_distances(objectives: Matrix, ranks: Indices) -> Vector:
    """Return NSGA-II's crowding distance of each point within its front. O(M N log N).

    Gaps are divided by the front's range, and its extremes get infinity. An objective that is flat
    on a front adds zero.
    """
    # All fronts, for one objective after another, make one long line of sorted runs.
    orders = _orders_along_fronts(objectives, ranks)
    rows = np.concatenate(orders)
    values = np.concatenate([objectives[:, place][order] for place, order in enumerate(orders)])
    sizes = np.bincount(ranks)
    sizes = np.concatenate([sizes[sizes.nonzero()]] * len(orders))
    ends = np.add.accumulate(sizes)
    first, last = ends - sizes, ends - 1
    spans = values[last] - values[first]
    flat = spans == 0.0
    gaps = np.zeros(len(rows))
    np.subtract(values[2:], values[:-2], out=gaps[1:-1])
    gaps[first] = gaps[last] = 0.0  # they reach into other fronts, and could overflow
    gaps /= (spans + flat).repeat(sizes)
    gaps[first] = gaps[last] = np.where(flat, 0.0, np.inf)
    return np.asarray(np.bincount(rows, gaps), dtype=np.float64)


def _orders_along_fronts(objectives: Matrix, ranks: Indices) -> list[Indices]:
    """Return, for each objective, the rows sorted by front and then by that objective."""
    fronts = ranks.astype(np.min_scalar_type(len(ranks)))  # short integers sort in linear time

    def order_by(place: int) -> Indices:
        order = objectives[:, place].argsort()
        return order[fronts[order].argsort(kind="stable")]

    # Along a front of two objectives the second falls as the first rises: one order serves.
    width = objectives.shape[1]
    return [order_by(0)] * 2 if width == 2 else [order_by(place) for place in range(width)]
