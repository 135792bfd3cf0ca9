"""Warn where columns that were taken as objectives, for want of better names, look otherwise."""

import itertools
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pisakit.arrays import Matrix
from pisakit.pareto.dominance import non_dominated
from pisakit.storage.tables import Table

_COUNTER = re.compile(
    r"(?:design|row|trial|point|solution|case|gen(?:eration)?|iter(?:ation)?|evaluation|nfe|n[or]"
    r"|number|rank)(?:[ _]?(?:id|no|number))?\.?"
)
# Without names, a few columns that form a front by themselves are suspect only with enough rows.
_FEWEST_ROWS_A_COLUMN = 5
# In more columns than these, almost any points form a front.
_MOST_COLUMNS = 4
_MOST_ROWS = 2000


def warn_of_suspect_columns(table: Table, names: list[str], points: Matrix, run: Matrix) -> None:
    """`points` holds all the rows of the columns with these `names`, and `run` one run's rows."""
    if reason := next(_reasons(table, names, points, run[:_MOST_ROWS]), None):
        warnings.warn(
            f"{table.source}: {reason}. If those are not all objectives, pick the objectives with "
            "--columns.",
            stacklevel=2,
        )
    if table.header is None and _starts_with_column_numbers(table):
        warnings.warn(
            f"{table.source}, line {table.lines[0]} is read as a point, but looks like the column "
            "numbers that pandas writes. If so, save the file with header=False.",
            stacklevel=2,
        )


def _reasons(table: Table, names: list[str], points: Matrix, run: Matrix) -> Iterator[str]:
    if Path(str(table.source)).name.startswith("VAR"):
        yield "jMetal writes variables to VAR files, and objectives to FUN files"
    if any(comment.startswith("//") for comment in table.comments.values()) and len(names) > 2:
        yield f"all {len(names)} columns are taken, but Borg writes the variables first"
    for place, name in enumerate(names):
        is_spare = len(names) > 2 and _counts(points[:, place], may_repeat=place == len(names) - 1)
        if is_spare or _COUNTER.fullmatch(name.lower()):
            yield f"column {name} looks like the numbers of rows or runs"
    most = _MOST_COLUMNS if table.header else len(run) // _FEWEST_ROWS_A_COLUMN
    for count in range(2, min(len(names) - 1, most, _MOST_COLUMNS) + 1):
        for part in (slice(count), slice(-count, None)):
            if _is_front(run[:, part]):
                yield (
                    f"the columns {', '.join(names[part])} form a front by themselves, so the "
                    "others look like variables"
                )
    if table.header and len(names) > 2 and (len(names) > _MOST_COLUMNS or not _is_front(run)):
        yield f"all {len(names)} columns of numbers are taken, though some may be variables"


def _counts(column: Matrix, *, may_repeat: bool) -> bool:
    """Tell whether whole numbers rise by one, in any order of rows; or number runs from 0 or 1."""
    values = np.unique(column)
    if len(values) < 2 or values[0] % 1 or (np.diff(values) != 1).any():
        return False
    are_runs = may_repeat and values[0] in (0, 1) and (np.diff(column) >= 0).all()
    return bool(are_runs or len(values) == len(column))


def _is_front(points: Matrix) -> bool:
    """Each objective may have either direction."""
    if len(points) < 2 or not np.ptp(points, axis=0).all():
        return False
    directions = itertools.product((1, -1), repeat=points.shape[1] - 1)
    return any(non_dominated(points * (1, *signs)).all() for signs in directions)


def _starts_with_column_numbers(table: Table) -> bool:
    columns = table.take(np.arange(min(len(table), 100))).cells(range(table.width))
    return len(table) > 1 and all(
        first == str(place) and not any(map(str.isdecimal, others))
        for place, (first, *others) in enumerate(columns)
    )
