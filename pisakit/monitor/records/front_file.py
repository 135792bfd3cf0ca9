"""A front's files.

front.csv has the objectives, the variables where they are known, and `violation` if constrained.
Programs read it by the place of its columns, so it gains no others. designs.csv has the same rows
with each constraint and the extras, where there are any.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from pisakit.errors import UsageError
from pisakit.evaluation.log_format import cell_of_extra
from pisakit.evaluation.log_reading import extras_in
from pisakit.monitor.records.result import Result, front_designs, schema_of
from pisakit.problems.points import points_of_table
from pisakit.problems.schema import Schema
from pisakit.storage.cells import written
from pisakit.storage.state import State
from pisakit.storage.tables import csv_lines, read_table

_CELLS_AT_ONCE = 2**18


def front_text(result: Result) -> Iterator[str]:
    """Yield front.csv in parts, since it may be larger than memory allows."""
    schema = result.schema if result.variables.shape[1] else None
    header = [*result.summary["problem"]["objective_names"], *(schema.columns if schema else ())]
    parts, split = [result.objectives, result.variables], result.objectives.shape[1]
    if result.summary["configuration"]["constraints"]:
        header.append("violation")
        parts.append(result.violations)
    yield csv_lines([header])
    step = 1 + _CELLS_AT_ONCE // len(header)
    for start in range(0, len(result.objectives), step):
        rows = np.column_stack([part[start : start + step] for part in parts])
        if schema is not None and schema.is_named:
            rows, points = rows.astype(object), result.variables[start : start + step]
            rows[:, split : split + len(schema.columns)] = schema.cells(points)
        yield csv_lines(rows)


def read_front(path: Path, summary: State) -> Result:
    names = summary["problem"]["objective_names"]
    table, split = read_table(path, names), len(names)
    if table.width < split or _folded(table.header or names)[:split] != _folded(names):
        raise UsageError(
            f"{path} has been changed: its first columns must be the objectives {', '.join(names)}."
        )
    has_violation = bool(summary["configuration"]["constraints"])
    # Columns that a user has added after `violation` are ignored.
    marked = [at for at, name in enumerate(_folded(table.header or [])) if name == "violation"]
    width = marked[-1] + 1 if has_violation and marked else table.width
    places = range(split, width - has_violation)
    schema = schema_of(summary)
    if places and schema is not None and summary["problem"].get("variables"):
        values = table.numbers([*range(split), *range(places.stop, width)])
        variables = points_of_table(table, schema)
    else:
        values = table.numbers(range(width))
        variables = values[:, split : places.stop]
        # Format 1 has the variables' names only here.
        if table.header and places:
            schema = Schema.of_reals(table.header[split : places.stop])
    is_whole = np.isfinite(values[:, :split]).all(axis=1)
    if not is_whole.all():
        line = table.lines[is_whole.argmin()]
        raise UsageError(f"{path}, line {line}: an objective is missing, or is not finite.")
    violations = values[:, -1] if has_violation else np.zeros(len(table))
    return Result(values[:, :split], variables, violations, summary, schema=schema)


def designs_text(result: Result) -> str | None:
    """Return designs.csv, or `None` if it would add nothing to front.csv."""
    designs = replace(front_designs(result), extras=())
    names = list(dict.fromkeys(name for extras in result.extras for name in extras))
    if not (designs.constraints.size or names):
        return None
    columns = designs.columns()
    lines = [",".join(map(written, [*(column.name for column in columns), *names]))]
    rows = zip(*(column.cells() for column in columns), strict=True)
    for row, extras in zip_longest(rows, result.extras):
        cells = [cell_of_extra(extras[name]) if name in extras else "" for name in names]
        lines.append(",".join([*map(written, row), *cells]))
    return "\n".join([*lines, ""])


def with_details(result: Result, path: Path) -> Result:
    """Add the constraints and extras in designs.csv, if its rows are still those of the front."""
    if not path.exists():
        return result
    problem, split = result.summary["problem"], result.objectives.shape[1]
    table = read_table(path, problem["objective_names"])
    objectives = table.numbers(range(split))
    # A spreadsheet may have rounded either file.
    if len(table) != len(result.objectives) or not np.allclose(
        objectives, result.objectives, rtol=1e-8, atol=0
    ):
        return result
    header, names = table.header or [], problem.get("constraint_names", [])
    start = split + result.variables.shape[1]
    stop = start + len(names) * (_folded(header[start : start + len(names)]) == _folded(names))
    constraints = table.numbers(range(start, stop)) if stop > start else None
    extras = extras_in(table, range(stop, table.width))
    return replace(result, constraints=constraints, extras=extras)


def _folded(names: list[str]) -> list[str]:
    return [name.strip().lower() for name in names]
