"""A stand-in for hypervolume contributions, which take too long from four objectives on.

A point contributes much if it dominates a large box, and leads every other point by far. Its lead
over another is the length of what it gains on it, counting only the objectives where it is better.
The sum of the leads' inverse squares is its crowding: near rivals count most, but a point that is
behind the whole front is crowded by all of it.
"""

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import kernel

# Crowding is divided by this power of the box's volume. A higher one thins the front's interior.
_VOLUME_POWER = 0.3
# Added to each squared lead. Any less, and taking a near copy out of a sum would leave only noise.
_LEAST_SQUARE = 1e-12


def thin(points: Matrix, reference: float, count: int, protected: int) -> Indices:
    """Return the rows of the `count` points of a front that remain. O(M N²) time, O(M N) memory.

    The most crowded goes, again and again, but never one of the first `protected` points.
    """
    log_volumes = np.log(reference - points).sum(axis=1)
    weights = np.exp(_VOLUME_POWER * (log_volumes.min() - log_volumes))
    crowding = np.where(np.arange(len(points)) < protected, -np.inf, 0.0)
    # The shift leaves no subnormal numbers, which are slow.
    axes = np.ascontiguousarray(points.T + 1, dtype=np.float32)
    _thin(axes, weights, crowding, len(points) - count, np.empty(len(points), dtype=np.float32))
    return np.append(np.arange(protected), np.flatnonzero(crowding > -np.inf))


@kernel
def _thin(
    axes: NDArray[np.float32],
    weights: Vector,
    crowding: Vector,
    removals: int,
    squares: NDArray[np.float32],
) -> None:
    """Add each rival to the others' crowding, then take out those that go and mark them with −∞."""
    objectives, size = axes.shape
    for turn in range(size + removals):
        rival, sign = turn, np.float32(1)
        if turn >= size:
            most, sign = -np.inf, np.float32(-1)
            for point in range(size):
                if crowding[point] * weights[point] > most:
                    rival, most = point, crowding[point] * weights[point]
            crowding[rival] = -np.inf
        for point in range(size):
            squares[point] = _LEAST_SQUARE
        squares[rival] = np.inf
        for axis in range(objectives):
            theirs = axes[axis, rival]
            for point in range(size):
                gain = theirs - axes[axis, point]
                squares[point] += gain * gain if gain > 0 else np.float32(0)
        for point in range(size):
            crowding[point] += sign / squares[point]
