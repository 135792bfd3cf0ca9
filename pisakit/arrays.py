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
    """Return an order that puts equal rows side by side, and where in it each group begins."""
    order = np.lexsort(points.T)
    ordered = points[order]
    return order, np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
