"""Search the models for the points that are most worth an evaluation."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population
from pisakit.pareto.rays import Singles
from pisakit.problems.space import Space
from pisakit.variators.surrogate.breeding import breed
from pisakit.variators.surrogate.improvement import Improvement, floors
from pisakit.variators.surrogate.predictor import Predictor

# More rounds find the models' errors rather than better points.
_ROUNDS = 3
_BROOD = 100
_LEADERS = 10
# An offspring that is bred directly is the best of so many children.
_SIBLINGS = 10
# The least distance to any other point is drawn log-uniformly between these for each search.
_SEPARATIONS = (1e-4, 1e-2)
# Each search has one of these pairs of optimism and reach. It predicts objectives so many standard
# deviations too low, which favours unexplored places. It stays within that share of the box's
# diagonal of a known point, since a poor model promises most where it knows least.
_MODES = ((0.0, 0.08), (0.7, 0.12), (1.0, 1.0))
# The end of a front is extended only if that holds for a prediction so many deviations too high.
_CAUTION = 0.5
# The share of searches in which no objective is expected below its floor. A floor may be false.
_FLOOR_SHARE = 0.9
# Two points that are nearer than this are the same.
_SAME = 1e-9
_NO_GAIN = 1e-12
# A near miss of the equalities is corrected if it is this likely to succeed, and to gain this much.
_LEAST_LOG_CHANCE, _LEAST_GAIN = -3, 1e-4


class Candidates(NamedTuple):
    """Points with their predicted volumes and feasibility, and their distance to any known one."""

    points: Matrix
    volumes: Singles
    log_chances: Vector
    distances: Vector

    def take(self, rows: Indices) -> "Candidates":
        return Candidates._make(field[rows] for field in self)

    def join(self, other: "Candidates") -> "Candidates":
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return Candidates._make(np.concatenate(pair) for pair in pairs)


class Search:
    """Picks one batch. Each pick is believed to turn out as predicted, so the next goes elsewhere.

    `known` holds the points that are evaluated, and `archive` those that the selector has kept.
    """

    def __init__(
        self,
        predictor: Predictor,
        known: Population,
        archive: Matrix,
        space: Space,
        rng: np.random.Generator,
    ) -> None:
        self._predictor, self._space, self._rng = predictor, space, rng
        self._separation = np.exp(rng.uniform(*np.log(_SEPARATIONS)))
        self._optimism, self._reach = _MODES[rng.integers(len(_MODES))]
        self._reach *= np.sqrt(known.variables.shape[1])
        self._taken = known.variables
        valid = known.without_failures()
        self._floors = np.where(rng.random() < _FLOOR_SHARE, floors(valid.objectives), -np.inf)

        objectives = predictor.without_noise(valid)
        ranks = constrained_ranks(objectives, valid.violations)
        self._front, front = valid.variables[ranks == 0], objectives[ranks == 0]
        leading = ranks.argsort(kind="stable")[: max(objectives.shape[1] + 2, 5)]
        self._improvement = Improvement(front, objectives[leading], rng)
        self._mates = np.vstack((archive, self._front))
        # Each objective's best point, and its best value: minus infinity while nothing is feasible.
        self._ends, self._bests = self._front[front.argmin(axis=0)], front.min(axis=0)
        if valid.violations.min() == 0:
            self._improvement.cover(self._improvement.volumes(front))
        else:
            self._bests[:] = -np.inf

    def reserve(self, points: Matrix) -> None:
        """Keep away from points whose evaluation is under way, and from what they will add."""
        if len(points):
            self._believe(self._judge(points))

    def optimise(self, parents: Matrix, count: int) -> Matrix:
        """Evolve candidates from parents, the front and random points. Return the best `count`."""
        rng, size = self._rng, max(_BROOD, 3 * count)
        origins = np.vstack((parents, self._front))
        origins = origins[rng.integers(len(origins), size=2 * size)]
        origins[: size // 4] = self._space.rounded(rng.random(origins[: size // 4].shape))
        candidates = self._judge(self._children(origins, self._mates))
        for _ in range(_ROUNDS):
            chosen = candidates.points[self._promising(candidates, size)]
            children = self._children(chosen, np.vstack((chosen, self._mates)))
            candidates = candidates.join(self._judge(children))
        return np.array([self._pick(candidates) for _ in range(count)])

    def screen(self, parents: Matrix, count: int) -> Matrix:
        """Return `count` children of the parents, each the best of a few.

        They rely on the models only a little, and so keep a run going where the models mislead.
        """
        origins = parents[self._rng.integers(len(parents), size=count * _SIBLINGS)]
        children = self._judge(self._children(origins, self._mates))
        families = np.arange(len(origins)).reshape(count, _SIBLINGS)
        return np.array([self._pick(children, family) for family in families])

    def extend(self, objective: int) -> Matrix:
        """Return a point that should beat the best value of this objective, or no point.

        On a steep end such a point adds next to no hypervolume, so `optimise` would never pick it.
        """
        points: Matrix = self._ends[[objective]]
        values = np.array([np.inf])
        if self._bests[objective] <= self._floors[objective]:
            return points[:0]
        for _ in range(_ROUNDS):
            origins = points[self._rng.integers(len(points), size=_BROOD // 2)]
            children = self._children(origins, self._mates)
            predicted = self._predictor.objectives(children, _CAUTION)[:, objective]
            predicted[self._predictor.log_chances(children) < np.log(0.5)] = np.inf
            points, values = np.vstack((points, children)), np.append(values, predicted)
            leaders = values.argsort(kind="stable")[:3]
            points, values = points[leaders], values[leaders]
        best = self._judge(points[:1])
        if values[0] >= self._bests[objective] or best.distances[0] < _SEPARATIONS[0]:
            return points[:0]
        self._believe(best)
        return best.points

    def correct(self, missed: Population, equalities: Matrix, most: int) -> Matrix:
        """Return corrections of points that meet all constraints but the `equalities`.

        The nearest misses come first, and only those that would add to the front.
        """
        points = self._predictor.equalities.project(missed.variables, equalities)
        candidates = self._judge(self._space.rounded(points))
        picked: list[int] = []
        for row in missed.violations.argsort(kind="stable"):
            one = candidates.take(np.array([row]))
            gain = self._improvement.gains(one.volumes).mean()
            is_sound = one.distances[0] > _SAME and one.log_chances[0] > _LEAST_LOG_CHANCE
            if is_sound and gain > _LEAST_GAIN and len(picked) < most:
                self._believe(one)
                picked.append(row)
        return candidates.points[picked]

    def _children(self, origins: Matrix, mates: Matrix) -> Matrix:
        children = breed(origins, mates, self._space, self._rng)
        return self._predictor.equalities.project(children)

    def _judge(self, points: Matrix) -> Candidates:
        objectives = np.maximum(self._predictor.objectives(points, -self._optimism), self._floors)
        return Candidates(
            points,
            self._improvement.volumes(objectives),
            self._predictor.log_chances(points),
            cdist(points, self._taken).min(axis=1),
        )

    def _weights(self, candidates: Candidates) -> Vector:
        allowed = (self._separation <= candidates.distances) & (candidates.distances <= self._reach)
        weights: Vector = np.exp(candidates.log_chances) * allowed
        return weights

    def _merits(self, candidates: Candidates) -> Vector:
        """Return the gain in hypervolume times the probability of feasibility.

        Candidates that promise nothing get a negative merit. It is higher for those that are
        nearly on the front, nearly feasible, and far from known points.
        """
        merits: Vector = self._improvement.gains(candidates.volumes).mean(axis=1)
        merits = merits * self._weights(candidates)
        rest = candidates.take(np.flatnonzero(merits <= _NO_GAIN))
        crowding = np.where(rest.distances > _SAME, 0.01 / (rest.distances + _SAME), np.inf)
        shortfalls = self._improvement.shortfalls(rest.volumes)
        merits[merits <= _NO_GAIN] = rest.log_chances - shortfalls - crowding
        return merits

    def _promising(self, candidates: Candidates, count: int) -> Indices:
        """Draw rows to breed from: the best overall, and the best on each ray by its gain."""
        leaders = np.argsort(-self._merits(candidates), kind="stable")[:_LEADERS]
        rows = self._rng.choice(leaders, count)
        gains = self._improvement.gains(candidates.volumes) * self._weights(candidates)[:, None]
        best = gains.max(axis=0)
        if best.sum() > _NO_GAIN:
            rays = self._rng.choice(len(best), count - count // 4, p=best / best.sum())
            rows[count // 4 :] = gains.argmax(axis=0)[rays]
        return rows

    def _pick(self, candidates: Candidates, among: Indices | None = None) -> Vector:
        rivals = candidates if among is None else candidates.take(among)
        best = rivals.take(self._merits(rivals).argmax(axis=0, keepdims=True))
        self._believe(best)
        distances = cdist(candidates.points, best.points)[:, 0]
        np.minimum(candidates.distances, distances, out=candidates.distances)
        point: Vector = best.points[0]
        return point

    def _believe(self, picked: Candidates) -> None:
        self._improvement.cover(picked.volumes)
        self._taken = np.vstack((self._taken, picked.points))
