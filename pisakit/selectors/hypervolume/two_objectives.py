"""Hypervolume contributions of two objectives, in plain Python: loading numba would cost more."""

from heapq import heappop, heapreplace

import numpy as np

from pisakit.arrays import Indices, Matrix


def thin(points: Matrix, reference: float, count: int, protected: int) -> Indices:
    """Return the rows of the `count` points of a front that remain. O(N log N).

    The least contribution goes, again and again, but never one of the first `protected` points.
    """
    order = points[:, 0].argsort(kind="stable")
    # The points stand in a linked list from place 1, between two that stand for the reference.
    axes = np.full((2, len(points) + 2), reference)
    axes[:, 1:-1] = points.T.take(order, axis=1)
    x, y = axes.tolist()
    left, right = list(range(-1, len(x) - 1)), list(range(1, len(x) + 1))
    areas = (axes[0, 2:] - axes[0, 1:-1]) * (axes[1, :-2] - axes[1, 1:-1])
    areas[order < protected] = np.inf
    # A sorted list is a heap.
    least = areas.argsort(kind="stable")
    queue = list(zip(areas[least].tolist(), (least + 1).tolist(), strict=True))
    stays = bytearray([True]) * len(x)
    # Removals only enlarge the others' areas, so only the point about to go is measured anew.
    while len(queue) > count:
        known, place = queue[0]
        before, after = left[place], right[place]
        area = (x[after] - x[place]) * (y[before] - y[place])
        if area > known:
            heapreplace(queue, (area, place))
        else:
            heappop(queue)
            right[before], left[after], stays[place] = after, before, False
    return np.sort(order[np.frombuffer(stays, np.bool_)[1:-1]])
