"""Dominance among points of two objectives, which needs no more than one sort.

So a run on two objectives can do without moocore, whose import takes a tenth of a short run.
"""

from bisect import bisect_right
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix

# Points as f₂ + i f₁. NumPy compares complex numbers by their real part first.
Points: TypeAlias = NDArray[np.complex128]


def first_front(objectives: Matrix) -> tuple[Indices, Points]:
    """Return the non-dominated rows and their points, by ascending first objective."""
    order, points = _sorted(objectives)
    is_best = np.minimum.accumulate(points) == points
    return order[is_best], points[is_best]


def ranks(objectives: Matrix) -> Indices:
    """Return each point's front, from 0, by Jensen's sweep. O(N log N)."""
    order, points = _sorted(objectives)
    is_repeat = points[1:] == points[:-1]
    # Each front's least second objective so far, which ascends from front to front.
    lowest, found = [points[0].real.item()], [rank := 0]
    for second, repeats in zip(points.real[1:].tolist(), is_repeat.tolist(), strict=True):
        if not repeats:
            rank = bisect_right(lowest, second)
            try:
                lowest[rank] = second
            except IndexError:
                lowest.append(second)
        found.append(rank)
    by_row = np.empty_like(order)
    by_row[order] = np.fromiter(found, np.intp, len(found))
    return by_row


def _sorted(objectives: Matrix) -> tuple[Indices, Points]:
    """Order the rows by f₁ and then f₂, so that only earlier points can dominate a point."""
    objectives = np.asarray(objectives, dtype=np.float64)
    order = objectives[:, 0].argsort()
    points = objectives.take(order, axis=0).view(np.complex128)
    order = order[points.argsort(axis=None, kind="stable")]
    return order, objectives[:, ::-1].take(order, axis=0).view(np.complex128).ravel()
