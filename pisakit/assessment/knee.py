"""Single points of a front: its knee, and the best compromise for given weights.

Objectives are minimised. Each is scaled from 0 at its best point to 1 at its worst, so units do not
matter.
"""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import unit_scaled

# A front that bulges by less than this counts as flat.
_LEAST_BULGE = 0.05
# A point whose worst objective is this much worse than it need be counts as an end of the front.
_MOST_IMBALANCE = 0.3


def knee(objectives: Matrix) -> int:
    """Return the row where the front bulges furthest towards the ideal point.

    That is the least sum of the scaled objectives. A flat or concave front has no such bulge, and
    its least sum lies anywhere or near an end. The most balanced row then stands in for the knee.
    """
    scaled = unit_scaled(objectives)
    sums, worst = scaled.sum(axis=1), scaled.max(axis=1)
    least, balanced = int(sums.argmin()), compromise(objectives, np.ones(objectives.shape[1]))
    ends = scaled.argmax(axis=0)[scaled.any(axis=0)]
    bulges = sums[balanced] < sums[ends].min(initial=np.inf) - _LEAST_BULGE
    return least if bulges and worst[least] <= worst.min() + _MOST_IMBALANCE else balanced


def compromise(objectives: Matrix, weights: Vector) -> int:
    """Return the row whose largest weighted shortfall is least (the Tchebycheff distance).

    Unlike a weighted sum, this can reach every point of a concave front.
    """
    scaled = unit_scaled(objectives)
    shortfalls = scaled * weights
    return int(np.lexsort((scaled.sum(axis=1), shortfalls.sum(axis=1), shortfalls.max(axis=1)))[0])
