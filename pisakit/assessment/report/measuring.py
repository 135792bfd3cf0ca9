"""Load the runs on one instance, and measure them on one scale against one reference."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import hypervolume, indicators
from pisakit.assessment.front_files import read_run
from pisakit.assessment.fronts import Fronts, leader
from pisakit.assessment.indicators import (
    EFFORT,
    EPSILON_MULT,
    HYPERVOLUME,
    IGD,
    IGD_PLUS,
    Coverage,
    Measure,
)
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.generational_distances import igd_and_igd_plus
from pisakit.assessment.true_fronts import built_in_front, given_reference_set, is_pooled
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder
from pisakit.pareto.diversity import thinned
from pisakit.pareto.dominance import non_dominated

# As in PISA's tools, the box is mapped to [1, 2], where the multiplicative epsilon is defined.
_CORNER = 2.1
TRUE_FRONT = "the true front"
IGD_POINTS = 5000
_CURVE_POINTS = 250


@dataclass
class RunRecord:
    """`fronts` holds this run alone. `summary` and `history` are ours only."""

    entry: Entry
    fronts: Fronts
    summary: dict[str, Any] = field(default_factory=dict)
    history: dict[str, Vector] = field(default_factory=dict)
    values: dict[Measure, float] = field(default_factory=dict)
    coverage: Coverage | None = None

    @property
    def front(self) -> Matrix:
        """The feasible points, in the user's signs."""
        return self.fronts.runs[0]


@dataclass(frozen=True)
class ReferenceSet:
    """A scale and a reference set, in the user's signs. `best` maps to 1, and `worst` to 2.

    `corner` is the hypervolume's reference point on each scaled axis.
    """

    source: str
    points: Matrix
    best: Vector
    worst: Vector
    corner: float

    def scaled(self, points: Matrix) -> Matrix:
        return 1 + (points - self.best) / (self.worst - self.best)

    @property
    def reference_point(self) -> Vector:
        return self.best + (self.corner - 1) * (self.worst - self.best)

    def sample(self, most: int) -> Matrix:
        """Return the scaled reference set, or a fixed random part of it if it is larger."""
        return self.scaled(thinned(self.points, most))


def load_run(entry: Entry, *, with_history: bool) -> RunRecord:
    if entry.foreign is not None:
        return RunRecord(entry, entry.foreign)
    folder = RunFolder(entry.path)
    summary = folder.read_summary()
    if not summary["front_size"]:
        nothing = np.empty((0, entry.instance.objectives))
        return RunRecord(entry, Fronts.of_run(entry.path, nothing, summary), summary)
    run = RunRecord(entry, read_run(entry.path, summary), summary)
    with suppress(UsageError):
        run.history = folder.read_history() if with_history else {}
    return run


def match_objectives(runs: Sequence[RunRecord], maximize: Sequence[str]) -> None:
    """Give all runs one order of objectives, by name. `maximize` is for those from tables."""
    first = leader([run.fronts for run in runs])
    for run in runs:
        run.fronts = run.fronts.ordered_like(first).maximising(() if run.summary else maximize)
        if not np.array_equal(run.fronts.signs, runs[0].fronts.signs):
            raise UsageError(
                f"{run.entry.path} and {runs[0].entry.path} do not maximise the same objectives. "
                "See --maximize."
            )


