"""IGD and IGD+ in one vectorised pass. A report needs both, for thousands of fronts."""

import math

import numpy as np

from pisakit.arrays import Matrix
from pisakit.system.kernels import kernel

# So many points of the reference set stay in the processor's first cache.
_BLOCK = 256
# So many points of a front are one call of the kernel, during which Ctrl-C has to wait.
_POINTS_A_CALL = 1024


def igd_and_igd_plus(front: Matrix, reference_set: Matrix) -> tuple[float, float]:
    """Objectives are minimised. An empty front is infinitely far away."""
    if not len(front):
        return math.inf, math.inf
    totals = np.zeros(2)
    for first in range(0, len(reference_set), _BLOCK):
        columns = np.ascontiguousarray(reference_set[first : first + _BLOCK].T)
        nearest = np.full((2, columns.shape[1]), np.inf)
        for start in range(0, len(front), _POINTS_A_CALL):
            _approach(nearest, columns, np.ascontiguousarray(front[start : start + _POINTS_A_CALL]))
        totals += np.sqrt(nearest).sum(axis=1)
    return totals[0] / len(reference_set), totals[1] / len(reference_set)


@kernel
def _approach(nearest: Matrix, columns: Matrix, points: Matrix) -> None:
    """Lower each target's squared distance from the points, in full and where they are worse."""
    count = columns.shape[1]
    whole, worse = np.zeros(count), np.zeros(count)
    for point in range(len(points)):
        for objective in range(len(columns)):
            value = points[point, objective]
            for target in range(count):
                gap = value - columns[objective, target]
                whole[target] += gap * gap
                worse[target] += gap * max(gap, 0.0)
        for target in range(count):
            # `abs` changes nothing, but keeps LLVM from making masked stores, which are slow.
            nearest[0, target] = abs(min(nearest[0, target], whole[target]))
            nearest[1, target] = abs(min(nearest[1, target], worse[target]))
            whole[target] = worse[target] = 0.0
