"""Evaluations from before a run: a log, any table of variables and values, or a DataFrame."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.evaluation.cache import first_rows, keys_of
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.log import LOG_NAME, extras_in, log_tables
from pisakit.evaluation.log_format import record_names
from pisakit.problems.labels import labelled, listing, match
from pisakit.problems.points import as_points, checked, points_of_table
from pisakit.problems.problem import Problem
from pisakit.storage.columns import column_named, objective_columns, variable_columns
from pisakit.storage.rows import succeeded_rows
from pisakit.storage.tables import Table

_SOURCE = "The table of known points"


def read_known(given: object, problem: Problem, *, repeats: bool) -> Evaluations:
    """Return the checked evaluations in a file, a run's folder, or a table in Python.

    A row without values is a failed evaluation. Unless `repeats` are allowed, a point that comes
    several times counts once, with the first of its values that are no failure.
    """
    if isinstance(given, str | os.PathLike):
        known = _from_file(Path(given), problem)
    else:
        known = _from_python(given, problem)
    if repeats:
        return known
    order = np.argsort([bool(failure) for failure in known.failures], kind="stable")
    return known.take(np.sort(order[first_rows(keys_of(known.points[order]))]))


def _from_file(path: Path, problem: Problem) -> Evaluations:
    path = path / LOG_NAME if path.is_dir() else path
    parts = [Evaluations.of([], problem.variables, len(problem.outputs.names))]
    for table in log_tables(path, [*problem.variable_names, *problem.objective_names]):
        if len(table):
            parts.append(_from_table(table, problem, sum(map(len, parts)) + 1))
    return Evaluations.joined(parts)


def _from_table(table: Table, problem: Problem, first: int) -> Evaluations:
    if table.header is None:
        return _from_rows(table.numbers(range(table.width)), problem, str(table.source))
    columns = objective_columns(table, problem.objective_names)
    if column_named(table, "state") is not None:  # Optuna's unfinished trials may lack variables
        table = table.take(np.flatnonzero(succeeded_rows(table, columns)))
    constraints = [column_named(table, name) for name in problem.constraint_names]
    if None in constraints:
        values = np.hstack((table.numbers(columns), _from_violations(table, problem, constraints)))
    else:
        columns += [column for column in constraints if column is not None]
        values = table.numbers(columns)
    points = points_of_table(table, problem.schema)
    used = {*columns, *variable_columns(table, problem.variable_names)}
    records = record_names([*problem.variable_names, *problem.outputs.names])
    names = enumerate(table.header or ())
    others = [at for at, name in names if at not in used and name.casefold() not in records]
    return Evaluations.untimed(points, values, extras_in(table, others), first)


def _from_violations(table: Table, problem: Problem, found: list[int | None]) -> Matrix:
    """Return constraints that add up to the column `violation`, which is all that front.csv has."""
    column = column_named(table, "violation")
    if column is None or found.count(None) < len(found):
        name = problem.constraint_names[found.index(None)]
        raise UsageError(f"{table.source} has no column for the constraint {excerpt(name)}.")
    print(
        f"pisakit: {table.source} gives only each point's violation, so a constraint that is met "
        f"is taken to be 0. A run's {LOG_NAME} and designs.csv have the true values.",
        file=sys.stderr,
    )
    values = np.zeros((len(table), problem.constraints))
    values[:, 0] = table.numbers([column])[:, 0]
    if problem.equalities == problem.constraints:
        values[values[:, 0] > 0, 0] += problem.tolerance[0]
    return values


def _from_python(given: Any, problem: Problem) -> Evaluations:
    is_records = isinstance(given, list | tuple) and all(isinstance(x, Mapping) for x in given)
    if is_records and not given:
        return Evaluations.of([], problem.variables, len(problem.outputs.names))
    pairs = labelled(given[0] if is_records else given)
    if pairs is None:
        try:
            return _from_rows(np.array(given, dtype=float, ndmin=2), problem, _SOURCE)
        except UsageError:
            raise
        except (TypeError, ValueError):
            raise UsageError(
                "'known' must be a file's path, a DataFrame, a dict of columns, a list of dicts "
                f"or rows of numbers, not {excerpt(str(given))}."
            ) from None
    labels, names = [label for label, _ in pairs], problem.outputs.names
    found = match(labels, names)
    if missing := [name for name in names if name not in found]:
        raise UsageError(f"{_SOURCE} lacks {listing(missing)}. It has {listing(labels)}.")
    points = as_points(given, problem.schema, _SOURCE)
    values, extras = problem.tabulate_with_extras(given, points, raw=True)
    for name in record_names([*problem.variable_names, *names]):
        for each in extras:
            each.pop(name, None)
    return Evaluations.untimed(points, values, extras)


def _from_rows(rows: Matrix, problem: Problem, source: str) -> Evaluations:
    width = problem.variables + len(problem.outputs.names)
    if rows.shape[1:] != (width,):
        raise UsageError(
            f"{source} has no names, so it needs {width} columns: the variables, the objectives "
            f"and any constraints. Its shape is {rows.shape}."
        )
    points, values = np.hsplit(rows, [problem.variables])
    points = checked(points, problem.schema, lambda row: f"{source}, row {row + 1}")
    return Evaluations.untimed(points, values.copy(), [])
