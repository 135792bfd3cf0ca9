"""Quality indicators of a front, from moocore. Objectives are finite and minimised."""

import math
from collections.abc import Callable
from typing import NamedTuple

import moocore
import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import unknown_name
from pisakit.pareto.dominance import non_dominated

# The most that moocore's hypervolume takes.
HYPERVOLUME_OBJECTIVES = 31
# By objectives: the most points whose exact hypervolume takes about a tenth of a second.
_QUICK_POINTS = {
    2: math.inf,
    3: math.inf,
    4: 20_000,
    5: 2_500,
    6: 300,
    7: 100,
    8: 55,
    9: 40,
    10: 28,
}
_ALWAYS_QUICK = 12
_SAMPLES = 2**16


class Measure(NamedTuple):
    """Something by which runs are ranked. `name` is the user's, `column` that of runs.csv."""

    name: str
    column: str
    title: str
    larger_is_better: bool = False


HYPERVOLUME = Measure("hv", "hypervolume", "hypervolume", larger_is_better=True)
IGD = Measure("igd", "igd", "IGD")
IGD_PLUS = Measure("igd+", "igd_plus", "IGD+")
EPSILON = Measure("eps", "epsilon_additive", "additive epsilon")
EPSILON_MULT = Measure("eps-mult", "epsilon_multiplicative", "multiplicative epsilon")
EFFORT = Measure("evaluations", "evaluations_to_target", "evaluations to the target")

# Each takes a front, and a reference set as `ref`.
DISTANCES: dict[Measure, Callable[..., float]] = {
    IGD: moocore.igd,
    IGD_PLUS: moocore.igd_plus,
    EPSILON: moocore.epsilon_additive,
    EPSILON_MULT: moocore.epsilon_mult,
}
INDICATORS = (HYPERVOLUME, *DISTANCES)


def find_measure(name: str, among: tuple[Measure, ...]) -> Measure:
    spelt = name.strip().lower().replace("_", "-")
    for measure in among:
        if spelt in (measure.name, measure.column.replace("_", "-")):
            return measure
    raise unknown_name("indicator", name, [measure.name for measure in among])


def contributors(points: Matrix, reference: Vector) -> Matrix:
    """Return the points that add to the hypervolume: non-dominated and inside the reference."""
    inside = points[(points < reference).all(axis=1)]
    return inside[non_dominated(inside, keep_equal=False)]


def exact_is_quick(points: Matrix) -> bool:
    return len(points) <= _QUICK_POINTS.get(points.shape[1], _ALWAYS_QUICK)


def hypervolume(points: Matrix, reference: Vector, *, exact: bool) -> float:
    """Return the volume between `contributors` and the reference. An estimate never varies."""
    if not len(points):
        return 0.0
    if exact:
        return float(moocore.hypervolume(points, ref=reference))
    # The estimate samples directions, so it is good only where the axes are alike in length.
    sides = reference - points.min(axis=0)
    unit = moocore.hv_approx((points - reference) / sides, ref=0 * reference, nsamples=_SAMPLES)
    return float(unit) * math.prod(sides.tolist())


class Coverage(NamedTuple):
    """The narrowest share of an objective's range that a front spans, and its lost axes."""

    narrowest: float
    lost_axes: int


def coverage(front: Matrix, reference_set: Matrix) -> Coverage:
    """Compare a front's extent with the reference set's, objective by objective.

    What lies outside a range does not count. An axis is lost if no point reaches the middle of its
    range, going from the best value. An objective that has no range is left out.
    """
    low, span = reference_set.min(axis=0), np.ptp(reference_set, axis=0)
    varies = span > 1e-12 * np.abs(reference_set).max(axis=0)
    if not len(front):
        return Coverage(0.0, int(varies.sum()))
    shares = np.clip((front - low)[:, varies] / span[varies], 0, 1)
    narrowest = np.ptp(shares, axis=0).min(initial=1)
    return Coverage(float(narrowest), int((shares.max(axis=0) < 0.5).sum()))
