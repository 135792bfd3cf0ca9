"""Choose what the explorer shows of a run: its front first, and then the other evaluations."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pisakit import limits
from pisakit.arrays import Indices, Vector
from pisakit.assessment import synopsis
from pisakit.assessment.explore.page import page
from pisakit.errors import UsageError
from pisakit.evaluation.cache import keys_of
from pisakit.monitor.records.designs import Column, Designs
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, front_designs, logged_designs, signs_of
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.dominance import non_dominated
from pisakit.storage.names import unused_name
from pisakit.storage.text_files import write_atomically

# The page's scripts rely on this order.
_STATUSES = ["front", "also non-dominated", "dominated", "infeasible", "failed"]


def write_explorer(folder: Path, out: Path | None = None) -> Path:
    result = RunFolder(folder).read_latest()
    if out is None or out.is_dir():
        out = (out or folder) / "explore.html"
    if out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--out must name an .html file, or a folder that exists, not {out}.")
    text = explorer_page(result)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(out, text)
    return out


def explorer_page(result: Result) -> str:
    run, size = result.summary, len(result.objectives)
    designs, notes = _front_first(result), list(_cautions(result))
    if (count := designs.variables.shape[1]) > limits.EXPLORED_VARIABLES:
        notes.append(f"The {count:,} variables are too many for this page. They are in front.csv.")
        designs = replace(designs, variables=designs.variables[:, :0])
    marks = _marks(result) if size else []
    width = len(designs.take(np.arange(1)).columns())
    most = min(limits.EXPLORED_DESIGNS, limits.EXPLORED_VALUES // width)
    if len(designs) > most:
        rows = _some_rows(len(designs), size, most, [row for _, row in marks])
        notes.append(f"This page holds a sample: {len(rows):,} of {len(designs):,} designs.")
        marks = [(name, int(rows.searchsorted(row))) for name, row in marks]
        designs, size = designs.take(rows), int(rows.searchsorted(size))
    columns = designs.columns()
    name = unused_name("status", {column.name.casefold() for column in columns})
    statuses = _statuses(designs, size, signs_of(run))
    columns.append(Column(name, "status", statuses, labels=_STATUSES, indices=statuses))
    subtitle = f"{synopsis.title(run)}. {synopsis.ending(run)}."
    return page(synopsis.problem_name(run) or "The front", subtitle, notes, columns, marks)


def _cautions(result: Result) -> Iterator[str]:
    if result.summary["stop_reason"] is None:
        yield "This run has not finished. Run pisakit explore again to see later results."
    if not len(result.objectives):
        yield "Every evaluation has failed. Point at a row to see why."
    elif result.violations.any():
        yield "No feasible design was found. The front holds the least violating ones."


def _front_first(result: Result) -> Designs:
    """Return the front, with what the log says of it, and then the other evaluations."""
    front, logged = front_designs(result), logged_designs(result)
    if not logged or front.variables.shape[1] != logged.variables.shape[1]:
        return front
    places = {key: place for place, key in enumerate(_keys(logged))}
    # A known point may be on the front without being in the log.
    found = np.array([places.get(key, -1) for key in _keys(front)], dtype=np.intp)
    others = np.setdiff1d(np.arange(len(logged)), found)
    both = logged.take(np.concatenate((found, others)))
    unlogged = np.flatnonzero(found < 0)
    if not len(unlogged):
        return both
    both.variables[unlogged] = front.variables[unlogged]
    both.objectives[unlogged] = front.objectives[unlogged]
    both.constraints[unlogged] = front.constraints[unlogged] if front.constraints.size else np.nan
    records = [column._replace(values=column.values.astype(object)) for column in both.records]
    for column in records:
        column.values[unlogged] = None
    extras = [*(front.extras or [{}] * len(front)), *both.extras[len(front) :]]
    return replace(both, extras=extras, records=records)


def _keys(designs: Designs) -> list[bytes]:
    return keys_of(np.column_stack((designs.variables, designs.objectives)))


def _statuses(designs: Designs, front: int, signs: Vector) -> Vector:
    """Return each design's index in `_STATUSES`. The first `front` rows are the front."""
    violations = designs.violations()
    names = np.where(np.isnan(violations), "failed", "infeasible").astype(object)
    if front < len(designs):
        feasible = np.flatnonzero(violations == 0)
        is_best = non_dominated(designs.objectives[feasible] * signs)
        names[feasible] = np.where(is_best, "also non-dominated", "dominated")
    names[:front] = "front"
    return np.array([_STATUSES.index(name) for name in names], dtype=float)


def _marks(result: Result) -> list[tuple[str, int]]:
    """Return the knee, and each objective's best. Among equals, the best in the others wins."""
    points = result.objectives * signs_of(result.summary)
    sums = unit_scaled(points).sum(axis=1)
    names = result.summary["problem"]["objective_names"]
    best = [int(np.where(values == values.min(), sums, np.inf).argmin()) for values in points.T]
    return [
        ("knee", synopsis.knee_row(result)),
        *zip([f"best {n}" for n in names], best, strict=True),
    ]


def _some_rows(count: int, front: int, most: int, marked: list[int]) -> Indices:
    """Return the front, or an even sample of it, and an even sample of the rest."""
    own = np.linspace(0, front - 1, min(front, most - len(marked)))
    kept = np.union1d(own.round(), marked)
    rest = np.linspace(front, count - 1, min(most - len(kept), count - front))
    return np.union1d(kept, rest.round()).astype(np.intp)
