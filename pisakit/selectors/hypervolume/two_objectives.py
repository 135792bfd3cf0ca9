"""Hypervolume contributions of two objectives, in plain Python: loading numba would cost more."""

from heapq import heapify, heappop, heapreplace

import numpy as np

from pisakit.arrays import Indices, Matrix


def thin(points: Matrix, reference: float, count: int, protected: int) -> Indices:
    """Return the rows of the `count` points of a front that remain. O(N log N).

    The least contribution goes, again and again, but never one of the first `protected` points.
    """
    order = points[:, 0].argsort(kind="stable")
    # The points stand in a linked list from place 1, between two that stand for the reference.
    x, y = ([reference, *values, reference] for values in points[order].T.tolist())
    left, right = list(range(-1, len(x) - 1)), list(range(1, len(x) + 1))
    queue = [
        ((x[place + 1] - x[place]) * (y[place - 1] - y[place]), place)
        for place in (1 + np.flatnonzero(order >= protected)).tolist()
    ]
    heapify(queue)
    # Removals only enlarge the others' areas, so only the point about to go is measured anew.
    while len(queue) > count - protected:
        known, place = queue[0]
        before, after = left[place], right[place]
        area = (x[after] - x[place]) * (y[before] - y[place])
        if area > known:
            heapreplace(queue, (area, place))
        else:
            heappop(queue)
            right[before], left[after] = after, before
    return np.sort(np.append(np.arange(protected), order[[place - 1 for _, place in queue]]))
