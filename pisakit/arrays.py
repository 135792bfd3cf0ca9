"""The array types used throughout, and two ways to go through rows. A row is an individual."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_BLOCK_CELLS = 2**18


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Cut a table into runs of rows that are small enough to hold."""
    step = max(_BLOCK_CELLS // columns, 1)
    return (slice(start, start + step) for start in range(0, rows, step))


def group_equal_rows(points: Matrix) -> tuple[Indices, Mask]:
    """Return an order that puts equal rows side by side, and where in it each group begins.

    The order is that of `np.lexsort`, which is slow, and so gets only the rows that need it.
    """
    order = points[:, -1].argsort()
    last = points[order, -1]
    firsts = np.append(True, last[1:] > last[:-1])
    tied = np.flatnonzero(~firsts | np.append(~firsts[1:], False))
    rows = np.sort(order[tied])
    order[tied] = rows[np.lexsort(points[rows].T)]
    ordered = points[order[tied]]
    firsts[tied[1:]] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return order, firsts
