"""Two populations of the variator's own, which keep the infeasible points that a selector drops.

Both see every evaluated point, and the selector sees all their offspring.
"""

from typing import ClassVar

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.diversity import crowding_distances, ranges, unit_scaled
from pisakit.pareto.dominance import non_dominated, pareto_ranks
from pisakit.pareto.population import Population
from pisakit.storage.state import State, Stateful
from pisakit.variators.portfolio.credit_assignment import advances, gains, leads
from pisakit.variators.portfolio.operator_pool import OperatorPool

# The most candidates that are compared pair by pair.
_MOST_COMPARED = 1000
# So much of the mean objective is mixed into each, which drops points that gain almost nothing.
_BLEND = 0.02
# Progress is measured over a fifth of the evaluations so far, and at least so many.
_LEAST_PERIOD = 500
# At this progress, as a share of the front's ranges, the unconstrained search counts as half alive.
_SLOW = 0.01
# The best so many are parents, as shares of each population.
_UNCONSTRAINED_PARENTS = 0.3
_NEARLY_FEASIBLE_PARENTS = 0.5


class AuxiliaryPopulation(Stateful):
    """A population, best first, and the operators that breed it. IDs are never reused."""

    remembers: ClassVar[tuple[str, ...]] = ("pool", "kept")

    def __init__(self, pool: OperatorPool, size: int, rng: np.random.Generator) -> None:
        self.pool = pool
        self._size = size
        self._rng = rng
        self.kept: State | None = None

    def __len__(self) -> int:
        return 0 if self.kept is None else len(self.kept["ids"])

    @property
    def population(self) -> Population:
        assert self.kept is not None
        return Population(**self.kept)

    def propose(self, archive: Population, count: int) -> tuple[Matrix, Indices]:
        """Return offspring, and the member of the pool that made each."""
        raise NotImplementedError

    def observe(
        self, newcomers: Population, archive: Population, own: Indices, makers: Indices
    ) -> None:
        """Select among the members and newcomers, of which `makers` made the rows `own`."""
        before = self.population if len(self) else None
        valid = newcomers.without_failures()
        candidates = valid if before is None else before.join(valid)
        if len(candidates):
            self.kept = candidates.take(self._best(candidates, archive)[: self._size]).state()
        if len(own):
            offspring = self._as_bred(newcomers.take(own))
            self.pool.observe(offspring, makers)
            if before is not None:
                self.pool.reward(makers, gains(offspring, self._as_bred(before), self.population))

    def _best(self, candidates: Population, archive: Population) -> Indices:
        """Return the rows that are worth keeping, best first."""
        raise NotImplementedError

    def _as_bred(self, population: Population) -> Population:
        """Return the population as the pool is to see it."""
        return population

    def _parents(self, share: float) -> Population:
        return self.population.take(self._rng.permutation(max(1, int(share * len(self)))))


class Unconstrained(AuxiliaryPopulation):
    """The best points by their objectives alone. It crosses infeasible regions."""

    remembers = ("progress", "_earlier", "_due")

    def __init__(self, pool: OperatorPool, size: int, rng: np.random.Generator) -> None:
        super().__init__(pool, size, rng)
        # The front's advance in the last period, the front at its end, and when the next one ends.
        self.progress = 1.0
        self._earlier: Matrix | None = None
        self._due = 0

    @property
    def vigour(self) -> float:
        """Near 1 while the front advances, and near 0 once it stands still."""
        return 1 - 1 / (1 + (self.progress / _SLOW) ** 2)

    @property
    def infeasible_share(self) -> float:
        """The share of the parents that violate a constraint."""
        count = max(1, int(_UNCONSTRAINED_PARENTS * len(self)))
        return float(np.mean(self.population.violations[:count] > 0))

    def measure(self, evaluations: int) -> None:
        """Update the progress, if a period has ended."""
        if evaluations < self._due:
            return
        objectives = self.population.objectives
        front = objectives[non_dominated(objectives)]
        if self._earlier is not None:
            now, before = front / ranges(front), self._earlier / ranges(front)
            # Points that merely take each other's places advance as much in both directions.
            progress = advances(now, before).mean() - advances(before, now).mean()
            self.progress = float(np.clip(progress, 0, 1))
        self._earlier, self._due = front, evaluations + max(evaluations // 4, _LEAST_PERIOD)

    def propose(self, archive: Population, count: int) -> tuple[Matrix, Indices]:
        parents, members = map(
            self._as_bred, (self._parents(_UNCONSTRAINED_PARENTS), self.population)
        )
        return self.pool.propose(parents, members, count)

    def _best(self, candidates: Population, archive: Population) -> Indices:
        points = candidates.objectives - candidates.objectives.min(axis=0)
        spans = points[non_dominated(points)].max(axis=0)
        with np.errstate(over="ignore"):  # a penalty may lie any number of ranges behind
            points = np.minimum(points / np.where(spans > 0, spans, ranges(points)), 1e100)
        points += _BLEND * points.mean(axis=1, keepdims=True)
        ranks = pareto_ranks(points)
        return np.lexsort((-crowding_distances(points, ranks), ranks))

    def _as_bred(self, population: Population) -> Population:
        return Population.of(population.objectives, None, population.variables, population.ids)


class NearlyFeasible(AuxiliaryPopulation):
    """In each direction, the least violating of the points that would improve the feasible front.

    It reaches small feasible islands, and the front's pieces, from their infeasible side.
    """

    def propose(self, archive: Population, count: int) -> tuple[Matrix, Indices]:
        mates = self.population.join(archive.with_ids(-1 - archive.ids))
        return self.pool.propose(self._parents(_NEARLY_FEASIBLE_PARENTS), mates, count)

    def _best(self, candidates: Population, archive: Population) -> Indices:
        rows = candidates.violations.argsort(kind="stable")
        rows = rows[candidates.violations[rows] > 0][:_MOST_COMPARED]
        feasible = archive.objectives[archive.violations == 0]
        rows = rows[leads(candidates.objectives[rows], feasible) > 0]
        rows = rows[
            non_dominated(
                np.column_stack((candidates.objectives[rows], candidates.violations[rows]))
            )
        ]
        if not len(rows):
            return rows
        return rows[(-isolation(unit_scaled(candidates.objectives[rows]))).argsort(kind="stable")]


def isolation(points: Matrix) -> Vector:
    """Return how far each point's direction from 0 is from that of any point before it, squared.

    With the best points first, those that are the best in a wide neighbourhood stand out.
    """
    directions = points / (points.sum(axis=1, keepdims=True) + 1e-12)
    lengths = np.einsum("ij,ij->i", directions, directions)
    squares = lengths[:, None] + lengths - 2 * directions @ directions.T
    earlier = np.tri(len(points), k=-1, dtype=np.bool_)
    nearest: Vector = np.where(earlier, squares, np.inf).min(axis=1)
    return nearest
