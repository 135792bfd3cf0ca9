"""IGD and IGD+ in one vectorised pass. A report needs both, for thousands of fronts."""

import math

import numpy as np

from pisakit.arrays import Matrix
from pisakit.system.kernels import in_place_kernel
from pisakit.system.lanes import LANES, aligned_zeros, load, minimum, spread, store

# So many points of a front are one call of the kernel, during which Ctrl-C has to wait.
_POINTS_A_CALL = 1024


def igd_and_igd_plus(front: Matrix, reference_set: Matrix) -> tuple[float, float]:
    """Objectives are minimised. An empty front is infinitely far away."""
    if not len(front):
        return math.inf, math.inf
    count, objectives = reference_set.shape
    groups = -(-count // LANES)
    targets = aligned_zeros(objectives, groups * LANES)
    targets[:, :count] = reference_set.T
    nearest = np.full((2, groups * LANES), np.inf)
    points = np.ascontiguousarray(front, dtype=np.float64)
    for start in range(0, len(points), _POINTS_A_CALL):
        _approach(nearest, targets, points[start : start + _POINTS_A_CALL])
    igd, igd_plus = np.sqrt(nearest[:, :count]).mean(axis=1).tolist()
    return igd, igd_plus


@in_place_kernel
def _approach(nearest: Matrix, targets: Matrix, points: Matrix) -> None:
    """Lower each target's squared distance from the points: in full, and where they are worse.

    `targets` has a row for each objective.
    """
    zero = spread(0.0)
    for first in range(0, targets.shape[1], LANES):
        least_whole, least_worse = load(nearest[0][first:]), load(nearest[1][first:])
        for row in range(len(points)):
            whole = worse = zero
            for axis in range(len(targets)):
                leads = load(targets[axis][first:]) - spread(points[row, axis])
                whole, worse = whole + leads * leads, worse + leads * minimum(leads, zero)
            least_whole, least_worse = minimum(least_whole, whole), minimum(least_worse, worse)
        store(nearest[0][first:], least_whole)
        store(nearest[1][first:], least_worse)
