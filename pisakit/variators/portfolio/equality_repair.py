"""Move offspring onto the equality constraints, which no random move would hit."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.space import Space
from pisakit.storage.state import Stateful
from pisakit.variators.models.equalities import Quadratics, find_equalities
from pisakit.variators.portfolio.credit_assignment import Credit, advances
from pisakit.variators.proposals import Proposals

# Above these, the fits would take more time than the search.
MOST_VARIABLES = 1000
MOST_CONSTRAINTS = 1000
MOST_EQUALITIES = 50
# A constraint that this share of the first population meets is no equality.
_COMMON = 0.2
# Some offspring always stay as they are, since they show how steep the equalities are, and some
# are always repaired.
_LEAST_SHARE = 0.1
_MOST_CORRECTIONS = 8
_LEAST_MEMORY = 150


class EqualityRepair(Stateful):
    """Projects offspring on models of the equalities, and corrects those that nearly hit them.

    Each offspring comes with three notes, of which the last tells whether it was repaired.
    """

    remembers = (
        *("models", "sides", "ratios", "rare", "lowest", "plain", "repaired"),
        *("successes", "corrected", "near_misses", "_seen", "_due"),
    )

    def __init__(self, space: Space, sizes: Sizes, memory: int, rng: np.random.Generator) -> None:
        self._levels, self._variables, self._rng = space.levels, len(space.free), rng
        self._objectives = sizes.objectives
        self.models = Quadratics(min(self._variables, MOST_VARIABLES))
        self._memory = max(_LEAST_MEMORY, 2 * self.models.terms)
        # The two columns of each modelled equality, and the ratio of their scales.
        self.sides: Indices = np.empty((0, 2), dtype=np.intp)
        self.ratios: Vector = np.empty(0)
        # For each constraint: whether the first population seldom met it, and its lowest value.
        self.rare: Mask | None = None
        self.lowest: Vector = np.empty(0)
        # The variables and constraints of the latest points that were left alone, and repaired.
        self.plain: Matrix = np.empty((0, 0))
        self.repaired: Matrix = np.empty((0, 0))
        self.successes = Credit(2, 4 * memory)
        # A correction's notes are its number, and the signed misses that it set out to cancel.
        self.corrected = Proposals(sizes)
        # Rows of notes, objectives, variables, and then the notes for the next correction.
        self.near_misses: list[Vector] = []
        self._seen = self._due = 0

    def apply(self, points: Matrix) -> tuple[Matrix, Mask]:
        """Repair a share of the points that follows the success of doing so, and mark them."""
        repaired = np.zeros(len(points), dtype=np.bool_)
        if not len(self.sides):
            return points, repaired
        left = np.clip(self.successes.earned()[0], _LEAST_SHARE, 1 - _LEAST_SHARE)
        rows = np.flatnonzero(self._rng.random(len(points)) >= left)
        moved, arrived = self._project(points[rows], np.zeros((len(rows), len(self.sides))))
        points[rows[arrived]], repaired[rows[arrived]] = moved[arrived], True
        return points, repaired

    def corrections(self, archive: Population, most: int) -> tuple[Matrix, Matrix]:
        """Return new tries, and their notes, for near misses that would improve the front."""
        if not self.near_misses:
            return np.empty((0, self._variables)), np.empty((0, 3))
        cuts = np.cumsum([3, self._objectives, self._variables])
        notes, objectives, points, plans = np.split(np.array(self.near_misses), cuts, axis=1)
        self.near_misses = []
        rows = np.arange(len(points))
        if not archive.has_violations:
            rows = rows[advances(objectives, archive.objectives) > 0]
        # Those with the most corrections behind them go first. New offspring keep some places.
        rows = rows[(-plans[rows, 0]).argsort(kind="stable")][: most - most // 4]
        moved, arrived = self._project(points[rows], self.models(points[rows]) - plans[rows, 1:])
        self.corrected.add(moved[arrived], plans[rows[arrived]])
        return moved[arrived], notes[rows[arrived]]

    def observe(self, newcomers: Population, rows: Indices, notes: Indices) -> None:
        """Learn from the newcomers, of which `rows` were proposed with these notes."""
        valid = ~newcomers.failed
        values = newcomers.constraints[valid]
        if (
            not len(values)
            or self._variables > MOST_VARIABLES
            or values.shape[1] > MOST_CONSTRAINTS
        ):
            return
        table = np.hstack((newcomers.variables, newcomers.constraints))
        if self.rare is None:
            self.rare = (values <= 0).mean(axis=0) < _COMMON
            self.lowest, self.plain, self.repaired = np.zeros(values.shape[1]), table[:0], table[:0]
        self.lowest = np.minimum(self.lowest, values.min(axis=0))
        ours = (notes[:, -1] > 0) & valid[rows]
        valid[rows[ours]] = False
        self.plain = np.concatenate((self.plain, table[valid]))[-self._memory :]
        self.repaired = np.concatenate((self.repaired, table[rows[ours]]))[-self._memory :]
        self._seen += len(newcomers)
        if len(self.sides) and ours.any():
            offspring = newcomers.take(rows[ours])
            missed = (offspring.constraints[:, self.sides] > 0).any(axis=(1, 2))
            self._plan_corrections(offspring, notes[ours], missed)
            if not missed.any():
                return
        if self._seen >= self._due:
            self._learn(self.rare)

    def _project(self, points: Matrix, targets: Matrix) -> tuple[Matrix, Mask]:
        """Move the real variables only, after the others have been rounded."""
        real, levels = self._levels == 0, np.maximum(self._levels, 1)
        points = points.clip(0, 1)
        rounded = (np.minimum(np.floor(points * levels), levels - 1) + 0.5) / levels
        moved, arrived = self.models.project(np.where(real, points, rounded), targets, real)
        return np.where(real, moved, points), arrived

    def _misses(self, values: Matrix, sides: Indices, ratios: Vector) -> Matrix:
        """Return h for an equality with two sides, and |h| for the others."""
        first, second = sides.T
        signed = (values[:, first] - ratios * values[:, second]) / 2
        return np.where(first == second, values[:, first] - self.lowest[first], signed)

    def _plan_corrections(self, offspring: Population, notes: Indices, missed: Mask) -> None:
        """Where the sign of a miss is hidden, keep the last guess unless it made the miss grow."""
        misses = self._misses(offspring.constraints, self.sides, self.ratios)
        numbers = np.ones(len(misses))
        rows, plans = self.corrected.claim(offspring.variables)
        if len(rows):
            numbers[rows] += plans[:, 0]
            grown = misses[rows] > np.abs(plans[:, 1:])
            signs = np.where(grown ^ (plans[:, 1:] < 0), -1, 1)
            misses[rows] *= np.where(self.sides[:, 0] == self.sides[:, 1], signs, 1)
        table = np.column_stack((notes, offspring.objectives, offspring.variables, numbers, misses))
        self.near_misses = [*self.near_misses, *table[missed & (numbers <= _MOST_CORRECTIONS)]]

    def _learn(self, rare: Mask) -> None:
        points, values = np.hsplit(np.concatenate((self.plain, self.repaired)), [self._variables])
        sides = find_equalities(values, self.lowest, rare)[:MOST_EQUALITIES]
        deviations = values.std(axis=0)[sides]
        ratios = deviations[:, 0] / deviations[:, 1]
        known = dict(zip(map(tuple, self.sides.tolist()), self.models.weights.T, strict=True))
        fits = []
        for pair, misses in zip(sides.tolist(), self._misses(values, sides, ratios).T, strict=True):
            prior = known.get(tuple(pair), np.zeros(self.models.terms))
            fits.append(self.models.fit(points, misses, pair[0] != pair[1], prior, self._rng))
        good = np.array([fit is not None for fit in fits], dtype=np.bool_)
        if not np.array_equal(sides[good], self.sides):
            self.near_misses = []
            self.corrected.clear()
        self.sides, self.ratios = sides[good], ratios[good]
        weights = [fit for fit in fits if fit is not None]
        self.models.weights = np.reshape(weights, (len(weights), self.models.terms)).T
        # Constraints that fit no model are tried less and less often.
        self._due = self._seen + (self._memory if good.any() else self._seen // 4)
