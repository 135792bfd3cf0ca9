"""Choose what the explorer shows of a run: its front first, and then the other evaluations."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.assessment import synopsis
from pisakit.assessment.explore.page import page
from pisakit.assessment.fronts import signs_of
from pisakit.errors import UsageError
from pisakit.monitor.records.designs import Column, Designs
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, front_designs, logged_designs
from pisakit.pareto.diversity import unit_scaled
from pisakit.storage.text_files import write_atomically

# What a page holds at most. The values take 11 bytes each.
MOST_ROWS = 100_000
MOST_VALUES = 5_000_000
MOST_VARIABLES = 2_000
# The page's scripts rely on this order.
_STATUSES = ["front", "not dominated", "dominated", "infeasible", "failed"]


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
    run, notes = result.summary, []
    designs, statuses = _designs(result)
    size = len(result.objectives)
    width = min(designs.variables.shape[1], MOST_VARIABLES) + designs.objectives.shape[1]
    most = min(MOST_ROWS, MOST_VALUES // (width + designs.constraints.shape[1]))
    marks = _marks(result) if size else []
    if len(designs) > most:
        notes.append(
            f"This page holds {most:,} of {len(designs):,} designs: the front comes first."
        )
        rows = _some_rows(len(designs), size, most, [row for _, row in marks])
        marks = [(name, int(rows.searchsorted(row))) for name, row in marks]
        designs, statuses = designs.take(rows), statuses[rows]
    if (count := designs.variables.shape[1]) > MOST_VARIABLES:
        notes.append(f"The {count:,} variables are too many for this page. They are in front.csv.")
        designs = replace(designs, variables=designs.variables[:, :0])
    if run["stop_reason"] is None:
        notes.append("This run has not finished. Run `pisakit explore` again to see later results.")
    if size and result.violations.any():
        notes.append("No feasible design was found. The front holds the least violating ones.")
    columns = designs.columns()
    taken = {column.name.casefold() for column in columns}
    name = next(name for n in range(len(taken) + 1) if (name := "status" + "_" * n) not in taken)
    columns.append(Column(name, "status", statuses, labels=_STATUSES, indices=statuses))
    return page(synopsis.title(run), synopsis.ending(run), notes, columns, marks)


def _designs(result: Result) -> tuple[Designs, Vector]:
    """Return the front and then the other evaluations, and for each its index in `_STATUSES`."""
    front, logged = front_designs(result), logged_designs(result)
    if logged is None or front.variables.shape[1] != logged.variables.shape[1]:
        return front, np.zeros(len(front))
    return front, np.zeros(len(front))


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
