"""The fronts in one table: its objectives, its feasible rows, and its algorithms and runs."""

import re
from collections.abc import Sequence

import numpy as np

from pisakit.arrays import Mask, Matrix, Vector
from pisakit.assessment.fronts import Fronts
from pisakit.assessment.suspect_columns import warn_of_suspect_columns
from pisakit.assessment.table_runs import key_columns, runs_in
from pisakit.errors import UsageError
from pisakit.storage.columns import called_objectives, chosen_columns, objective_columns
from pisakit.storage.result_files import ResultFile
from pisakit.storage.rows import feasible_rows, succeeded_rows
from pisakit.storage.tables import Table


def fronts_in(table: Table, columns: Sequence[str] = ()) -> list[Fronts]:
    """Return the fronts of each algorithm and problem. `columns` overrule the usual objectives."""
    chosen = chosen_columns(table, columns) or objective_columns(table)
    if len(set(chosen)) < 2:
        raise UsageError(
            f"{table.source} has fewer than two objectives. Give each point a row, or pick the "
            "objectives with --columns."
        )
    points, usable, left_out = points_in(table, chosen)
    keys = key_columns(table, chosen)
    groups = runs_in(table, keys)
    titles = [table.header[at] if table.header else str(at + 1) for at in chosen]
    notes = [f"the objectives are the columns {', '.join(titles)}"]
    if not columns and not called_objectives(table):
        notes[0] += " (--columns picks others)"
        first_run = groups[0].rows[0]
        warn_of_suspect_columns(table, titles, points[usable], points[first_run[usable[first_run]]])
    notes += [f"rows are grouped by {', '.join(keys)}"] * bool(keys)
    notes += ["sets with a rising NFE are snapshots of one run"] * bool(groups[0].snapshots)
    notes += [f"left out: {left_out} of {len(table):,} rows"] * bool(left_out)
    names = _names(table, chosen)
    signs = _declared_signs(table, names)
    notes += [f"{name} is maximised" for name, sign in zip(names, signs, strict=True) if sign < 0]
    return [
        Fronts(
            table.source,
            [points[rows[usable[rows]]] for rows in group.rows],
            names,
            signs,
            has_names=table.header is not None,
            algorithm=group.algorithm,
            problem=group.problem,
            reading="; ".join(notes) + ".",
            snapshots=group.snapshots,
        )
        for group in groups
    ]


def points_in(table: Table, chosen: list[int]) -> tuple[Matrix, Mask, str]:
    """Return each row's objectives, which rows count, and words for those that do not."""
    done = succeeded_rows(table, chosen)
    points = np.full((len(table), len(chosen)), np.nan)
    points[done] = (table if done.all() else table.take(np.flatnonzero(done))).numbers(chosen)
    met = feasible_rows(table, chosen)
    if (faults := ~np.isfinite(points) & (done & met)[:, None]).any():
        row, column = np.argwhere(faults)[0]
        raise UsageError(
            f"{table.source}, line {table.lines[row]}: objective {column + 1} is missing or not "
            "finite. Mend or remove the row, or pick other columns with --columns."
        )
    counts = {"failed or unfinished": (~done).sum(), "infeasible": (done & ~met).sum()}
    return points, done & met, " and ".join(f"{n:,} {kind}" for kind, n in counts.items() if n)


def _names(table: Table, chosen: list[int]) -> list[str]:
    """Optuna puts values_ before an objective's own name, or before its number."""
    if table.header is None:
        return [f"f{place + 1}" for place in range(len(chosen))]
    return [re.sub(r"^values_(?=\D)", "", table.header[column]) for column in chosen]


def _declared_signs(table: Table, names: list[str]) -> Vector:
    declared = ResultFile(table.titles)
    return np.array([-1.0 if declared.is_maximised(name) else 1.0 for name in names])
