"""A starting population given by the user, as a CSV file or as points in Python."""

from pathlib import Path
from typing import Any

from pisakit.arrays import Matrix
from pisakit.errors import UsageError
from pisakit.problems.points import as_points, points_of_table
from pisakit.problems.problem import Problem
from pisakit.storage.tables import read_table


def read_starting_population(path: Path | str, problem: Problem) -> Matrix:
    """Read a point a row. With a header, columns are found by name and the others ignored."""
    return points_of_table(read_table(Path(path), problem.variable_names), problem.schema)


def check_starting_population(given: Any, problem: Problem) -> Matrix:
    """Return a copy of the points, having checked that the problem allows each value."""
    points = as_points(given, problem.schema, "The starting population")
    if not len(points):
        raise UsageError("The starting population has no points.")
    return points
