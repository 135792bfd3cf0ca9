"""Tell a steep end of the front from far-off points beyond its true end, and blend those away.

A point that gains next to nothing at great cost is either on a steep end of the true front, or has
not converged and is merely hard to dominate ("dominance resistant"). Blending the costly objective
into the others drops both kinds. The point itself does not show which it is, but the run does:

- Along that objective, a linear or concave front ends in a corner, and a steep end levels off
  gradually. So the blend is for objectives that end in a corner.
- Points are left behind while the front advances. Once it has settled, the blend fades.
- A steep end grows step by step. So with many objectives, a far newcomer has to gain more.

Points here are measured from their ideal point, and have one row for each objective.
"""

import numpy as np

from pisakit.arrays import Mask, Matrix, Vector
from pisakit.storage.state import Stateful

# Along an objective, the front's knee is where the sum of the others has fallen to this share.
_FALLEN = 0.15
# Halfway there, that sum is still at 0.58 on a linear front, and at 0.39 on an exponential one.
_HALFWAY = 0.45
# The weights of the latest front in the running means of its shape and of its knees.
_SHAPE_RATE = 0.1
_KNEE_RATE = 0.05
# The multiple of the blend on a settled front of two objectives, and the most on an advancing one.
_SETTLED = 0.02
_ADVANCING = 2
# Beyond so many ranges a point is far, and is charged so many blends for each factor of e.
_FAR = 2
_FAR_BLENDS = 4
# The most of a corner's blend that a steep end gets, with many objectives.
_STEEP = 0.5


class FrontShape(Stateful):
    """Follows the best front from one generation to the next."""

    remembers = ("spans", "farthest", "evidence", "past_knees", "strictness")

    def __init__(self, objectives: int) -> None:
        # The ranges of the last front that survived, and the widest of any points so far.
        self.spans: Vector = np.zeros(objectives)
        self.farthest: Vector = np.zeros(objectives)
        # The share of recent fronts in which each objective ended in a corner.
        self.evidence: Vector = np.zeros(objectives)
        self.past_knees: Vector = np.zeros(objectives)
        # Each objective's multiple of the blend: 0 if it has no corner.
        self.strictness: Vector = np.zeros(objectives)
        # With more objectives, ever fewer points are dominated without help.
        self.settled = min(_SETTLED * max(objectives - 1, 1) ** 2, 1)

    def blended(self, points: Matrix, blend: float) -> Matrix:
        """Scale by the last front's ranges, and add each point's charge to all its objectives.

        Far-off newcomers would stretch the present ranges, and so hide how far off they are.
        """
        reach = points.max(axis=1)
        reach[reach == 0] = 1
        self.farthest = np.maximum(self.farthest, reach)
        spans = np.where(self.spans > 0, self.spans, reach)
        with np.errstate(over="ignore"):  # a penalty may lie any number of ranges behind
            scaled = np.minimum(points / spans[:, None], 1e300)
        if len(spans) > 3:
            charges = self._charges_among_many(scaled, np.clip(spans / self.farthest, 1e-100, 1))
        else:
            charges = self.strictness @ np.minimum(scaled, _FAR) / len(spans)
        # Paid in knees, or a range that one point has stretched would let the blend cut other ends.
        units = np.where(self.strictness > 0, np.minimum(self.past_knees, spans) / spans, 1)
        blended: Matrix = scaled + blend * units[:, None] * charges
        return blended

    def _charges_among_many(self, scaled: Matrix, shares: Vector) -> Vector:
        """From four objectives on, far-off points swamp even a front that has no corners.

        `shares` are the front's ranges over the widest ever seen: near 1, nothing lies far off.
        """
        least = _STEEP * self.settled * (1 - shares.mean())
        within = np.maximum(self.strictness, least) @ np.minimum(scaled, _FAR) / len(shares)
        # A range that has shrunk more than the others may be a lost axis, which needs room to grow.
        far = _FAR * np.maximum(np.sort(shares)[-2] / shares, 1)
        beyond = np.log(np.maximum(scaled / far[:, None], 1)).sum(axis=0)
        charges: Vector = within + _FAR_BLENDS * self.settled * beyond
        return charges

    def follow(self, front: Matrix) -> Matrix:
        """Learn from the best front. Return it scaled by its knees or, without a corner, ranges."""
        spans = front.max(axis=1)
        spans[spans == 0] = 1
        knees, cornered = find_knees(front / spans[:, None])
        knees = np.maximum(np.clip(knees, 1e-100, 1) * spans, np.finfo(float).tiny)
        self.evidence = self.evidence + _SHAPE_RATE * (cornered - self.evidence)
        past = np.where(self.past_knees > 0, self.past_knees, knees)
        self.past_knees = past + _KNEE_RATE * (knees - past)
        advance = np.minimum(self.past_knees, (1 + _ADVANCING) * knees) / knees - 1
        cornered = self.evidence > 0.5
        self.strictness = np.maximum(advance, self.settled) * cornered
        scaled: Matrix = front / np.where(cornered, knees, spans)[:, None]
        return scaled


def find_knees(front: Matrix) -> tuple[Vector, Mask]:
    """Return each objective's knee (infinite for none), and whether it ends in a corner.

    Along each objective, this looks at the least sum of the others that can be had up to a value.
    """
    others = front.sum(axis=0) - front

    def least(values: Matrix, among: Mask) -> Matrix:
        lowest: Matrix = np.where(among, values, np.inf).min(axis=1, keepdims=True)
        return lowest

    start = least(others, front == 0)
    knees = least(front, others <= _FALLEN * start)
    # Once more, as the very best point in an objective may be far off in the others.
    start = least(others, front <= 0.01 * np.minimum(knees, 1))
    knees = least(front, others <= _FALLEN * start)
    knees[knees == 0] = np.inf
    slow_start = least(others, front <= knees / 2) >= _HALFWAY * start
    # Without a point on the way, the front's shape there is not known.
    seen = ((front > knees / 4) & (front < knees) & (others < 0.9 * start)).any(axis=1)
    return knees[:, 0], slow_start[:, 0] & seen
