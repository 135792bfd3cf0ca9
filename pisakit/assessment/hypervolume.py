"""The hypervolume: exact where that is quick, and otherwise estimated. Objectives are minimised."""

import math
from functools import partial

import moocore
import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.dominance import non_dominated
from pisakit.system.interruptible import interruptibly

# The most that moocore's hypervolume takes.
MOST_OBJECTIVES = 31
# By objectives: the most points whose exact hypervolume takes moocore about a tenth of a second.
_QUICK_POINTS = {
    2: math.inf,
    3: math.inf,
    4: 20_000,
    5: 2_500,
    6: 300,
    7: 100,
    8: 55,
    9: 40,
    10: 28,
    11: 20,
    12: 18,
}
# moocore sums over all subsets of up to 12 points. Above that its time grows exponentially with the
# objectives, so we carry on that sum as far as it is quick.
_MOOCORE_SUBSET_POINTS = 12
_SUBSET_POINTS = 16


def contributors(points: Matrix, reference: Vector) -> Matrix:
    """Return the points that add to the hypervolume: non-dominated and inside the reference."""
    inside = points[(points < reference).all(axis=1)]
    return inside[non_dominated(inside, keep_equal=False)]


def exact_is_quick(points: Matrix) -> bool:
    return len(points) <= _QUICK_POINTS.get(points.shape[1], _SUBSET_POINTS)


def hypervolume(points: Matrix, reference: Vector, *, exact: bool) -> float:
    """Return the volume between `contributors` and the reference. An estimate never varies."""
    if not len(points):
        return 0.0
    if not exact:
        from pisakit.assessment.hypervolume_estimate import estimate_volume

        return estimate_volume(reference - points)
    if _MOOCORE_SUBSET_POINTS < len(points) <= _SUBSET_POINTS and points.shape[1] > 10:
        return _sum_over_subsets(reference - points)
    steps = points.size if exact_is_quick(points) else math.inf
    return float(interruptibly(partial(moocore.hypervolume, points, ref=reference), steps=steps))


def _sum_over_subsets(sides: Matrix) -> float:
    """Return the volume of boxes with a common corner, by inclusion and exclusion. O(M 2^N)."""
    shared, signs = sides[:0], np.empty(0)
    for box in sides:
        shared = np.vstack((shared, box, np.minimum(shared, box)))
        signs = np.concatenate((signs, [1], -signs))
    return math.fsum(signs * shared.prod(axis=1))
