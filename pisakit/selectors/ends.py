"""Survival that keeps the ends of the front, but not the far-off points beyond them.

A point that gains next to nothing at great cost is either on a steep end of the true front, or has
not converged and is merely hard to dominate ("dominance resistant"). Blending the costly objective
into the others drops both kinds. The point itself does not show which it is, but the front does:

- Along that objective, a linear or concave front ends in a corner, and a steep end levels off
  gradually. Only objectives that end in a corner are blended.
- Points are left behind while the front advances. Once it has settled, the blend fades.
"""

from collections.abc import Callable

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.pareto.diversity import ranges, unit_scaled
from pisakit.pareto.dominance import non_dominated, split_front
from pisakit.storage.state import Stateful

# Takes a front in the unit box, its rows among the objectives, how many points remain, and how many
# leading points must be among them. Returns their places in the front.
Thin = Callable[[Matrix, Indices, int, int], Indices]

# Along an objective, the front's knee is where the sum of the others has fallen to this share.
_FALLEN = 0.15
# Halfway there, that sum is still at 0.58 on a linear front, and at 0.39 on an exponential one.
_HALFWAY = 0.45
# The weights of the latest front in the running means of its shape and of its knees.
_SHAPE_RATE = 0.1
_KNEE_RATE = 0.05
# The least multiple of the blend with two objectives, and the most with any number.
_SETTLED = 0.02
_ADVANCING = 2
# Past the knee, a corner must gain this much in the other objectives for each unit of its own.
_CORNER_PRICE = 0.3
# The slope that a level stretch of the front is given, so that it adds to the hypervolume.
_TILT = 0.01


class Ends(Stateful):
    """Follows the front's shape from one generation to the next, and picks survivors by it."""

    remembers = ("scales", "evidence", "past_knees")

    def __init__(self, objectives: int, blend: float) -> None:
        self.blend = blend
        # Each objective's knee if it ends in a corner, or else its range. Far-off points can
        # stretch a range, but not a knee.
        self.scales: Vector = np.full(objectives, np.inf)
        # The share of recent fronts in which each objective ended in a corner.
        self.evidence: Vector = np.zeros(objectives)
        self.past_knees: Vector = np.zeros(objectives)

    def survive(self, objectives: Matrix, count: int, thin: Thin) -> Indices:
        """Return the rows of whole fronts, and of what `thin` leaves of the next one."""
        # Copies come last, or those of a small front would crowd out everything else.
        order, fresh = group_equal_rows(objectives)
        rows = order[fresh]
        if len(rows) <= count:
            return np.append(rows, order[~fresh])[:count]
        shifted = objectives[rows] - objectives.min(axis=0)
        best = shifted[non_dominated(shifted)]
        spans = best.max(axis=0)
        if not spans.all():  # where the front is flat, the points behind it set the scale
            spans = np.where(spans > 0, spans, ranges(shifted))
        strictness = self._follow(best, spans)
        with np.errstate(over="ignore"):  # a penalty may lie any number of ranges behind
            ranked = np.minimum(shifted / spans, 1e300)
        ranked += (ranked @ (self.blend / len(spans) * strictness))[:, None]
        whole, front = split_front(ranked, count)
        if not len(front):
            return rows[whole]
        ends = front[:0] if len(whole) else end_points(shifted[front] / self.scales, strictness)
        ends = ends[: (count + 1) // 2]
        front = np.append(front[ends], np.delete(front, ends))
        points = _tilted(unit_scaled(ranked[front]), strictness == 0)
        kept = thin(points, rows[front], count - len(whole), len(ends))
        return rows[np.append(whole, front[kept])]

    def _follow(self, front: Matrix, spans: Vector) -> Vector:
        """Take in a front. Return each objective's multiple of the blend: 0 if it has no corner."""
        scales = np.maximum(np.minimum(self.scales, spans), 1e-100 * spans)
        knees, cornered = find_knees(front / scales)
        knees = np.minimum(knees * scales, spans)
        self.evidence = self.evidence + _SHAPE_RATE * (cornered - self.evidence)
        past = np.where(self.past_knees > 0, self.past_knees, knees)
        self.past_knees = past + _KNEE_RATE * (knees - past)
        cornered = self.evidence > 0.5
        self.scales = np.where(cornered, knees, spans)
        # With more objectives, ever fewer points are dominated without help.
        least = min(_SETTLED * (len(spans) - 1) ** 2, 1)
        strictness: Vector = np.clip(self.past_knees / knees - 1, least, _ADVANCING) * cornered
        return strictness


def find_knees(front: Matrix) -> tuple[Vector, Mask]:
    """Return each objective's knee (infinite for none), and whether it ends in a corner.

    The front is measured from its ideal point. Along each objective, this looks at the least sum of
    the others that can be had up to that value.
    """
    own = np.ascontiguousarray(front.T)
    others = own.sum(axis=0) - own

    def least(values: Matrix, among: Mask) -> Matrix:
        lowest: Matrix = np.where(among, values, np.inf).min(axis=1, keepdims=True)
        return lowest

    start = least(others, own == 0)
    knees = least(own, others <= _FALLEN * start)
    # Once more, as the very best point in an objective may be far off in the others.
    start = least(others, own <= 0.01 * np.minimum(knees, 1))
    knees = least(own, others <= _FALLEN * start)
    knees[knees == 0] = np.inf
    slow_start = least(others, own <= knees / 2) >= _HALFWAY * start
    # Without a point on the way, the front's shape there is not known.
    seen = ((own > knees / 4) & (own < knees) & (others < 0.9 * start)).any(axis=1)
    return knees[:, 0], slow_start[:, 0] & seen


def end_points(front: Matrix, strictness: Vector) -> Indices:
    """Return the rows of each objective's end point, and of its best unless an end is near it.

    An end point is the corner or, if there is none, the point at the least angle to the axis. That
    one leads the front outwards, along a steep end or an axis that it has not reached yet.
    """
    others = front.sum(axis=1, keepdims=True) - front
    prices = _CORNER_PRICE * np.minimum(strictness, 1)
    corners = (others + prices * np.maximum(front, 1)).argmin(axis=0)
    ends = np.where(strictness > 0, corners, (front / (others + 0.01)).argmax(axis=0))
    missed = front[ends].min(axis=0) > front.min(axis=0) + 0.02
    bests = (front + 1e-3 * others).argmin(axis=0)[missed]
    return np.array(list(dict.fromkeys(ends.tolist() + bests.tolist())))


def _tilted(points: Matrix, steep: Mask) -> Matrix:
    """Make a step along a `steep` objective gain a little in the others: blending reversed."""
    if not steep.any():
        return points
    gains = points * (steep * _TILT / max(len(steep) - 1, 1))
    return unit_scaled(points + gains - gains.sum(axis=1, keepdims=True))
