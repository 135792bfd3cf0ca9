"""Stop a run whose front has stopped improving."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.population import Population
from pisakit.pareto.rays import Rays
from pisakit.storage.state import State, Stateful

# The front is looked at each time the evaluations have grown by this factor.
_GROWTH = 1.12
# A front of limited size wanders, so the gains of so many looks are averaged.
_LOOKS_AVERAGED = 5
_LEAST_GAIN = 0.005
# The quantile of each objective at which a box ends. A few far-off points can make the whole box
# so large that no gain shows in it.
_WHOLE_BOX, _INNER_BOX = 1.0, 0.75
# The inner box only guards against progress that the whole one hides, and it is more sensitive.
_INNER_WEIGHT = 0.1
# A front that shrinks to a point is measured at no finer a scale than this share of the first.
_FINEST = 1e-6
_LEAST_POPULATIONS = 50
# A run without a feasible point gets this much longer, and need gain only a little.
_INFEASIBLE_PATIENCE = 10
_RAYS = 1024


class Stall(Stateful):
    """A run has stalled once its second half has changed the front's hypervolume by under 0.5%.

    Half a run is a fair test for slow and fast algorithms alike, and for any budget. A front that
    wanders is stopped at a good moment: when it is within 0.5% of the best of that half.
    """

    remembers = ("has_stalled", "_gains", "_looks", "_finest")

    def __init__(self, population: int) -> None:
        self.has_stalled = False
        # For each of the latest looks, the gains in the whole box and in the inner one.
        self._gains: list[list[float]] = []
        self._least = _LEAST_POPULATIONS * population
        # Earlier fronts, oldest first: their evaluations, their violation and any objectives.
        self._looks: list[State] = []
        self._finest: Vector | None = None

    def is_due(self, evaluations: float) -> bool:
        return not self._looks or evaluations >= _GROWTH * self._looks[-1]["evaluations"]

    def observe(self, evaluations: float, front: Population) -> None:
        if len(front) == 0:
            return
        violation = float(front.violations[0])
        patience = _INFEASIBLE_PATIENCE if violation else 1
        window = max(evaluations * (1 - 0.5 / patience), patience * self._least)
        earlier = [look for look in self._looks if look["evaluations"] <= evaluations - window]
        points = front.objectives[: 0 if violation else None].copy()
        now = {"evaluations": evaluations, "violation": violation, "objectives": points}
        self._looks = [*self._looks[max(len(earlier) - 1, 0) :], now]
        if self._finest is None and len(points):
            self._finest = _FINEST * (np.median(points, axis=0) - points.min(axis=0))
        if earlier:
            gains = self._gains_since(earlier[-1], now, [_WHOLE_BOX, _INNER_BOX])
            self._gains = [*self._gains, gains][-_LOOKS_AVERAGED:]
        self.has_stalled = self._has_settled() and all(
            self._gains_since(look, now, [_WHOLE_BOX])[0] > -_LEAST_GAIN
            for look in self._looks[:-1]
        )

    def _has_settled(self) -> bool:
        if len(self._gains) < _LOOKS_AVERAGED:
            return False
        whole, inner = np.mean(self._gains, axis=0)
        return bool(max(abs(whole), _INNER_WEIGHT * inner) < _LEAST_GAIN)

    def _gains_since(self, before: State, now: State, boxes: list[float]) -> list[float]:
        if before["violation"] or now["violation"]:
            return [1 - now["violation"] / before["violation"] if before["violation"] else 1.0, 0.0]
        old, new = before["objectives"], now["objectives"]
        both = np.concatenate((old, new))
        ideal = both.min(axis=0)
        return [
            _volume_gain(old, new, ideal, np.maximum(corner, ideal + self._finest))
            for corner in np.quantile(both, boxes, axis=0)
        ]


def _volume_gain(old: Matrix, new: Matrix, ideal: Vector, corner: Vector) -> float:
    """Return the share of the new front's hypervolume, in a box, that the old one lacks."""
    spans = np.where(corner > ideal, corner - ideal, np.inf)
    # Both fronts meet the same rays, so most of the error cancels.
    rays = Rays(len(ideal), _RAYS, np.random.default_rng(0))
    before, after = (
        _volume(np.maximum(1.1 - (points - ideal) / spans, 0), rays) for points in (old, new)
    )
    return 1 - before / after if after else 0.0


def _volume(margins: Matrix, rays: Rays) -> float:
    """Estimate the hypervolume, up to a factor."""
    lengths = np.zeros(_RAYS)
    for block in np.array_split(margins, 1 + len(margins) // 256):
        np.maximum(lengths, rays.lengths(block).max(axis=0), out=lengths)
    return float(np.mean(lengths ** margins.shape[1]))
