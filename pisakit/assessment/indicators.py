"""Quality indicators of a front. Objectives are finite and minimised."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import moocore
import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import unknown_name
from pisakit.system.interruptible import interruptibly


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
_DISTANCES: dict[Measure, Callable[..., float]] = {
    IGD: moocore.igd,
    IGD_PLUS: moocore.igd_plus,
    EPSILON: moocore.epsilon_additive,
    EPSILON_MULT: moocore.epsilon_mult,
}
INDICATORS = (HYPERVOLUME, *_DISTANCES)


def find_measure(name: str, among: tuple[Measure, ...]) -> Measure:
    spelt = name.strip().lower().replace("_", "-")
    for measure in among:
        if spelt in (measure.name, measure.column.replace("_", "-")):
            return measure
    raise unknown_name("indicator", name, [measure.name for measure in among])


def distance(
    measure: Measure, front: Matrix, reference_set: Matrix, maximise: Any = False
) -> float:
    """Return any indicator but the hypervolume. An empty front is infinitely far away."""
    if not len(front):
        return math.inf
    compute = partial(_DISTANCES[measure], front, ref=reference_set, maximise=maximise)
    return float(interruptibly(compute, steps=front.size * len(reference_set)))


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
