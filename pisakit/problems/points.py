"""Take points from the user, by name or by position, and check that the problem allows them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt
from pisakit.problems.kinds import Binary, Kind
from pisakit.problems.labels import Labelled, labelled, match, match_all
from pisakit.problems.schema import Schema
from pisakit.storage.columns import variable_columns
from pisakit.storage.tables import Table

# Names the place of a row, counted from 0, for a message.
Where: TypeAlias = Callable[[int], str]
# Where one is given, a value outside its variable's range or list is no error. Its message is put
# under its row instead, and the caller must leave that row out.
Outside: TypeAlias = dict[int, str] | None


def as_points(
    given: Any, schema: Schema, source: str, *, check: bool = True, outside: Outside = None
) -> Matrix:
    """Return new rows of numbers for one point or many. `source` names them in a message.

    Dicts, Series, DataFrames and named tuples hold the user's values by name, and other labels in
    them are ignored. Rows without labels have a cell for each column. If those are all numbers,
    they are the rows that a run uses, in which a choice of text is its index.
    """

    def where(row: int) -> str:
        return f"{source}, row {row + 1}"

    if (pairs := _with_names(given, schema)) is not None:
        points = _from_columns(_spread(pairs, schema, source), schema, where, outside)
    elif type(given) in (list, tuple) and given and _with_names(given[0], schema) is not None:
        parts = []
        for row, one in enumerate(given):
            own: Outside = None if outside is None else {}
            parts.append(as_points(one, schema, where(row), check=False, outside=own))
            if outside is not None and own:
                outside[row] = own[0]
        points = np.concatenate(parts)
    else:
        points = _from_rows(given, schema, source, where)
    return _checked(points, schema, where, outside) if check else points


def points_of_table(table: Table, schema: Schema, outside: Outside = None) -> Matrix:
    """Return the checked points in a file's table. Columns of other names are ignored."""

    def where(row: int) -> str:
        return f"{table.source}, row {row + 1} (line {table.lines[row]})"

    places = np.array(variable_columns(table, schema.columns))
    kinds = schema.column_kinds
    is_text = np.array([kind.labels is not None or isinstance(kind, Binary) for kind in kinds])
    points = np.empty((len(table), len(places)))
    points[:, ~is_text] = table.numbers(places[~is_text].tolist())
    for at, cells in zip(is_text.nonzero()[0], table.cells(places[is_text].tolist()), strict=True):
        points[:, at] = _numbers(cells, kinds[at], schema.columns[at], where, outside)
    return _checked(points, schema, where, outside)


def _checked(points: Matrix, schema: Schema, where: Where, outside: Outside = None) -> Matrix:
    """Return the points exactly as a run has them, or say which value is not allowed."""
    exact, right = np.empty(points.shape), np.empty(points.shape, dtype=np.bool_)
    for _, kind, columns in schema.groups:
        exact[:, columns], right[:, columns] = kind.nearest(points[:, columns])
    for row in np.flatnonzero(~right.all(axis=1)).tolist():
        column = int(right[row].argmin())
        value, kind = points[row, column], schema.column_kinds[column]
        fault = "has no value" if np.isnan(value) else f"is {value}, {kind.fault(value)}"
        message = f"{where(row)}: {schema.columns[column]} {fault}."
        if outside is None or np.isnan(value):
            raise UsageError(message)
        outside.setdefault(row, message)
    return exact


def _with_names(given: Any, schema: Schema) -> Labelled | None:
    """Return the labelled values, unless they go by position as none has a variable's name."""
    pairs = labelled(given)
    if pairs is None or schema.is_named or isinstance(given, Mapping):
        return pairs
    return pairs if match([label for label, _ in pairs], schema.columns) else None


def _spread(pairs: Labelled, schema: Schema, source: str) -> list[Any]:
    """Return the cells of each of the problem's columns, for one point or for a table of them."""
    labels = [label for label, _ in pairs]
    values = [value.tolist() if hasattr(value, "tolist") else value for _, value in pairs]
    vectors = {name: kind for name, kind in schema.kinds.items() if kind.size}
    for name, place in match(labels, list(vectors)).items():
        cells = _vector_cells(values[place], name, vectors[name], source)
        labels += [f"{name}[{index}]" for index in range(len(cells))]
        values += cells
    kinds = zip(match_all(labels, schema.columns, source), schema.column_kinds, strict=True)
    columns = [[values[at]] if _is_one(values[at], kind) else values[at] for at, kind in kinds]
    if len({len(column) for column in columns}) > 1:
        raise UsageError(f"{source} must have equally many values of each variable.")
    return columns


def _vector_cells(value: Any, name: str, kind: Kind, source: str) -> list[list[Any]]:
    """Return the columns of a vector that is given whole, for one point or for many."""
    with suppress(TypeError, IndexError):
        rows = [value] if _is_one(value[0], kind) else value
        if all(len(row) == kind.size and not isinstance(row, str) for row in rows):
            return [list(column) for column in zip(*rows, strict=True)]
    raise UsageError(f"{source}: {name} must hold {kind.size} values, not {excerpt(str(value))}.")


def _is_one(value: Any, kind: Kind) -> bool:
    """Tell a single value from a list of them. A choice may itself be a tuple or a list."""
    if not isinstance(value, list | tuple | range | np.ndarray):
        return True
    with suppress(ValueError):
        return kind.labels is not None and kind.number(value) >= 0
    return False


def _from_rows(given: Any, schema: Schema, source: str, where: Where) -> Matrix:
    expected = f"{source} must be rows of {len(schema.columns)} values"
    try:
        table = np.array(given, ndmin=2)
        if table.dtype.kind not in "fiub":
            table = np.array(given, dtype=object, ndmin=2)
    except (TypeError, ValueError):
        raise UsageError(f"{expected}, not {excerpt(str(given))}.") from None
    if table.shape[1:] != (len(schema.columns),):
        raise UsageError(f"{expected}, not an array of shape {table.shape}.")
    if table.dtype == object:
        return _from_columns(list(table.T), schema, where)
    return np.ascontiguousarray(table, dtype=float)


def _from_columns(
    columns: Sequence[Any], schema: Schema, where: Where, outside: Outside = None
) -> Matrix:
    points = np.empty((len(columns[0]), len(columns)))
    for at, (cells, kind) in enumerate(zip(columns, schema.column_kinds, strict=True)):
        points[:, at] = _numbers(cells, kind, schema.columns[at], where, outside)
    return points


def _numbers(cells: Any, kind: Kind, name: str, where: Where, outside: Outside) -> Vector:
    numbers = np.zeros(len(cells))
    for row, cell in enumerate(cells):
        try:
            numbers[row] = kind.number(cell)
        except ValueError as fault:
            message = f"{where(row)}: {name} {fault}."
            if outside is None or kind.labels is None:
                raise UsageError(message) from None
            outside.setdefault(row, message)
    return numbers
