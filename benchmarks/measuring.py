"""Time work beside a peer, score fronts, and print figures against their targets."""

import statistics
import time
from typing import NamedTuple

import moocore
import numpy as np
from rich.console import Console
from rich.table import Table

from pisakit.assessment import indicators
from pisakit.assessment.hypervolume import contributors, hypervolume

QUALITY_COLUMNS = ("hypervolume", "IGD+", "covered")


class Quality(NamedTuple):
    """What a quality benchmark says of a front. Objectives are scaled by the true front's box.

    `covered` is the narrowest share of an objective's true range that the front spans.
    """

    hypervolume: float
    igd_plus: float
    covered: float


def median_seconds(*works, repeats=5, clock=time.perf_counter):
    """Return the median time of each callable. They take turns, after one run to warm up."""
    times = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            started = clock()
            work()
            taken.append(clock() - started)
    return [statistics.median(taken[1:]) for taken in times]


def scaled_by(points, true_front):
    """Map the true front's box to the unit box."""
    return (points - true_front.min(axis=0)) / np.ptp(true_front, axis=0)


def normalised_hypervolume(points, true_front):
    """Scale by the true front's box, measure from 1.1 on each axis, and divide by 1.1^M.

    It is exact up to six objectives, and estimated beyond.
    """
    reference = np.full(true_front.shape[1], 1.1)
    inside = contributors(scaled_by(points, true_front), reference)
    return hypervolume(inside, reference, exact=len(reference) <= 6) / reference.prod()


def quality(points, true_front):
    """Judge a front, which may be empty, against the true one or the best that is known."""
    if not len(points):
        return Quality(0.0, np.inf, 0.0)
    return Quality(
        normalised_hypervolume(points, true_front),
        moocore.igd_plus(scaled_by(points, true_front), scaled_by(true_front, true_front)),
        indicators.coverage(points, true_front).narrowest,
    )


def median_quality(fronts, true_front):
    """Return the median of each figure over several runs' fronts."""
    return Quality(*np.median([quality(front, true_front) for front in fronts], axis=0).tolist())


def in_one_cell(figures):
    """Return a `Quality` as text, for a table with a column for each algorithm."""
    return "{:.3f} {:.3f} {:.2f}".format(*figures)


def verdict(met):
    return "met" if met else "MISSED"


def show(title, columns, rows):
    table = Table(*columns, title=title, title_justify="left", box=None)
    for row in rows:
        table.add_row(*(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row))
    Console(width=130, markup=False).print(table, "")
