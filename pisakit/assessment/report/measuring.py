"""Load the runs on one instance, and measure them on one scale against one reference."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import indicators
from pisakit.assessment.front_files import signs_of
from pisakit.assessment.indicators import EFFORT, HYPERVOLUME, IGD, IGD_PLUS, Measure
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.true_fronts import built_in_front, named_front
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder
from pisakit.pareto.diversity import thinned
from pisakit.pareto.dominance import non_dominated

# As in PISA's tools, the box is mapped to [1, 2], where the multiplicative epsilon is defined.
CORNER = 2.1
IGD_POINTS = 5000
_CURVE_POINTS = 250


@dataclass
class RunRecord:
    """`front` is feasible and in the user's signs. `summary` and `history` are ours only."""

    entry: Entry
    front: Matrix
    names: list[str]
    signs: Vector
    summary: dict[str, Any] = field(default_factory=dict)
    history: dict[str, Vector] = field(default_factory=dict)
    values: dict[Measure, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ReferenceSet:
    """A scale and a reference set, in the user's signs. `best` maps to 1, and `worst` to 2."""

    source: str
    points: Matrix
    best: Vector
    worst: Vector

    def scaled(self, points: Matrix) -> Matrix:
        return 1 + (points - self.best) / (self.worst - self.best)

    @property
    def reference_point(self) -> Vector:
        return self.best + (CORNER - 1) * (self.worst - self.best)

    def sample(self, most: int) -> Matrix:
        """Return the scaled reference set, or a fixed random part of it if it is larger."""
        return self.scaled(thinned(self.points, most))


def load_run(entry: Entry) -> RunRecord:
    if entry.foreign is not None:
        return RunRecord(entry, entry.foreign.runs[0], entry.foreign.names, entry.foreign.signs)
    folder = RunFolder(entry.path)
    summary = folder.read_summary()
    front, history = np.empty((0, entry.instance.objectives)), {}
    if summary["front_size"]:
        result = folder.read_result()
        front = result.objectives[result.violations == 0]
        with suppress(UsageError):
            history = folder.read_history()
    names = summary["problem"]["objective_names"]
    return RunRecord(entry, front, names, signs_of(summary), summary, history)


def find_reference_set(
    instance: Instance, runs: Sequence[RunRecord], reference: str | None
) -> ReferenceSet | None:
    """Return the true front and its box; or the pooled front and the box of every point found."""
    signs, found = runs[0].signs, np.concatenate([run.front for run in runs])
    for run in runs:
        if not np.array_equal(run.signs, signs):
            raise UsageError(
                f"{run.entry.path} and {runs[0].entry.path} do not maximise the same objectives. "
                "See --maximize."
            )
    points, source = None, "the true front"
    if reference is None and runs[0].summary:
        points = built_in_front(runs[0].summary["configuration"])
    elif reference is None:
        with suppress(UsageError):  # the name need not mean our benchmark
            points = built_in_front(instance._asdict() | {"problem": instance.problem.lower()})
    elif reference.lower() != "pooled":
        points, source = named_front(reference, len(signs)), reference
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
    return ReferenceSet(source, points, best, best + signs * span)


def measure_quality(runs: Sequence[RunRecord], reference_set: ReferenceSet) -> bool:
    """Fill in each run's indicators, and tell whether the hypervolume is an estimate.

    It is so for all runs or for none. A run with no feasible point gets the worst values.
    """
    fronts = [reference_set.scaled(run.front) for run in runs]
    corner = np.full(len(reference_set.best), CORNER)
    insides = [indicators.contributors(front, corner) for front in fronts]
    exact = all(map(indicators.exact_is_quick, insides))
    whole, part = reference_set.scaled(reference_set.points), reference_set.sample(IGD_POINTS)
    # A run may pass a given reference set by more than the width of its box.
    is_positive = all((front > 0).all() for front in fronts)
    for run, front, inside in zip(runs, fronts, insides, strict=True):
        if len(corner) <= indicators.HYPERVOLUME_OBJECTIVES:
            volume = indicators.hypervolume(inside, corner, exact=exact)
            run.values[HYPERVOLUME] = volume / (CORNER - 1) ** len(corner)
        for measure, distance in indicators.DISTANCES.items():
            if is_positive or measure != indicators.EPSILON_MULT:
                best = part if measure in (IGD, IGD_PLUS) else whole
                run.values[measure] = float(distance(front, ref=best)) if len(front) else math.inf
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
                igd, label = indicators.DISTANCES[IGD], "IGD from the reference set (scaled)"
                distances[:] = [
                    igd(reference_set.scaled(at), ref=best) if len(at) else math.inf
                    for at in fronts
                ]
        run.history["distance"] = distances
    return label
