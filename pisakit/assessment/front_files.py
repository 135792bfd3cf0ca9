"""Find and read fronts: those of our runs, of PISA's monitor, and tables from anywhere."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pisakit.assessment.front_tables import fronts_in, points_in
from pisakit.assessment.fronts import Fronts
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder
from pisakit.storage.columns import objective_columns
from pisakit.storage.tables import read_table
from pisakit.storage.text_files import plain_suffix, without_compression

_TABLES = (".csv", ".tsv", ".txt", ".dat")
_RESULT_FILES = (".set", ".runtime")


def read_fronts(path: Path, columns: Sequence[str] = ()) -> list[Fronts]:
    """Read a table, a folder of tables or of runs, or the last generation under a PISA OUTBASE."""
    if path.name == "evaluations.csv" and (path.parent / "run.json").is_file() and not columns:
        return [_read_own_table(path, RunFolder(path.parent).read_summary())._replace(source=path)]
    if folders := run_folders(path):
        return [read_run(folder, RunFolder(folder).read_summary()) for folder in folders]
    names = [name for name in columns if not name.isdecimal()]
    tables = (read_table(file, names) for file in table_files(path))
    return [fronts for table in tables for fronts in fronts_in(table, columns)]


def run_folders(path: Path) -> list[Path]:
    """Return the run that `path` is, or whose front it holds, or else the runs just below it."""
    own = path.parent if path.name in ("front.csv", "designs.csv") else path
    if (own / "run.json").is_file():
        return [own]
    return sorted((file.parent for file in path.glob("*/run.json")), key=_natural)


def read_run(folder: Path, summary: Mapping[str, Any]) -> Fronts:
    """Read only the objectives of a run's front, which is several times quicker than all of it."""
    if not (folder / "front.csv").exists():
        RunFolder(folder).read_result()  # says why there is none
    return _read_own_table(folder / "front.csv", summary)


def table_files(path: Path) -> list[Path]:
    if not path.is_dir():
        is_base = not path.exists() and path.parent.is_dir()
        return (_generations(path)[-1:] if is_base else []) or [path]
    files = sorted((file for file in path.glob("[!.]*") if file.is_file()), key=_natural)
    # PISA's monitor leaves OUTBASE.txt beside its generations; jMetal pairs FUN with VAR files.
    bases = [file.with_suffix("") for file in files if file.suffix == ".txt"]
    tables = [last for base in bases for last in _generations(base, files)[-1:]]
    tables = tables or [file for file in files if file.name.startswith("FUN")]
    for suffixes in (_TABLES, *((suffix,) for suffix in _RESULT_FILES)):
        tables = tables or [file for file in files if plain_suffix(file) in suffixes]
    if not tables:
        kinds = ", ".join((*_TABLES, *_RESULT_FILES))
        raise UsageError(f"{path} holds no campaign, no runs and no {kinds} files.")
    # A file and its compressed copy are one run.
    plain = {file for file in tables if without_compression(file) == file}
    return [file for file in tables if file in plain or without_compression(file) not in plain]


def _read_own_table(file: Path, summary: Mapping[str, Any]) -> Fronts:
    names = summary["problem"]["objective_names"]
    table = read_table(file, names)
    points, feasible, _ = points_in(table, objective_columns(table, names))
    return Fronts.of_run(file.parent, points[feasible], summary)


def _generations(base: Path, files: list[Path] | None = None) -> list[Path]:
    beside = base.parent.iterdir() if files is None else files
    return sorted(
        (file for file in beside if file.suffix[1:].isdecimal() and file.stem == base.name),
        key=_natural,
    )


def _natural(path: Path) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]
