"""Read fronts: those of our runs, of PISA's monitor, and tables from anywhere."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.monitor.records.folder import RunFolder
from pisakit.storage.tables import Table, read_table

_OBJECTIVE = re.compile(r"(f|obj|objective|values)[ _]?\d+", re.IGNORECASE)
_VARIABLE = re.compile(r"(x|var|variable)[ _]?\d+|index|id", re.IGNORECASE)
_RUN_COLUMNS = ("run", "seed", "set")
_TABLES = (".csv", ".tsv", ".txt", ".dat")


class Fronts(NamedTuple):
    """The feasible points of each run in a file, in the user's signs.

    `signs` turn them into minimised values. `configuration` is known only for one of our runs.
    """

    path: Path
    runs: list[Matrix]
    names: list[str]
    signs: Vector
    configuration: dict[str, Any]


def read_fronts(
    path: Path, columns: Sequence[str] = (), maximize: Sequence[str] = ()
) -> list[Fronts]:
    """Read a table, a folder of tables or of runs, or the last generation under a PISA OUTBASE."""
    found = [_read_run(folder) for folder in run_folders(path)]
    found = found or [_read_table(file, columns) for file in _files(path)]
    for fronts in found:
        for name in maximize:
            fronts.signs[_objective(name, fronts.names)] = -1
    return found


def run_folders(path: Path) -> list[Path]:
    """Return the run that `path` is, or whose front.csv it is, or else the runs just below it."""
    own = path.parent if path.name == "front.csv" else path
    if (own / "run.json").is_file():
        return [own]
    return sorted((file.parent for file in path.glob("*/run.json")), key=_natural)


def signs_of(summary: dict[str, Any]) -> Vector:
    signs = np.ones(summary["configuration"]["objectives"])
    signs[summary["problem"]["maximize"]] = -1
    return signs


def _read_run(folder: Path) -> Fronts:
    result = RunFolder(folder).read_result()
    summary, points = result.summary, result.objectives[result.violations == 0]
    names = summary["problem"]["objective_names"]
    return Fronts(folder, [points], names, signs_of(summary), summary["configuration"])


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        is_base = not path.exists() and path.parent.is_dir()
        return (_generations(path)[-1:] if is_base else []) or [path]
    files = sorted((file for file in path.glob("[!.]*") if file.is_file()), key=_natural)
    # PISA's monitor leaves OUTBASE.txt beside its generations; jMetal pairs FUN with VAR files.
    bases = [file.with_suffix("") for file in files if file.suffix == ".txt"]
    tables = [last for base in bases for last in _generations(base, files)[-1:]]
    tables = tables or [file for file in files if file.name.startswith("FUN")]
    tables = tables or [file for file in files if file.suffix.lower() in _TABLES]
    if not tables:
        raise UsageError(f"{path} holds no campaign, no runs and no {', '.join(_TABLES)} files.")
    return tables


def _generations(base: Path, files: list[Path] | None = None) -> list[Path]:
    beside = base.parent.iterdir() if files is None else files
    return sorted(
        (file for file in beside if file.suffix[1:].isdecimal() and file.stem == base.name),
        key=_natural,
    )


def _natural(path: Path) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _read_table(path: Path, columns: Sequence[str]) -> Fronts:
    table = read_table(path)
    header = [name.lower() for name in table.header or ()]
    chosen = [_column(name, table, path) for name in columns] or _objective_columns(table)
    if len(chosen) < 2:
        raise UsageError(f"{path} has fewer than two objectives. Give each point a row.")
    points = table.values[:, chosen]
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        raise UsageError(
            f"{path}, line {table.lines[row]}: objective {column + 1} is missing or not finite. "
            "Mend or remove the row."
        )
    feasible = np.ones(len(points), dtype=bool)
    if "violation" in header:
        feasible = table.values[:, header.index("violation")] <= 0
    labels = _run_labels(table, header, path)
    order = np.argsort(labels, kind="stable")
    starts = np.unique(labels[order], return_index=True)[1][1:]
    runs = [points[rows[feasible[rows]]] for rows in np.split(order, starts)]
    names = [table.header[at] if table.header else f"f{n}" for n, at in enumerate(chosen, 1)]
    return Fronts(path, runs, names, np.ones(len(chosen)), {})


def _objective_columns(table: Table) -> list[int]:
    if table.header is None:
        return list(range(table.values.shape[1]))
    return [at for at, name in enumerate(table.header) if _OBJECTIVE.fullmatch(name)] or [
        at
        for at, name in enumerate(table.header)
        if name.lower() not in (*_RUN_COLUMNS, "violation") and not _VARIABLE.fullmatch(name)
    ]


def _run_labels(table: Table, header: list[str], path: Path) -> Any:
    """Number each row's run. Blank lines part runs in PISA's files, but not in spreadsheets."""
    for name in _RUN_COLUMNS:
        if name in header:
            return table.values[:, header.index(name)]
    is_double_spaced = table.blocks[-1] == len(table.blocks) - 1
    if not header and path.suffix.lower() not in (".csv", ".tsv") and not is_double_spaced:
        return table.blocks
    if table.blocks[-1]:
        warnings.warn(
            f"{path} is read as one run, gaps aside. To part runs, add a column named 'run'.",
            stacklevel=2,
        )
    return np.zeros(len(table.blocks))


def _column(name: str, table: Table, path: Path) -> int:
    header, width = [title.lower() for title in table.header or ()], table.values.shape[1]
    if name.lower() in header:
        return header.index(name.lower())
    if name.isdecimal() and 1 <= int(name) <= width:
        return int(name) - 1
    known = ", ".join(table.header or [f"1 to {width}"])
    raise UsageError(f"{path} has no column {excerpt(name)}. It has: {known}.")


def _objective(name: str, names: list[str]) -> int:
    places = {f"f{at + 1}": at for at in range(len(names))}
    places |= {title.lower(): at for at, title in enumerate(names)}
    if name.lower() not in places:
        raise unknown_name("objective to maximise", name, places)
    return places[name.lower()]
