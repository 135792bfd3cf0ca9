"""The criteria that look at the front: a target IGD, and MGBM."""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.pareto.dominance import share_dominated
from pisakit.pareto.igd import igd
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful

_SLICES = 16
_POINTS_FOR_A_TREE = 500


def within_target(front: Matrix, true_front: Matrix, target: float) -> bool:
    """Tell whether the IGD is at most `target`, giving up once a part of the sum is too large."""
    allowed, tree = target * len(true_front), None
    if len(front) >= _POINTS_FOR_A_TREE and front.shape[1] <= 3:
        from scipy.spatial import cKDTree

        tree = cKDTree(front)
    for first in range(min(_SLICES, len(true_front))):
        part = true_front[first::_SLICES]
        allowed -= igd(front, part) * len(part) if tree is None else tree.query(part)[0].sum()
        if allowed < 0:
            return False
    return True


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
