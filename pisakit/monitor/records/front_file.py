"""A front's files.

front.csv has the objectives, the variables where they are known, and `violation` if constrained.
Programs read it by the place of its columns, so it gains no others. designs.csv has the same rows
with each constraint and the extras, where there are any.
"""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.errors import UsageError
from pisakit.monitor.records.result import Result, front_designs, schema_of
from pisakit.problems.points import points_of_table
from pisakit.problems.schema import Schema
from pisakit.storage.cells import as_number
from pisakit.storage.state import State
from pisakit.storage.tables import csv_text, read_table


def front_text(result: Result) -> str:
    schema = result.schema if result.variables.shape[1] else None
    header = [*result.summary["problem"]["objective_names"], *(schema.columns if schema else ())]
    rows = np.column_stack((result.objectives, result.variables))
    if result.summary["configuration"]["constraints"]:
        header.append("violation")
        rows = np.column_stack((rows, result.violations))
    if schema is None or not schema.is_named:
        return csv_text(header, rows)
    cells, split = rows.astype(object), result.objectives.shape[1]
    cells[:, split : split + len(schema.columns)] = schema.cells(result.variables)
    return csv_text(header, cells.tolist())


def read_front(path: Path, summary: State) -> Result:
    names = summary["problem"]["objective_names"]
    table, split = read_table(path, names), len(names)
    found = [name.strip().lower() for name in table.header or names][:split]
    if table.width < split or found != [name.strip().lower() for name in names]:
        raise UsageError(
            f"{path} has been changed: its first columns must be the objectives {', '.join(names)}."
        )
    has_violation = bool(summary["configuration"]["constraints"])
    places = range(split, table.width - has_violation)
    schema = schema_of(summary)
    if places and schema is not None and summary["problem"].get("variables"):
        values = table.numbers([*range(split), *range(places.stop, table.width)])
        variables = points_of_table(table, schema)
    else:
        values = table.numbers(range(table.width))
        variables = values[:, split : places.stop]
        # Format 1 has the variables' names only here.
        if table.header and places:
            schema = Schema.of_reals(table.header[split : places.stop])
    violations = values[:, -1] if has_violation else np.zeros(len(table))
    return Result(values[:, :split], variables, violations, summary, schema=schema)


def designs_text(result: Result) -> str | None:
    """Return designs.csv, or `None` if it would add nothing to front.csv."""
    designs = front_designs(result)
    kinds = result.summary["extras"]
    if not (designs.constraints.size or kinds):
        return None
    columns = designs.columns()
    cells = [
        [_as_json(cell) for cell in column.cells()]
        if column.role == "extra" and kinds[column.name] == "json"
        else column.cells()
        for column in columns
    ]
    return csv_text([column.name for column in columns], zip(*cells, strict=True))


def with_details(result: Result, path: Path) -> Result:
    """Add the constraints and extras in designs.csv, if its rows are still those of the front."""
    if not path.exists():
        return result
    problem, kinds = result.summary["problem"], result.summary.get("extras", {})
    table = read_table(path, problem["objective_names"])
    split = result.objectives.shape[1]
    start, stop = split + result.variables.shape[1], table.width - len(kinds)
    is_laid_out = stop - start in (0, len(problem.get("constraint_names", ())))
    if not is_laid_out or not np.array_equal(table.numbers(range(split)), result.objectives):
        return result
    extras: list[dict[str, Any]] = [{} for _ in range(len(table))]
    columns = table.cells(range(stop, table.width))
    for (name, kind), cells in zip(kinds.items(), columns, strict=True):
        for found, cell in zip(extras, cells, strict=True):
            if cell:
                found[name] = cell if kind == "text" else _from_json(cell)
    constraints = table.numbers(range(start, stop)) if stop > start else None
    return replace(result, constraints=constraints, extras=extras if kinds else ())


def _as_json(value: object) -> object:
    is_plain = value is None or type(value) in (int, float)
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _from_json(cell: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(cell)
    number = as_number(cell)  # such as inf
    return cell if number is None else number
