"""Hypervolume contributions of three objectives. `exact` can do more, but is slow to compile."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import kernel


def thin(points: Matrix, reference: float, count: int, protected: int) -> Indices:
    """Return the rows of the `count` points of a front that remain. About O(N²).

    The least contribution goes, again and again, but never one of the first `protected` points.
    """
    order = points[:, 2].argsort(kind="stable")
    axes = np.ascontiguousarray(points[order].T)
    volumes = np.where(order < protected, np.inf, -1.0)
    _thin(axes, reference, volumes, len(points) - count, np.empty((2, len(points) + 2)))
    return np.sort(order[axes[0] < np.inf])


@kernel
def _thin(axes: Matrix, reference: float, volumes: Vector, removals: int, stairs: Matrix) -> None:
    """Move the points that go to infinity. `volumes` is −1 for a point that is yet to be measured.

    Removals only enlarge the others' volumes, so only the point about to go is measured anew.
    """
    for point in range(len(volumes)):
        if volumes[point] < 0:
            volumes[point] = _contribution(axes, point, reference, stairs)
    while removals:
        least, lowest = 0, np.inf
        for point in range(len(volumes)):
            if volumes[point] < lowest:
                least, lowest = point, volumes[point]
        volumes[least] = _contribution(axes, least, reference, stairs)
        if volumes[least] <= lowest:
            volumes[least] = axes[0, least] = np.inf
            removals -= 1


@kernel
def _contribution(axes: Matrix, point: int, reference: float, stairs: Matrix) -> float:
    """Sweep the others upwards in z, and add up what each cuts off the point's own region.

    That region's cross-section is a staircase: step s begins at x = `stairs[0, s]` and reaches up
    to y = `stairs[1, s]`. Each piece that is cut off is a box from the point's z to the other's.
    """
    x, y, z = axes[0, point], axes[1, point], axes[2, point]
    stairs[0, 0], stairs[1, 0], stairs[0, 1], stairs[1, 1] = x, reference, reference, y
    steps, volume = 1, 0.0
    for other in range(axes.shape[1] + 1):
        left, low, top = x, y, reference  # in the end, the reference cuts off all that is left
        if other < axes.shape[1]:
            left, low, top = max(axes[0, other], x), max(axes[1, other], y), axes[2, other]
        if left >= stairs[0, steps] or low >= stairs[1, 0] or other == point:
            continue
        first = 0
        while stairs[0, first + 1] <= left:
            first += 1
        last = first
        while stairs[1, last] > low:
            width = stairs[0, last + 1] - max(stairs[0, last], left)
            volume += width * (stairs[1, last] - low) * max(top - z, 0.0)
            last += 1
        if last == first:
            continue
        # One new step replaces those that were cut, but for any part of the first to its left.
        first += stairs[0, first] < left
        shift = first + (low > y) - last
        for turn in range(steps + 1 - last):
            step = steps - turn if shift > 0 else last + turn
            stairs[0, step + shift], stairs[1, step + shift] = stairs[0, step], stairs[1, step]
        stairs[0, first], stairs[1, first] = left, low
        steps = steps + shift if low > y else first
        if steps == 0:
            break
    return volume
