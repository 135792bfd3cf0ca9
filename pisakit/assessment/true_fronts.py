"""Reference sets: the benchmarks' true fronts, and sets that the user gives."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.assessment.front_arrays import as_fronts, as_table
from pisakit.assessment.front_files import run_folders, table_files
from pisakit.assessment.front_tables import fronts_in
from pisakit.assessment.fronts import Fronts, say_how_read
from pisakit.errors import UsageError
from pisakit.options import owned_by
from pisakit.problems.catalogue import PROBLEMS, get_problem
from pisakit.storage.columns import called_objectives, column_named, objective_columns
from pisakit.storage.tables import Table, read_table

_LABEL = "the reference"


def built_in_front(configuration: Mapping[str, Any]) -> Matrix | None:
    name = configuration.get("problem")
    if name not in PROBLEMS.built_in:
        return None
    options = owned_by("problem", configuration.get("options", {}))
    sizes = {key: configuration.get(key) for key in ("objectives", "variables")}
    return get_problem(name, **sizes, **options).front


def given_reference_set(reference: Any, fronts: Fronts, columns: Sequence[str] = ()) -> Matrix:
    """Return a benchmark's true front by its name, or else the points that `reference` holds.

    They get the objectives of `fronts`, in the same order.
    """
    count = len(fronts.names)
    if isinstance(reference, str) and not Path(reference).exists():
        true_front = built_in_front({"problem": reference.lower(), "objectives": count})
        if true_front is not None:
            return true_front
    tables = [as_table(reference, _LABEL)]
    if isinstance(reference, str | os.PathLike) and not run_folders(Path(reference)):
        tables = [read_table(file, fronts.names) for file in table_files(Path(reference))]
    found = [
        part.ordered_like(fronts)
        for table in tables
        for part in (
            as_fronts(reference, _LABEL)
            if table is None
            else fronts_in(table, _columns(table, fronts, columns))
        )
    ]
    if isinstance(reference, str | os.PathLike):
        say_how_read(found)
    for part in found:
        if len(part.names) != count:
            raise UsageError(
                f"The reference set ({part.source}) has {len(part.names)} objectives, but the "
                f"fronts have {count}."
            )
    points = np.concatenate([run for part in found for run in part.final_runs()])
    if not len(points):
        raise UsageError(f"The reference set ({found[0].source}) has no feasible point.")
    return points


def _columns(table: Table, fronts: Fronts, columns: Sequence[str]) -> Sequence[str]:
    """Prefer the fronts' names, then the usual rule, and then the columns that the user picked."""
    has_all = fronts.has_names and all(column_named(table, n) is not None for n in fronts.names)
    if has_all and (columns or not called_objectives(table)):
        return fronts.names
    return () if len(objective_columns(table)) == len(fronts.names) else columns


def is_pooled(reference: Any) -> bool:
    """Tell whether a reference asks for the best points of all the runs, and is not a file."""
    word = reference.lower() if isinstance(reference, str) else None
    return word == "pooled" or (word == "nadir" and not Path(reference).is_file())
