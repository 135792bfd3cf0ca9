"""Pick one design from a front, by the user's weights and limits."""

import numbers
from collections.abc import Sequence, Set
from typing import Any

import numpy as np

from pisakit.arrays import Mask, Vector
from pisakit.assessment.knee import compromise, knee
from pisakit.assessment.rounding import number_text
from pisakit.errors import UsageError, excerpt
from pisakit.monitor.records.designs import Column, column_named
from pisakit.problems.labels import labelled


def picked_row(columns: Sequence[Column], weights: Any, limits: Any) -> int:
    objectives = [column for column in columns if column.role == "objective"]
    points = np.column_stack([-at.values if at.maximize else at.values for at in objectives])
    rows = np.arange(len(points))
    pairs = [] if limits is None else labelled(limits)
    if pairs is None:
        raise UsageError("'limits' must be a dict by name, as in {\"cost\": 100}.")
    for name, limit in pairs:
        column = column_named(columns, name)
        meets = _meets(column, limit)[rows]
        if not meets.any():
            raise _too_strict(column, limit, rows.tolist())
        rows = rows[meets]
    if weights is None:
        return int(rows[knee(points[rows])])
    return int(rows[compromise(points[rows], _weights(objectives, weights))])


def _weights(objectives: Sequence[Column], given: Any) -> Vector:
    names = [column.name for column in objectives]
    weights = given
    if (pairs := labelled(given)) is not None:
        by_name = {column_named(objectives, name, "objective").name: at for name, at in pairs}
        weights = [by_name.get(name, 0) for name in names]
    try:
        found = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        found = np.empty(0)
    if found.shape != (len(names),) or not (found.min() >= 0 and 0 < found.max() < np.inf):
        raise UsageError(
            f"'weights' must give a number for each of {', '.join(names)}, in a list or by name: "
            f"none below 0, and not all 0. It is {excerpt(str(given))}."
        )
    scaled: Vector = found / found.max()
    return scaled


def _meets(column: Column, limit: Any) -> Mask:
    cells = column.cells()
    if column.labels is not None or not all(cell is None or _is_number(cell) for cell in cells):
        allowed = [limit, *(limit if isinstance(limit, list | tuple | Set) else ())]
        pairs = zip(cells, column.values.tolist(), strict=True)
        return np.array([cell in allowed or value in allowed for cell, value in pairs])
    values = np.array(cells, dtype=float)
    if isinstance(limit, Set):
        return np.array([value in limit for value in cells])
    low, high = _range(column, limit)
    return (values >= (-np.inf if low is None else low)) & (
        values <= (np.inf if high is None else high)
    )


def _range(column: Column, limit: Any) -> Sequence[float | None]:
    if _is_number(limit):
        if column.role not in ("objective", "constraint"):
            return limit, limit
        if column.tolerance is not None:
            return -limit, limit
        return (limit, None) if column.maximize else (None, limit)
    is_pair = isinstance(limit, list | tuple) and len(limit) == 2
    if not is_pair or not all(end is None or _is_number(end) for end in limit):
        raise UsageError(
            f"The limit on {column.name} must be a number, a pair (low, high) in which an end may "
            f"be None, or a set of values; not {excerpt(str(limit))}."
        )
    return list(limit)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | np.bool_)


def _too_strict(column: Column, limit: Any, rows: list[int]) -> UsageError:
    every = column.cells()
    cells = [every[row] for row in rows if every[row] is not None]
    if cells and all(map(_is_number, cells)):
        found = f"runs from {number_text(min(cells), 6)} to {number_text(max(cells), 6)}"
    else:
        found = f"is {excerpt(', '.join(sorted(set(map(str, cells)))), 200)}"
    where = "On the front" if len(rows) == len(column.values) else "Within the limits before it"
    return UsageError(
        f"No design meets the limit of {limit!r} on {column.name}. {where}, it {found}."
    )
