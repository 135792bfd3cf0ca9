"""The front in what a program holds: an array, a DataFrame, a result, or a file's name."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.assessment.front_files import read_fronts
from pisakit.assessment.front_tables import fronts_in
from pisakit.assessment.fronts import Fronts, say_how_read
from pisakit.errors import UsageError, excerpt
from pisakit.monitor.records.result import Result
from pisakit.storage.tables import Table, csv_text, parse_table


def as_fronts(points: Any, label: str, columns: Sequence[str] = ()) -> list[Fronts]:
    """`label` stands for the points in messages."""
    if isinstance(points, str | os.PathLike):
        group = read_fronts(Path(points), columns)
        say_how_read(group)
    elif isinstance(points, Result):
        group = [Fronts.of_run(label, points.objectives[points.violations == 0], points.summary)]
    elif (table := as_table(points, label)) is not None:
        return _from_frame(table, getattr(points, "attrs", {}).get("objectives"), columns)
    else:
        return [_picked(_from_array(points, label), columns)]
    return [_picked(fronts, columns) if fronts.configuration else fronts for fronts in group]


def as_table(points: Any, label: str) -> Table | None:
    """Return a DataFrame with named columns, a list of dicts or a dict of columns as a table."""
    if isinstance(points, list | tuple) and points and all(isinstance(p, Mapping) for p in points):
        header = list(points[0])
        rows: Any = ([point.get(name) for name in header] for point in points)
    elif isinstance(points, Mapping) and len({np.size(at) for at in points.values()}) == 1:
        header, rows = list(points), zip(*map(np.ravel, points.values()), strict=True)
    elif hasattr(points, "itertuples") and any(isinstance(at, str) for at in points.columns):
        header, rows = list(points.columns), points.itertuples(index=False, name=None)
    else:
        return None
    names = list(map(str, header))
    return parse_table(csv_text(names, rows), label, names)


def _from_frame(table: Table, directions: Any, columns: Sequence[str]) -> list[Fronts]:
    """A result's frame carries the directions of its objectives, by name."""
    known = directions if isinstance(directions, Mapping) else {}
    present = [name for name in known if name in (table.header or ())]
    return [
        fronts.maximising(name for name in fronts.names if known.get(name) == "maximize")
        for fronts in fronts_in(table, columns or present)
    ]


def _picked(found: Fronts, columns: Sequence[str]) -> Fronts:
    places = [int(at) - 1 if at.isdecimal() else found.place(at) for at in columns]
    if not places:
        return found
    if len(places) < 2 or not all(0 <= place < len(found.names) for place in places):
        raise UsageError(
            f"'columns' must pick two or more of the {len(found.names)} in {found.source}."
        )
    names = [found.names[place] for place in places]
    runs, signs = [found.runs[0][:, places]], found.signs[places]
    return found._replace(runs=runs, names=names, signs=signs, configuration={})


def _from_array(points: Any, label: str) -> Fronts:
    expected = f"{label.capitalize()} must be rows of two or more numbers"
    try:
        array: Matrix = np.ma.filled(np.ma.array(points, dtype=float, ndmin=2), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"{expected}, not {excerpt(str(points))}.") from None
    if array.ndim != 2 or array.shape[1] < 2:
        raise UsageError(f"{expected}, not an array of shape {array.shape}.")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise UsageError(f"In {label}, the value at [{row}, {column}] is missing or not finite.")
    names = [f"f{place + 1}" for place in range(array.shape[1])]
    return Fronts(label, [np.asarray(array)], names, np.ones(len(names)), has_names=False)
