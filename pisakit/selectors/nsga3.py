"""NSGA-III (Deb and Jain, 2014)."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import SelectorOptions
from pisakit.selectors.pairwise import PairwiseSelector
from pisakit.selectors.reference_directions import (
    nearest_directions,
    spans_from,
    spread_directions,
    unit_vectors,
)


class NSGA3(PairwiseSelector):
    """Non-dominated sorting, then an even share for each reference direction."""

    remembers = ("ideal", "worst", "extremes")

    def __init__(self, options: SelectorOptions, sizes: Sizes, rng: np.random.Generator) -> None:
        super().__init__(options, sizes, rng)
        self.directions = unit_vectors(spread_directions(sizes.population, sizes.objectives))
        self.ideal: Vector = np.full(sizes.objectives, np.inf)
        self.worst: Vector = -self.ideal
        self.extremes: Matrix = np.empty((0, sizes.objectives))

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(objectives).astype(float)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector]:
        ranks = pareto_ranks(objectives)
        last = np.sort(ranks)[count - 1]
        rows = self.rng.permutation(np.flatnonzero(ranks <= last))
        points = self._normalised(objectives, ranks == 0)[rows]
        niches = nearest_directions(points, self.directions)
        axes = self.directions[niches]
        offsets = points - axes * (points * axes).sum(axis=1, keepdims=True)
        turns = niching_turns(niches, np.hypot.reduce(offsets, axis=1), ranks[rows] < last)
        rows = rows[np.lexsort((self.rng.random(len(self.directions))[niches], turns))[:count]]
        return rows, ranks[rows].astype(float)

    def _normalised(self, objectives: Matrix, best: Mask) -> Matrix:
        """Put the ideal point at 0, and the plane through the extreme points at 1 on each axis."""
        self.ideal = np.minimum(self.ideal, objectives.min(axis=0))
        self.worst = np.maximum(self.worst, objectives.max(axis=0))
        candidates = np.concatenate((self.extremes, objectives[best]))
        spans = spans_from(self.ideal, objectives[best], objectives)
        scaled = (candidates - self.ideal) / spans
        # Of the points that all but touch an axis, the one nearest the ideal point is its extreme.
        near = np.where(scaled < 1e-3, 0, scaled)
        weights = np.where(np.eye(len(spans)), 1, 1e6)
        chosen = [(near * row).max(axis=1).argmin() for row in weights]
        self.extremes = candidates[chosen]
        normal, _, rank, _ = np.linalg.lstsq(scaled[chosen], np.ones(len(spans)), rcond=1e-9)
        if rank == len(spans) and (normal > 1e-6).all():
            spans = np.minimum(spans / normal, self.worst - self.ideal)
        points: Matrix = (objectives - self.ideal) / spans
        return points


def niching_turns(niches: Indices, distances: Vector, settled: Mask) -> Indices:
    """Return how many members a point's niche has when its turn comes; −1 if it is `settled`.

    Taking points in this order is the paper's loop, which always serves the emptiest niche: first
    with its nearest point, and then in the order given.
    """
    by_distance = np.lexsort((distances, ~settled, niches))
    leading = settled.copy()
    leading[by_distance[np.unique(niches[by_distance], return_index=True)[1]]] = True
    queue = np.lexsort((~leading, niches))
    turns = np.empty(len(niches), dtype=np.intp)
    turns[queue] = np.arange(len(niches)) - np.searchsorted(niches[queue], niches[queue])
    return np.where(settled, -1, turns)
