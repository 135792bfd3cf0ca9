"""Survival by fronts that keeps each objective's end, but not the far-off points beyond it.

Points are held with one row for each objective, which NumPy reduces many times faster.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.dominance import pareto_ranks
from pisakit.selectors.base import Selector
from pisakit.selectors.front_shape import FrontShape
from pisakit.storage.state import Stateful

# Takes a front in the unit box, its rows among the objectives, how many points remain, and how many
# leading points must be among them. Returns their places in the front.
Thin = Callable[[Matrix, Indices, int, int], Indices]

# Past the knee, a corner must gain this much in the other objectives for each unit of its own.
_CORNER_PRICE = 0.3
# The slope that a level stretch of the front is given, so that it adds to the hypervolume.
_TILT = 0.01
# Fewer parents than this mean a short search, which has less to spare for ends that lag behind.
_FEW_PARENTS = 15


class Ends(Stateful):
    """Picks the survivors and, from the same ranking, the parents of truncation mating."""

    remembers = ("shape",)

    def __init__(self, selector: Selector[Any], blend: float) -> None:
        self.blend, self.rng = blend, selector.rng
        self.parents = selector.sizes.parents if selector.options.mating == "truncation" else None
        self.shape = FrontShape(selector.sizes.objectives)

    def survive(self, objectives: Matrix, count: int, thin: Thin) -> tuple[Indices, Vector | None]:
        """Return the rows of whole fronts, and of what `thin` leaves of the next one.

        If parents were picked, also return a fitness: 0 for them and 1 for the rest.
        """
        # Copies come last, or those of a small front would crowd out everything else.
        order, fresh = group_equal_rows(objectives)
        rows = order[fresh]
        if len(rows) <= count:
            return np.append(rows, order[~fresh])[:count], None
        shifted = objectives.T.take(rows, axis=1)
        shifted -= shifted.min(axis=1, keepdims=True)
        blended = self.shape.blended(shifted, self.blend)
        ranks = pareto_ranks(blended.T)
        first = np.flatnonzero(ranks == 0)
        leading = self.shape.follow(shifted.take(first, axis=1))
        # Shuffled, so that they take turns where there is not room for all.
        ends = self.rng.permutation(first[end_points(leading, self.shape.strictness)])

        def best(among: Indices, count: int, most_ends: int) -> Indices:
            own = ranks[among]
            last = np.sort(own)[count - 1]
            whole, front = among[own < last], among[own == last]
            if len(whole) + len(front) == count:
                return np.concatenate((whole, front))
            protected = ends[: 0 if last else most_ends]
            is_exposed = np.ones(len(rows), dtype=np.bool_)
            is_exposed[protected] = False
            front = np.concatenate((protected, front[is_exposed[front]]))
            points = _tilted(unit_scaled(blended.take(front, axis=1).T), self.shape.strictness == 0)
            kept = thin(points, rows[front], count - len(whole), len(protected))
            return np.concatenate((whole, front[kept]))

        survivors = best(np.arange(len(rows)), count, (count + 1) // 2)
        self.shape.spans = shifted.take(survivors[ranks[survivors] == 0], axis=1).max(axis=1)
        if self.parents is None or self.parents >= count:
            return rows[survivors], None
        fitness = np.ones(len(rows))
        most_ends = self.parents // 4 if self.parents < _FEW_PARENTS else (self.parents + 1) // 2
        fitness[best(survivors, self.parents, most_ends)] = 0
        return rows[survivors], fitness[survivors]


def end_points(front: Matrix, strictness: Vector) -> Indices:
    """Return the place of each objective's end point, and of its best unless an end is near it.

    An end point is the corner or, if there is none, the point at the least angle to the axis. That
    one leads the front outwards, along a steep end or an axis that it has not reached yet.
    """
    others = front.sum(axis=0) - front
    prices = _CORNER_PRICE * np.minimum(strictness, 1)[:, None]
    corners = (others + prices * np.maximum(front, 1)).argmin(axis=1)
    ends = np.where(strictness > 0, corners, (front / (others + 0.01)).argmax(axis=1))
    missed = front[:, ends].min(axis=1) > front.min(axis=1) + 0.02
    bests = (front + 1e-3 * others).argmin(axis=1)[missed]
    return np.array(sorted({*ends.tolist(), *bests.tolist()}))


def _tilted(points: Matrix, steep: Mask) -> Matrix:
    """Make a step along a `steep` objective gain a little in the others: blending reversed."""
    if not steep.any():
        return points
    gains = points * (steep * _TILT / max(len(steep) - 1, 1))
    return unit_scaled(points + gains - gains.sum(axis=1, keepdims=True))
