"""Part a table's rows into problems, algorithms and runs: by its columns, or else by its gaps."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices
from pisakit.errors import UsageError, excerpt, printable
from pisakit.storage.cells import as_number, has_digits, is_gap
from pisakit.storage.columns import RUN_COLUMNS, column_named
from pisakit.storage.result_files import ResultFile
from pisakit.storage.tables import Table
from pisakit.storage.text_files import plain_suffix

_EVALUATIONS = re.compile(r"//\s*NFE\s*=\s*(\d{1,18})")


class Runs(NamedTuple):
    """The rows of each run. `snapshots` lists those that are an earlier state of the next run."""

    rows: list[Indices]
    problem: str = ""
    algorithm: str = ""
    snapshots: frozenset[int] = frozenset()


def key_columns(table: Table, objectives: list[int]) -> dict[str, int]:
    """Return the columns that say where a row belongs, by their names."""
    found = {name: column_named(table, name) for name in ("problem", "algorithm", *RUN_COLUMNS)}
    return {name: at for name, at in found.items() if at is not None and at not in objectives}


def runs_in(table: Table, keys: dict[str, int]) -> list[Runs]:
    """Return the runs of each algorithm on each problem."""
    if keys:
        return _by_keys(table, keys)
    if ResultFile(table.titles).objectives or any(map(_EVALUATIONS.match, table.comments.values())):
        return [_by_entries(table)]
    return [_by_gaps(table)]


def _by_keys(table: Table, keys: dict[str, int]) -> list[Runs]:
    cells = dict(zip(keys, map(_as_seen, table.cells(keys.values())), strict=True))
    for name, column in cells.items():
        if "" in column and any(column):
            raise UsageError(
                f"{table.source}, line {table.lines[column.index('')]}: the column {excerpt(name)} "
                "is empty here. Fill it in on every row."
            )
    blank = [""] * len(table)
    runs = _sort_keys(next((cells[name] for name in RUN_COLUMNS if name in cells), blank))
    groups: dict[tuple[str, str], dict[float, list[int]]] = {}
    labels = zip(cells.get("problem", blank), cells.get("algorithm", blank), strict=True)
    for row, (label, run) in enumerate(zip(labels, runs, strict=True)):
        groups.setdefault(label, {}).setdefault(run, []).append(row)
    if not keys.keys() & RUN_COLUMNS and table.blocks[-1] >= len(groups):
        _warn_of_gaps(table)
    return [
        Runs([np.array(rows[run]) for run in sorted(rows)], *label)
        for label, rows in groups.items()
    ]


def _as_seen(labels: list[str]) -> list[str]:
    """Labels that differ only in characters that nobody sees are the same."""
    seen = {label: " ".join(printable(label).split()) for label in set(labels)}
    return [seen[label] for label in labels]


def _sort_keys(runs: list[str]) -> list[float]:
    """Numbered runs go by their numbers, and named ones by their first rows."""
    keys: dict[str, float] = {run: place for place, run in enumerate(dict.fromkeys(runs))}
    if all(map(has_digits, keys)):
        # A seed may have more digits than a float holds.
        keys = {run: int(run) if run.isdecimal() else as_number(run) or 0 for run in keys}
    return [keys[run] for run in runs]


def _by_gaps(table: Table) -> Runs:
    """Gaps part runs in the files of PISA and moocore, but not in spreadsheets."""
    rows = np.arange(len(table))
    has_names = table.header is not None and not all(map(is_gap, table.titles))
    is_sheet = has_names or plain_suffix(Path(str(table.source))) in (".csv", ".tsv")
    has_comments = any(table.lines[0] < line < table.lines[-1] for line in table.comments)
    is_double_spaced = table.blocks[-1] == len(table) - 1 and not has_comments
    if not is_sheet and not is_double_spaced:
        return Runs(np.split(rows, np.flatnonzero(np.diff(table.blocks)) + 1))
    if table.blocks[-1]:
        _warn_of_gaps(table)
    return Runs([rows])


def _by_entries(table: Table) -> Runs:
    """MOEA Framework and Borg end each set, even an empty one, with a line that starts with #.

    Lines that start with // come before a set. Sets whose number of evaluations (NFE) rises are
    snapshots of one run.
    """
    runs: list[Indices] = []
    evaluations: list[int] = []
    start, count, has_begun = 0, 0, False
    ends = [*table.lines.searchsorted(list(table.comments)).tolist(), len(table)]
    for end, comment in zip(ends, [*table.comments.values(), ""], strict=True):
        if end > start or (has_begun and comment.startswith("#")):
            runs.append(np.arange(start, end))
            evaluations.append(count)
            start, count, has_begun = end, 0, False
        if match := _EVALUATIONS.match(comment):
            count = int(match[1])
        has_begun = has_begun or comment.startswith("//")
    rising = (at for at, (now, then) in enumerate(pairwise(evaluations)) if 0 < now < then)
    return Runs(runs, snapshots=frozenset(rising))


def _warn_of_gaps(table: Table) -> None:
    warnings.warn(
        f"{table.source} has gaps between rows, which are read as one run. To part runs, add a "
        "column named 'run'.",
        stacklevel=2,
    )