def find_reference_set(
    instance: Instance,
    runs: Sequence[RunRecord],
    reference: str | None,
    columns: Sequence[str] = (),
) -> ReferenceSet | None:
    """Return the true front and its box; or the pooled front and the box of every point found."""
    signs, found = runs[0].fronts.signs, np.concatenate([run.front for run in runs])
    points, source = None, TRUE_FRONT
    if reference is None and runs[0].summary:
        points = built_in_front(runs[0].summary["configuration"])
    elif reference is None:
        with suppress(UsageError):  # the name need not mean our benchmark
            points = built_in_front(instance._asdict() | {"problem": instance.problem.lower()})
    elif not is_pooled(reference):
        first = leader([run.fronts for run in runs])
        points, source = given_reference_set(reference, first, columns), reference
    box = points
    if points is None or box is None:
        if not len(found):
            return None
        points, box = found[non_dominated(found * signs, keep_equal=False)], found
        source = "the pooled non-dominated set"
    span = np.ptp(box, axis=0)
    for fallback in (np.ptp(np.concatenate((box, found)), axis=0), 1):
        span = np.where(span > 1e-12 * np.abs(box).max(axis=0), span, fallback)
    best = (box * signs).min(axis=0) * signs
    # MONEDA's nadir set holds the points that dominate no other (Martí et al., section 5.4). Each
    # objective's worst value lies in that set, so its far corner is that of the box.
    is_nadir = is_pooled(reference) and str(reference).lower() == "nadir"
    return ReferenceSet(source, points, best, best + signs * span, 2 if is_nadir else _CORNER)


def measure_quality(runs: Sequence[RunRecord], reference_set: ReferenceSet) -> bool:
    """Fill in each run's indicators, and tell whether the hypervolume is an estimate.

    It is so for all runs or for none. A run with no feasible point gets the worst values.
    """
    fronts = [reference_set.scaled(run.front) for run in runs]
    corner = np.full(len(reference_set.best), float(reference_set.corner))
    insides = [hypervolume.contributors(front, corner) for front in fronts]
    exact = all(map(hypervolume.exact_is_quick, insides))
    whole, part = reference_set.scaled(reference_set.points), reference_set.sample(IGD_POINTS)
    extremes = np.array([whole.min(axis=0), whole.max(axis=0)])
    # A run may pass a given reference set by more than the width of its box.
    is_positive = all((front > 0).all() for front in fronts)
    left_out = {HYPERVOLUME, IGD, IGD_PLUS} | (set() if is_positive else {EPSILON_MULT})
    others = [measure for measure in indicators.INDICATORS if measure not in left_out]
    for run, front, inside in zip(runs, fronts, insides, strict=True):
        if len(corner) <= hypervolume.MOST_OBJECTIVES:
            volume = hypervolume.hypervolume(inside, corner, exact=exact)
            run.values[HYPERVOLUME] = volume / (reference_set.corner - 1) ** len(corner)
        run.values[IGD], run.values[IGD_PLUS] = igd_and_igd_plus(front, part)
        for measure in others:
            run.values[measure] = indicators.distance(measure, front, whole)
        run.coverage = indicators.coverage(front, extremes)
    return not exact


def measure_effort(run: RunRecord, target: float | None) -> None:
    """Fill in the evaluations to `target`, or to the run's own; infinite if it was not reached."""
    own = run.summary.get("configuration", {}).get("target")
    if own is not None and target in (None, own):
        reached = run.summary["stop_reason"] == "target"
        run.values[EFFORT] = run.summary["evaluations"] if reached else math.inf
    elif target is not None and run.history and not (run.entry.path / "history.npz").exists():
        hits = run.history["evaluations"][run.history["igd"] <= target]
        run.values[EFFORT] = float(hits.min(initial=math.inf))


def trace_convergence(runs: Sequence[RunRecord], reference_set: ReferenceSet) -> str:
    """Give each history a `distance` column, and return what it measures."""
    best, label = reference_set.sample(_CURVE_POINTS), "IGD from the true front (unscaled)"
    for run in (run for run in runs if run.history):
        distances = np.where(np.isnan(run.history["igd"]), math.inf, run.history["igd"])
        with suppress(UsageError):
            fronts = RunFolder(run.entry.path).read_snapshots()
            if len(fronts) == len(distances):
                label = "IGD from the reference set (scaled)"
                distances[:] = [
                    igd_and_igd_plus(reference_set.scaled(at), best)[0] for at in fronts
                ]
        run.history["distance"] = distances
    return label
