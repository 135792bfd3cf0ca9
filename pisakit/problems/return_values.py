"""Lay out what a user's function returned as rows of numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt


class WrongResult(UsageError):
    """The function's result does not fit the problem. Trying again would not help."""


def as_row(result: Any, objectives: int, constraints: int) -> Vector:
    """Take one point's numbers, flat or in parts. A lone NaN or infinity stands for all."""
    width = objectives + constraints
    try:
        row = _numbers(result).ravel()
    except ValueError:
        row = np.concatenate([part.ravel() for part in _parts(result)])
        if constraints and np.size(result[0]) not in (1, objectives):
            raise _wrong(f"{np.size(result[0])} objectives", objectives, constraints) from None
    if len(row) == width:
        return row
    if len(row) == 1 and not np.isfinite(row[0]):
        return row.repeat(width)
    raise _wrong(f"{len(row)} number{'s' * (len(row) != 1)}", objectives, constraints)


def as_rows(result: Any, count: int, objectives: int, constraints: int) -> Matrix:
    """Take a table for `count` points, or its columns and blocks. A square one is read as rows."""
    width = objectives + constraints
    parts = _parts(result)
    if len(parts) == count and all(part.shape == (width,) for part in parts):
        return np.array(parts).reshape(count, width)
    blocks = [np.atleast_1d(part if part.shape[:1] == (count,) else part.T) for part in parts]
    blocks = [block for block in blocks if block.size]
    if blocks and all(block.ndim <= 2 and len(block) == count for block in blocks):
        table = np.column_stack(blocks)
        starts_right = blocks[0].size // count in (1, objectives, width) or not constraints
        if table.shape[1] == width and starts_right:
            return table
    shapes = ", ".join(str(part.shape) for part in parts[:4]) + ", …" * (len(parts) > 4)
    raise _wrong(
        f"the shape {shapes or '()'} for {count} points, rather than {(count, width)}",
        objectives,
        constraints,
    )


def _parts(result: Any) -> list[Matrix]:
    try:
        return [
            _numbers(part) for part in (result if isinstance(result, tuple | list) else [result])
        ]
    except ValueError:
        raise WrongResult(
            f"The function must return numbers, but returned {excerpt(repr(result))}."
        ) from None


def _numbers(value: Any) -> Matrix:
    if value is None or isinstance(value, str | bytes | Mapping):
        raise ValueError
    found = np.asarray(value)
    if found.dtype.kind == "c":  # Python's (-1) ** 0.5, where NumPy would give NaN
        return np.where(found.imag == 0, found.real, np.nan).astype(float)
    try:
        return found.astype(float)
    except TypeError:
        raise ValueError from None


def _wrong(got: str, objectives: int, constraints: int) -> WrongResult:
    then = f" and then {constraints} constraint{'s' * (constraints != 1)}" if constraints else ""
    return WrongResult(
        f"The function must return {objectives} objectives{then} for each point, but returned "
        f"{got}. Check it against the problem's 'objectives', 'constraints' and 'vectorized'."
    )
