"""One indicator of some fronts, unscaled and in the user's signs."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import hypervolume, indicators
from pisakit.assessment.front_arrays import as_fronts
from pisakit.assessment.front_files import read_fronts
from pisakit.assessment.fronts import Fronts, leader, say_how_read
from pisakit.assessment.true_fronts import built_in_front, given_reference_set, is_pooled
from pisakit.errors import UsageError, excerpt
from pisakit.pareto.dominance import non_dominated

Objectives = str | int | Iterable[str | int]


class Score(NamedTuple):
    """`algorithm` and `problem` are empty unless the file has a column of that name."""

    file: Path
    run: int
    value: float
    estimated: bool = False
    algorithm: str = ""
    problem: str = ""

    def labels(self) -> dict[str, str]:
        labels = {"problem": self.problem, "algorithm": self.algorithm}
        return {key: label for key, label in labels.items() if label}

    def as_json(self) -> dict[str, object]:
        """JSON has no infinity, which is the distance of an empty front."""
        value = None if math.isinf(self.value) else self.value
        score = {"run": self.run, "value": value, "estimated": self.estimated}
        return {"file": str(self.file), **self.labels(), **score}


def indicator(
    name: str,
    points: Any,
    *,
    reference: Any = None,
    columns: Objectives = (),
    maximize: Objectives = (),
    exact: bool = False,
) -> float:
    """Return "hv", "igd", "igd+", "eps" or "eps-mult" of one front, as `pisakit indicator` does.

    `points` is an array with a row for each point, a DataFrame, a list of dicts, a result, or the
    path of a table or a run. For "hv", `reference` is a point in your own signs: a list, a dict by
    name, or one number for all objectives. For the others it is a set in any form that `points` can
    have, or a benchmark's name; the result of a benchmark needs none. `columns` picks the
    objectives and `maximize` those that are maximised, by name or by index from 0.

    A hypervolume that would take long is estimated, with a warning, unless `exact` is true.
    """
    chosen = [str(at + 1) if isinstance(at, int) else at for at in _listed(columns)]
    group = [at._replace(runs=at.final_runs()) for at in as_fronts(points, "the front", chosen)]
    if (count := sum(len(fronts.runs) for fronts in group)) != 1:
        raise UsageError(f"These are the fronts of {count} runs. Pass one at a time.")
    names = group[0].names
    maximised = [
        names[at] if isinstance(at, int) and 0 <= at < len(names) else str(at)
        for at in _listed(maximize)
    ]
    (score,) = _scores(name, group, reference, chosen, maximised, exact)
    if score.estimated:
        warnings.warn(
            "The hypervolume is an estimate. exact=True may take very long.", stacklevel=2
        )
    return score.value


def score_files(
    name: str,
    paths: Sequence[Path],
    reference: str | None,
    *,
    columns: Sequence[str] = (),
    maximize: Sequence[str] = (),
    exact: bool = False,
) -> list[Score]:
    indicators.find_measure(name, indicators.INDICATORS)  # before any large file is read
    group = [fronts for path in paths for fronts in read_fronts(path, columns)]
    say_how_read(group)
    return _scores(name, group, reference, columns, maximize, exact)


def _listed(objectives: Objectives) -> list[str | int]:
    listed = objectives if isinstance(objectives, Iterable) else [objectives]
    listed = [objectives] if isinstance(objectives, str) else list(listed)
    if any(isinstance(at, bool | np.bool_) for at in listed):
        raise UsageError("List objectives by name or by index from 0, not as True and False.")
    return [int(at) if isinstance(at, Integral) else str(at) for at in listed]


def _scores(
    name: str,
    group: list[Fronts],
    reference: Any,
    columns: Sequence[str],
    maximize: Sequence[str],
    exact: bool,
) -> list[Score]:
    measure = indicators.find_measure(str(name), indicators.INDICATORS)
    first = leader(group)
    group = [fronts.ordered_like(first).maximising(maximize) for fronts in group]
    first = first.maximising(maximize)
    for fronts in group:
        if not np.array_equal(fronts.signs, first.signs):
            raise UsageError(
                f"{fronts.source} and {first.source} differ in the number or the direction of "
                "their objectives. See --columns and --maximize."
            )
    runs = [
        (Score(fronts.source, number, 0, False, fronts.algorithm, fronts.problem), points)
        for fronts in group
        for number, points in enumerate(fronts.runs, 1)
    ]
    found = [points for _, points in runs]
    if measure == indicators.HYPERVOLUME:
        corner = _reference_point(reference, first, found) * first.signs
        return [_volume(score, points * first.signs, corner, exact) for score, points in runs]
    if len({fronts.problem for fronts in group} - {""}) > 1:
        raise UsageError("A reference set fits one problem only, and here are several.")
    best = _reference_set(reference, first, found, columns)
    if measure == indicators.EPSILON_MULT and not all((at > 0).all() for at in (best, *found)):
        raise UsageError("The multiplicative epsilon needs values above 0. Use eps instead.")
    maximised = (first.signs < 0).tolist()
    return [
        score._replace(value=indicators.distance(measure, points, best, maximised))
        for score, points in runs
    ]


def _volume(score: Score, points: Matrix, reference: Vector, exact: bool) -> Score:
    inside = hypervolume.contributors(points, reference)
    if not len(inside):
        run = f"{score.problem} {score.algorithm} run {score.run}".lstrip()
        warnings.warn(
            f"{score.file}, {run}: no feasible point is inside the reference point, so the "
            "hypervolume is 0.",
            stacklevel=2,
        )
    exact = exact or hypervolume.exact_is_quick(inside)
    volume = hypervolume.hypervolume(inside, reference, exact=exact)
    return score._replace(value=volume, estimated=not exact)


def _reference_point(given: Any, fronts: Fronts, runs: list[Matrix]) -> Vector:
    count = len(fronts.names)
    if count > hypervolume.MOST_OBJECTIVES:
        raise UsageError(
            f"{fronts.source} has {count} objectives, and the hypervolume takes at most "
            f"{hypervolume.MOST_OBJECTIVES}. Pick some with --columns, or use igd+."
        )
    if isinstance(given, str) and given.lower() == "nadir":
        worst: Vector = (np.concatenate(runs) * fronts.signs).max(axis=0, initial=-np.inf)
        return worst * fronts.signs
    values = given
    if isinstance(given, str):
        values = given.strip("[]() ").replace(",", " ").split()
    elif hasattr(given, "keys") and all(isinstance(key, str) for key in dict(given)):
        values = _by_name(dict(given), fronts)
    try:
        point = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        point = np.empty(0)
    if point.shape not in ((1,), (count,)) or not np.isfinite(point).all():
        instead = "" if given is None else f", not {excerpt(str(given))}"
        raise UsageError(
            f"{fronts.source} has {count} objectives ({', '.join(fronts.names)}), so --reference "
            f"takes {count} numbers, or one for all{instead}. --columns picks other columns."
        )
    return np.broadcast_to(point, count)


def _by_name(point: Mapping[str, Any], fronts: Fronts) -> list[Any]:
    values = {fronts.place(name): value for name, value in point.items()}
    return [values.get(place) for place in range(len(fronts.names))]


def _reference_set(given: Any, first: Fronts, runs: list[Matrix], columns: Sequence[str]) -> Matrix:
    if given is None and (true_front := built_in_front(first.configuration)) is not None:
        return true_front
    if given is not None and not is_pooled(given):
        return given_reference_set(given, first, columns)
    if len(runs) < 2:
        raise UsageError(
            "One front has nothing to be compared with. Give --reference a file or a benchmark's "
            "name, or name more fronts, to be pooled."
        )
    pooled = np.concatenate(runs)
    return pooled[non_dominated(pooled * first.signs, keep_equal=False)]
