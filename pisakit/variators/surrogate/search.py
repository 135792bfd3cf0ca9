"""Search the models for the points that are most worth an evaluation."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.problems.space import Space
from pisakit.variators.surrogate.breeding import breed, rounded
from pisakit.variators.surrogate.improvement import Improvement, Volumes
from pisakit.variators.surrogate.predictor import Predictor

# More rounds find the models' errors rather than better points.
_ROUNDS = 3
_BROOD = 100
_LEADERS = 10
# An offspring that is bred directly is the best of so many children.
_SIBLINGS = 10
# The least distance to any other point is drawn log-uniformly between these for each search.
_SEPARATIONS = (1e-4, 1e-2)


class Candidates(NamedTuple):
    """Points with their predicted volumes and feasibility, and their distance to any known one."""

    points: Matrix
    volumes: Volumes
    log_chances: Vector
    distances: Vector

    def take(self, rows: Indices) -> "Candidates":
        return Candidates._make(field[rows] for field in self)

    def join(self, other: "Candidates") -> "Candidates":
        return Candidates._make(map(np.concatenate, zip(self, other, strict=True)))


class Search:
    """Picks one batch. Each pick is believed to turn out as predicted, so the next goes elsewhere.

    `known` holds the points that are evaluated, and `mates` the good ones among them.
    """

    def __init__(
        self,
        predictor: Predictor,
        improvement: Improvement,
        known: Matrix,
        mates: Matrix,
        space: Space,
        rng: np.random.Generator,
    ) -> None:
        self._predictor = predictor
        self._improvement = improvement
        self._taken = known
        self._mates = mates
        self._space = space
        self._rng = rng
        self._separation = np.exp(rng.uniform(*np.log(_SEPARATIONS)))

    def reserve(self, points: Matrix) -> None:
        """Keep away from points whose evaluation is under way, and from what they will add."""
        if len(points):
            self._believe(self._judge(points))

    def optimise(self, origins: Matrix, count: int) -> Matrix:
        """Evolve candidates from `origins` and from random points, and return the best `count`."""
        rng, size = self._rng, max(_BROOD, 3 * count)
        points = self._children(origins[rng.integers(len(origins), size=2 * size)], self._mates)
        points[: size // 4] = rounded(rng.random((size // 4, points.shape[1])), self._space)
        candidates = self._judge(points)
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

    def _children(self, origins: Matrix, mates: Matrix) -> Matrix:
        return breed(origins, mates, self._space, self._rng)

    def _judge(self, points: Matrix) -> Candidates:
        objectives, log_chances = self._predictor.predict(points)
        distances = cdist(points, self._taken).min(axis=1)
        return Candidates(points, self._improvement.volumes(objectives), log_chances, distances)

    def _weights(self, candidates: Candidates) -> Vector:
        weights: Vector = np.exp(candidates.log_chances)
        return weights * (candidates.distances >= self._separation)

    def _merits(self, candidates: Candidates) -> Vector:
        """Return the gain in hypervolume times the probability of feasibility.

        Candidates that promise nothing get a negative merit. It is higher for those that are
        nearly on the front, nearly feasible, and far from known points.
        """
        merits = self._improvement.gains(candidates.volumes).mean(axis=1)
        merits = merits * self._weights(candidates)
        rest = candidates.take(np.flatnonzero(merits <= 1e-12))
        crowding = np.where(rest.distances > 1e-9, 0.01 / (rest.distances + 1e-9), np.inf)
        shortfalls = self._improvement.shortfalls(rest.volumes)
        merits[merits <= 1e-12] = rest.log_chances - shortfalls - crowding
        return merits

    def _promising(self, candidates: Candidates, count: int) -> Indices:
        """Draw rows to breed from: the best overall, and the best on each ray by its gain."""
        leaders = np.argsort(-self._merits(candidates), kind="stable")[:_LEADERS]
        rows = self._rng.choice(leaders, count)
        gains = self._improvement.gains(candidates.volumes) * self._weights(candidates)[:, None]
        best = gains.max(axis=0)
        if best.sum() > 1e-12:
            rays = self._rng.choice(len(best), count - count // 4, p=best / best.sum())
            rows[count // 4 :] = gains.argmax(axis=0)[rays]
        return rows

    def _pick(self, candidates: Candidates, among: Indices | None = None) -> Vector:
        rivals = candidates if among is None else candidates.take(among)
        best = rivals.take(self._merits(rivals).argmax(keepdims=True))
        self._believe(best)
        distances = cdist(candidates.points, best.points)[:, 0]
        np.minimum(candidates.distances, distances, out=candidates.distances)
        point: Vector = best.points[0]
        return point

    def _believe(self, picked: Candidates) -> None:
        self._improvement.cover(picked.volumes)
        self._taken = np.vstack((self._taken, picked.points))
