"""A starting population given by the user, as an array or a CSV file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems.problem import Problem
from pisakit.storage.tables import Table, read_table


def read_starting_population(path: Path | str, problem: Problem) -> Matrix:
    """Read a point a row. With a header, columns are found by name and the others ignored."""
    table = read_table(Path(path), problem.variable_names)
    points = table.values[:, _columns(table, problem, path)]
    return _checked(points, problem, lambda row: f"{path}, row {row + 1} (line {table.lines[row]})")


def check_starting_population(array: ArrayLike, problem: Problem) -> Matrix:
    """Return a copy of the points, having checked that the problem allows each value."""
    expected = f"The starting population must be rows of {problem.variables} numbers"
    try:
        points = np.array(array, dtype=float, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"{expected}, not {excerpt(str(array))}.") from None
    if points.shape[1:] != (problem.variables,) or not len(points):
        raise UsageError(f"{expected}, not an array of shape {points.shape}.")
    return _checked(points, problem, lambda row: f"The starting population, row {row + 1}")


def _columns(table: Table, problem: Problem, path: object) -> list[int]:
    if table.header is None:
        if table.values.shape[1] != problem.variables:
            raise UsageError(
                f"{path} has {table.values.shape[1]} columns, but {problem.name} has "
                f"{problem.variables} variables. Give one column each, or a header that names them."
            )
        return list(range(problem.variables))
    places: dict[str, list[int]] = {}
    for column, name in enumerate(table.header):
        places.setdefault(name.casefold(), []).append(column)
    numbered = [f"x{index + 1}" for index in range(problem.variables)]
    named = any(name.casefold() in places for name in problem.variable_names)
    wanted = problem.variable_names if named or "x1" not in places else numbered
    if wanted == numbered and f"x{problem.variables + 1}" in places:
        raise UsageError(
            f"{path} has more variables than the {problem.variables} of {problem.name}."
        )
    columns = []
    for name in wanted:
        found = places.get(name.casefold(), [])
        found = [column for column in found if len(found) == 1 or table.header[column] == name]
        if len(found) != 1:
            raise UsageError(
                f"{path} needs exactly one column named {excerpt(name)}, but its header is "
                f"{excerpt(', '.join(table.header), 200)}. Name the variables as the problem does, "
                "or give only numbers, in the problem's order."
            )
        columns += found
    return columns


def _checked(points: Matrix, problem: Problem, where: Callable[[int], str]) -> Matrix:
    space = problem.space
    outside = (points < space.lower) | (points > space.upper)
    wrong = outside | np.isnan(points) | (space.integer & (points != points.round()))
    if not wrong.any():
        return np.ascontiguousarray(points)
    row, column = divmod(int(wrong.argmax()), problem.variables)
    value = points[row, column]
    fault = "has no value" if np.isnan(value) else f"is {value}, but must be a whole number"
    if outside[row, column]:
        fault = f"is {value}, outside its bounds of {space.lower[column]} to {space.upper[column]}"
    raise UsageError(f"{where(row)}: {problem.variable_names[column]} {fault}.")
