"""IGD and IGD+ in one vectorised pass. A report needs both, for thousands of fronts."""

import math

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.system.kernels import kernel

# So many points of the reference set stay in the processor's first cache.
_BLOCK = 256
# So many points of a front are one call of the kernel, during which Ctrl-C has to wait.
_POINTS_A_CALL = 1024


def igd_and_igd_plus(front: Matrix, reference_set: Matrix) -> tuple[float, float]:
    """Objectives are minimised. An empty front is infinitely far away."""
    if not len(front):
        return math.inf, math.inf
    points, targets = _padded(front), _padded(reference_set)
    nearest = np.full((2, len(targets)), np.inf)
    for start in range(0, len(points), _POINTS_A_CALL):
        _approach(nearest, targets, points[start : start + _POINTS_A_CALL])
    igd, igd_plus = np.sqrt(nearest).mean(axis=1).tolist()
    return igd, igd_plus


def _padded(points: Matrix) -> Matrix:
    """The kernel takes three objectives at a time, and zeros add no distance."""
    padded = np.zeros((len(points), 3 * math.ceil(points.shape[1] / 3)))
    padded[:, : points.shape[1]] = points
    return padded


@kernel
def _approach(nearest: Matrix, targets: Matrix, points: Matrix) -> None:
    """Lower each target's squared distance from the points: in full, and where they are worse."""
    columns, sums = np.empty((targets.shape[1], _BLOCK)), np.zeros((2, _BLOCK))
    for first in range(0, len(targets), _BLOCK):
        count = min(_BLOCK, len(targets) - first)
        for target in range(count):
            for objective in range(len(columns)):
                columns[objective, target] = targets[first + target, objective]
        for point in range(len(points)):
            _add_squares(sums[0, :count], sums[1, :count], columns, points[point])
            for kind in range(2):
                least, own = nearest[kind, first : first + count], sums[kind]
                for target in range(count):
                    # `abs` changes nothing, but keeps LLVM from making slow masked stores.
                    least[target] = abs(min(least[target], own[target]))
                    own[target] = 0


@kernel
def _add_squares(whole: Vector, worse: Vector, columns: Matrix, point: Vector) -> None:
    for axis in range(0, len(point), 3):
        x, y, z = point[axis], point[axis + 1], point[axis + 2]
        xs, ys, zs = columns[axis], columns[axis + 1], columns[axis + 2]
        for target in range(len(whole)):
            a, b, c = x - xs[target], y - ys[target], z - zs[target]
            whole[target] += a * a + b * b + c * c
            worse[target] += a * max(a, 0.0) + b * max(b, 0.0) + c * max(c, 0.0)
