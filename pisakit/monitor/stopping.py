"""The criteria that look at the front: a target IGD, and MGBM."""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.pareto.dominance import share_dominated
from pisakit.pareto.igd import igd
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful

_SLICES = 16
_MIRROR = np.array([1.0, -1.0])
_POINTS_FOR_A_TREE = 500


def within_target(front: Matrix, true_front: Matrix, target: float) -> bool:
    """Tell whether the IGD is at most `target`, giving up once a part of the sum is too large."""
    allowed, tree = target * len(true_front), None
    if front.shape[1] == 2 and _is_surely_beyond(front, true_front, allowed):
        return False
    if len(front) >= _POINTS_FOR_A_TREE and front.shape[1] <= 3:
        from scipy.spatial import cKDTree

        tree = cKDTree(front)
    for first in range(min(_SLICES, len(true_front))):
        part = true_front[first::_SLICES]
        allowed -= igd(front, part) * len(part) if tree is None else tree.query(part)[0].sum()
        if allowed < 0:
            return False
    return True


def _is_surely_beyond(front: Matrix, true_front: Matrix, allowed: float) -> bool:
    """Tell whether a lower bound on the summed distances exceeds `allowed`, for two objectives.

    A diagonal through a true point splits the front in two, and neither part is nearer than the
    quadrant around it. For a minimised front, that is at least 0.7 of the distance.
    """
    # With the second objective mirrored, both grow along the front.
    diagonals = front[:, 0] - front[:, 1]
    order = diagonals.argsort(kind="stable")
    points = (front.take(order, axis=0) * _MIRROR).T
    # By the place of the split, the corners of the quadrants before and after it.
    before, after = np.empty((2, 2, len(front) + 1))
    before[:, 0], after[:, -1] = -np.inf, np.inf
    np.maximum.accumulate(points, axis=1, out=before[:, 1:])
    np.minimum.accumulate(points[:, ::-1], axis=1, out=after[:, -2::-1])

    def bound(part: Matrix) -> float:
        mirrored = np.multiply(part.T, _MIRROR[:, None], order="C")
        splits = diagonals[order].searchsorted(mirrored[0] + mirrored[1])
        left = np.maximum(mirrored - before.take(splits, axis=1), 0) ** 2
        right = np.maximum(after.take(splits, axis=1) - mirrored, 0) ** 2
        return float(np.sqrt(np.minimum(left[0] + left[1], right[0] + right[1])).sum())

    # A sample shows how large a part of the true front it takes, with a quarter to spare.
    sample = bound(true_front[::_SLICES])
    if sample > allowed:
        return True
    step = int(_SLICES * sample / allowed / 1.25) if sample > 0 else 1
    return bound(true_front[:: max(step, 1)]) > allowed


class MGBM(Stateful):
    """Martí, García, Berlanga and Molina's estimate of progress, from 1 down to about 0.

    A generation's progress is the share of the last front that the new one dominates, less the
    converse. Their Kalman filter has no process noise, so its estimate is the running mean of
    these. It starts from 1, as in jMetal, lest one idle first generation end the run.
    """

    remembers = ("estimate", "_count", "_last", "_last_violation")

    def __init__(self) -> None:
        self.estimate = 1.0
        self._count = 1
        self._last: Matrix | None = None
        self._last_violation = 0.0

    def observe(self, front: Population) -> None:
        if len(front) == 0:
            return
        violation = float(front.violations[0])
        if self._last is not None:
            progress = float(np.sign(self._last_violation - violation)) or (
                share_dominated(self._last, front.objectives)
                - share_dominated(front.objectives, self._last)
            )
            self._count += 1
            self.estimate += (progress - self.estimate) / self._count
        self._last, self._last_violation = front.objectives, violation
