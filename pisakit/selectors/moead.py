"""MOEA/D (Zhang and Li, 2007) with the limited replacement of Li and Zhang (2009)."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, row_blocks
from pisakit.options import option
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import SelectorOptions
from pisakit.selectors.pairwise import PairwiseSelector
from pisakit.selectors.reference_directions import nearest_directions, spans_from, spread_directions

# Stands in for a zero in a direction, which would be divided by.
_LEAST_SHARE = 1e-3
# Neighbours come in fours in sel: two pairs for sbx, one group for de.
_GROUP = 4


@dataclass(frozen=True, kw_only=True)
class MOEADOptions(SelectorOptions):
    neighbours: int = option(20, "Subproblems in a neighbourhood (T)", at_least=1, at_most=500)
    local_mating: float = option(
        0.9, "Chance that mates come from one neighbourhood (δ)", at_least=0, at_most=1
    )
    replacements: int = option(4, "Most subproblems that a newcomer takes (n_r)", at_least=1)
    normalise: bool = option(False, "Divide each objective by its range on the best front")


class MOEAD(PairwiseSelector[MOEADOptions]):
    """One Tchebycheff subproblem for each member, with mating among neighbours.

    Each subproblem knows its holder by the objectives, so any set of rows may be passed in.
    """

    Options = MOEADOptions
    remembers = ("ideal", "held")

    def __init__(self, options: MOEADOptions, sizes: Sizes, rng: np.random.Generator) -> None:
        super().__init__(options, sizes, rng)
        self.directions = spread_directions(sizes.population, sizes.objectives)
        self.weights = 1 / np.maximum(self.directions, _LEAST_SHARE)
        self.neighbourhoods = _neighbourhoods(self.directions, options.neighbours)
        self.ideal: Vector = np.full(sizes.objectives, np.inf)
        self.held: Matrix = np.full(self.directions.shape, np.inf)

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(objectives).astype(float)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, None]:
        ranks = pareto_ranks(objectives)
        points = self._normalised(objectives, ranks)
        holders = self._holders(objectives, points)
        idle = np.ones(len(points), dtype=np.bool_)
        idle[holders] = False
        self._challenge(points, holders, self.rng.permutation(np.flatnonzero(idle)))
        self.held = objectives[holders]
        idle[:] = True
        idle[holders] = False
        # One point may hold several subproblems. The best of the others fill the archive.
        return np.lexsort((self.rng.random(len(ranks)), ranks, idle))[:count], None

    def mate(self, objectives: Matrix, fitness: Vector | None, count: int) -> Indices:
        holders = self._holders(objectives, self._normalised(objectives, pareto_ranks(objectives)))
        groups, size = -(-count // _GROUP), len(holders)
        centres = np.resize(self.rng.permutation(size), groups)
        mates = self.rng.permuted(self.neighbourhoods[centres], axis=1)
        mates = mates.take(np.arange(_GROUP), axis=1, mode="wrap")
        anywhere = self.rng.random(groups) >= self.options.local_mating
        mates[anywhere] = self.rng.integers(size, size=(anywhere.sum(), _GROUP))
        return holders.take(mates.ravel()[:count])

    def _normalised(self, objectives: Matrix, ranks: Indices) -> Matrix:
        self.ideal = np.minimum(self.ideal, objectives.min(axis=0))
        points: Matrix = objectives - self.ideal
        if self.options.normalise:
            points /= spans_from(self.ideal, objectives[ranks == 0], objectives)
        return points

    def _holders(self, objectives: Matrix, points: Matrix) -> Indices:
        """Return each subproblem's row. One whose holder is gone takes the nearest by angle."""
        rows = {tuple(values): row for row, values in enumerate(objectives.tolist())}
        holders = np.array([rows.get(tuple(values), -1) for values in self.held.tolist()])
        vacant = holders < 0
        if vacant.any():
            holders[vacant] = nearest_directions(self.directions[vacant], points + 1e-300)
        return holders

    def _challenge(self, points: Matrix, holders: Indices, challengers: Indices) -> None:
        """Let each challenger in turn take the subproblems that it improves, nearest first."""
        if not len(challengers):
            return
        scores = (points[holders] * self.weights).max(axis=1)
        tried = self.neighbourhoods[nearest_directions(points[challengers], self.directions)]
        offers = np.zeros(tried.shape)
        for values, weights in zip(points[challengers].T, self.weights.T, strict=True):
            np.maximum(offers, values[:, None] * weights[tried], out=offers)
        for place in np.flatnonzero((offers < scores[tried]).any(axis=1)):
            won = (offers[place] < scores[tried[place]]).nonzero()[0][: self.options.replacements]
            holders[tried[place, won]] = challengers[place]
            scores[tried[place, won]] = offers[place, won]


def _neighbourhoods(directions: Matrix, size: int) -> Indices:
    """Return the nearest directions to each, in order, beginning with itself."""
    size, lengths = min(size, len(directions)), (directions**2).sum(axis=1)
    found = []
    for block in row_blocks(len(directions), len(directions)):
        # Rounded, so that a lattice's many ties do not hang on the last bit.
        distances = (lengths - 2 * directions[block] @ directions.T).round(12)
        found.append(distances.argsort(axis=1, kind="stable")[:, :size].copy())
    return np.concatenate(found)
