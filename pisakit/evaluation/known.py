"""Evaluations from before a run: a log, any table of variables and values, or a DataFrame."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.evaluation.cache import first_rows, keys_of
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.log import KNOWN_NAME, LOG_NAME
from pisakit.evaluation.log_format import record_names
from pisakit.evaluation.log_reading import extras_in, log_tables
from pisakit.problems.labels import labelled, match, match_all
from pisakit.problems.points import as_points, points_of_table
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras
from pisakit.storage.columns import column_named, objective_columns, variable_columns
from pisakit.storage.rows import OPTUNA_CONSTRAINTS, optuna_constraints, succeeded_rows
from pisakit.storage.tables import Table, parse_table

_SOURCE = "The table of known points"


class _Part(NamedTuple):
    points: Matrix
    values: Matrix
    extras: list[Extras]
    # By row, why the problem does not allow the point.
    outside: dict[int, str]


def read_known(given: object, problem: Problem, *, repeats: bool) -> Evaluations:
    """Return the checked evaluations in a file, a run's folder, a result, or a table in Python.

    A row without values is a failed evaluation. Unless `repeats` are allowed, a point that comes
    several times counts once, with the first of its values that are no failure. A point that the
    problem does not allow, as after its bounds were narrowed, is left out with a note.
    """
    kept = [Evaluations.of([], problem.variables, len(problem.outputs.names))]
    faults: list[str] = []
    for points, values, extras, outside in _parts(given, problem, repeats):
        part = Evaluations.untimed(points, values, extras, sum(map(len, kept)) + len(faults) + 1)
        kept.append(part.take(np.delete(np.arange(len(part)), list(outside))) if outside else part)
        faults += [outside[row] for row in sorted(outside)]
    known = Evaluations.joined(kept)
    if faults and not len(known):
        raise UsageError(f"The problem allows none of the known points. {faults[0]}")
    if faults:
        print(
            f"pisakit: left out {len(faults):,} of the {len(faults) + len(known):,} known points, "
            f"which the problem does not allow. The first: {faults[0]}",
            file=sys.stderr,
        )
    if repeats:
        return known
    order = np.argsort([bool(failure) for failure in known.failures], kind="stable")
    return known.take(np.sort(order[first_rows(keys_of(known.points[order]))]))


def known_files(path: Path) -> list[Path]:
    """Return the file itself; or, for a run's folder, its known points and its log or front."""
    if not path.is_dir():
        return [path]
    for name in (LOG_NAME, "designs.csv", "front.csv"):
        if (path / name).exists():
            return [file for file in (path / KNOWN_NAME, path / name) if file.exists()]
    raise UsageError(f"{path} holds no evaluations: it has neither {LOG_NAME} nor front.csv.")


def _parts(given: Any, problem: Problem, repeats: bool) -> Iterator[_Part]:
    names = [*problem.variable_names, *problem.objective_names]
    if isinstance(given, str | os.PathLike):
        for file in known_files(Path(given)):
            tables = log_tables(file, names, edited=True)
            yield from (_from_table(table, problem) for table in tables if len(table))
    elif hasattr(given, "pick") and hasattr(given, "designs"):  # a result
        evaluated = given.evaluated if given.log else []
        # The front may hold points that its run was given as known.
        front = [] if repeats and evaluated else given.designs
        yield from _parts(evaluated + front, problem, repeats)
    elif hasattr(given, "to_csv") and _has_other_names(given, problem):
        yield _from_table(parse_table(given.to_csv(index=False), _SOURCE, names), problem)
    elif not (isinstance(given, list | tuple) and not given):
        yield _from_python(given, problem)


def _has_other_names(frame: Any, problem: Problem) -> bool:
    """Tell a DataFrame that needs the rules for files, as Optuna's trials and a front.csv do."""
    labels, names = [label for label, _ in labelled(frame) or ()], problem.outputs.names
    is_optunas = any(label.startswith("params_") for label in labels)
    return bool(labels) and (is_optunas or len(match(labels, names)) < len(names))


def _from_table(table: Table, problem: Problem) -> _Part:
    if table.header is None:
        return _from_rows(table.numbers(range(table.width)), problem, str(table.source))
    columns = objective_columns(table, problem.objective_names)
    if column_named(table, "state") is not None:  # Optuna's unfinished trials may lack variables
        table = table.take(np.flatnonzero(succeeded_rows(table, columns)))
    outside: dict[int, str] = {}
    points = points_of_table(table, problem.schema, outside)
    constraints = [_constraint_column(table, name) for name in problem.constraint_names]
    if None in constraints:
        values = np.hstack(
            (table.numbers(columns), _other_constraints(table, problem, constraints))
        )
    else:
        columns += [column for column in constraints if column is not None]
        values = table.numbers(columns)
    used = {*columns, *variable_columns(table, problem.variable_names)}
    records = record_names([*problem.variable_names, *problem.outputs.names])
    names = enumerate(table.header or ())
    others = [at for at, name in names if at not in used and name.casefold() not in records]
    return _Part(points, values, extras_in(table, others), outside)


def _constraint_column(table: Table, name: str) -> int | None:
    spellings = name, f"{OPTUNA_CONSTRAINTS}:{name}", f"user_attrs_{name}"
    return next((at for text in spellings if (at := column_named(table, text)) is not None), None)


def _other_constraints(table: Table, problem: Problem, found: list[int | None]) -> Matrix:
    """Return constraints that have no columns: from Optuna's lists, or from `violation`."""
    lists = optuna_constraints(table)
    if lists is not None and all(len(values) == len(found) for values in lists):
        return np.array(lists).reshape(len(table), len(found))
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


def _from_python(given: Any, problem: Problem) -> _Part:
    is_records = isinstance(given, list | tuple) and all(isinstance(x, Mapping) for x in given)
    pairs = labelled(given[0] if is_records else given)
    if pairs is None:
        try:
            return _from_rows(np.array(given, dtype=float, ndmin=2), problem, _SOURCE)
        except UsageError:
            raise
        except (TypeError, ValueError):
            raise UsageError(
                "'known' must be a path, a result, a DataFrame, a dict of columns, a list of dicts "
                f"or rows of numbers, not {excerpt(str(given))}."
            ) from None
    names = problem.outputs.names
    match_all([label for label, _ in pairs], names, _SOURCE)
    outside: dict[int, str] = {}
    points = as_points(given, problem.schema, _SOURCE, outside=outside)
    values, extras = problem.read_results(given, points)
    for name in record_names([*problem.variable_names, *names]):
        for each in extras:
            each.pop(name, None)
    return _Part(points, values, extras, outside)


def _from_rows(rows: Matrix, problem: Problem, source: str) -> _Part:
    width = problem.variables + len(problem.outputs.names)
    if rows.shape[1:] != (width,):
        raise UsageError(
            f"{source} has no names, so it needs {width} columns: the variables, the objectives "
            f"and any constraints. Its shape is {rows.shape}."
        )
    points, values = np.hsplit(rows, [problem.variables])
    outside: dict[int, str] = {}
    points = as_points(points, problem.schema, source, outside=outside)
    return _Part(points, values.copy(), [], outside)
