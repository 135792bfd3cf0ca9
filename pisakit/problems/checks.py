"""Check the arguments that describe a problem."""

import numbers
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pisakit import limits
from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    if not _is_whole(value) or not least <= value <= most:
        raise UsageError(
            f"'{name}' must be a whole number from {least} to {most:,}, not {excerpt(str(value))}."
        )
    return int(value)


def enough_variables(problem: str, variables: int, least: int) -> None:
    if variables < least:
        raise UsageError(f"{problem} needs at least {least} variables, not {variables}.")


def finite_numbers(value: Any, name: str) -> Matrix:
    try:
        found = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"'{name}' must hold numbers, not {excerpt(str(value))}.") from None
    if not np.isfinite(found).all():
        place = int(np.isfinite(found).argmin())
        raise UsageError(f"'{name}' must be finite, but has {found.flat[place]} at index {place}.")
    return found


def one_each(value: Any, name: str, count: int) -> Vector:
    """Return `count` finite numbers. A single one stands for all."""
    found = finite_numbers(value, name)
    if found.shape not in ((), (count,)):
        raise UsageError(f"'{name}' must hold {count} numbers, but has the shape {found.shape}.")
    return np.full(count, found)


def bounds(lower: Any, upper: Any) -> tuple[Vector, Vector]:
    lower = finite_numbers(lower, "lower")
    if upper is None or lower.ndim > 1:
        pairs = lower[:4].T.tolist() if lower.shape[1:] == (2,) else [[0, 0], [1, 1]]
        raise UsageError(
            "Give the lower and the upper bounds as two lists, not as a pair for each variable: "
            f"Problem(evaluate, lower={pairs[0]}, upper={pairs[1]}, objectives=2)."
        )
    upper = finite_numbers(upper, "upper")
    listed = lower if lower.ndim else upper
    if listed.ndim != 1 or not 1 <= len(listed) <= limits.VARIABLES:
        raise UsageError(
            f"'lower' or 'upper' must list one bound for each of 1 to {limits.VARIABLES:,} "
            "variables, as in lower=[0, 0], upper=[1, 1]."
        )
    return one_each(lower, "lower", len(listed)), one_each(upper, "upper", len(listed))


def box(variables: Sequence[str], lower: Vector, upper: Vector, integers: list[int]) -> None:
    """Refuse a variable without any value, and a box with nothing to vary."""
    first, last = lower.copy(), upper.copy()
    first[integers], last[integers] = np.ceil(lower[integers]), np.floor(upper[integers])
    faults = {
        "the lower is above the upper": lower > upper,
        "no whole number lies between them": first > last,
        "they are too far apart for floating point": upper / 2 - lower / 2 > 8e307,
    }
    for fault, where in faults.items():
        if where.any():
            at = int(where.argmax())
            raise UsageError(
                f"The bounds of {variables[at]} are {lower[at]} and {upper[at]}: {fault}."
            )
    if (first == last).all():
        raise UsageError(
            "The bounds fix every variable, so there is nothing to optimise. Each needs a lower "
            "bound below its upper bound."
        )


def start(value: Any, lower: Vector, upper: Vector) -> tuple[Vector, Vector] | None:
    """Return the corners of the starting box."""
    if value is None:
        return None
    corners = list(value) if np.iterable(value) else []
    if len(corners) == 2:
        first, last = (one_each(corner, "start", len(lower)) for corner in corners)
        if ((lower <= first) & (first <= last) & (last <= upper)).all():
            return first, last
    raise UsageError("'start' must be a pair of lower and upper bounds within the problem's own.")


def indices(value: Any, name: str, count: int) -> list[int]:
    """Return a list of indices, given as one or as a truth value for each place."""
    items: list[Any] = list(value) if np.iterable(value) else [None]
    if len(items) == count and all(isinstance(item, bool | np.bool_) for item in items):
        return [index for index, item in enumerate(items) if item]
    if not all(_is_whole(item) and 0 <= item < count for item in items):
        raise UsageError(
            f"'{name}' must be a list of indices from 0 to {count - 1}, not {excerpt(str(value))}."
        )
    return [int(item) for item in items]


def names(value: Any, name: str, count: int, letter: str) -> list[str]:
    """Return the names given, or else numbered ones that begin with `letter`."""
    if value is None:
        return [f"{letter}{index + 1}" for index in range(count)]
    items = list(value) if np.iterable(value) and not isinstance(value, str) else []
    if len(items) != count:
        raise UsageError(f"'{name}' must be a list of {count} names, not {excerpt(str(value))}.")
    for item in items:
        if not (isinstance(item, str) and item.strip() and item.isprintable()):
            raise UsageError(f"A name must be a line of text, not {excerpt(str(item))}.")
    return [item.strip() for item in items]


def distinct(columns: list[str]) -> None:
    """Refuse names that would head two columns of a result."""
    if "violation" in columns:
        raise UsageError("Results use the name 'violation' for constraints. Choose another.")
    if len(set(columns)) < len(columns):
        repeated = Counter(columns).most_common(1)[0][0]
        raise UsageError(f"The name {excerpt(repeated)} is used twice. Each must be different.")


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)
