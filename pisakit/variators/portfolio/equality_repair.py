"""Move offspring onto the equality constraints, which no random move would hit."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.storage.state import State, Stateful
from pisakit.variators.models.quadratics import Quadratics
from pisakit.variators.portfolio.credit_assignment import Credit, leads

# Above these, the fits would take more time than the search.
MOST_VARIABLES = 1000
MOST_EQUALITIES = 50
# Some offspring always stay as they are, since they show how steep the equalities are, and some
# are always repaired.
_LEAST_SHARE = 0.1
_MOST_REPAIRS = 9
_LEAST_MEMORY = 150
# Larger values are penalties, to which no model should be fitted.
_LARGEST = 1e100


class EqualityRepair(Stateful):
    """Projects offspring on models of the equalities, and corrects those that nearly hit them.

    Each offspring comes with a row of notes. The last one counts how often it has been repaired.
    """

    remembers = ("models", "successes", "plain_rows", "repaired_rows", "misses", "unfitted")

    def __init__(self, space: Space, memory: int, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self.models = Quadratics(min(len(space.free), MOST_VARIABLES))
        self._memory = max(_LEAST_MEMORY, 2 * self.models.terms)
        # How often offspring improve the archive if they are left alone, and if they are repaired.
        self.successes = Credit(2, memory)
        # The variables and equalities of the latest points of each sort.
        self.plain_rows: Matrix | None = None
        self.repaired_rows: Matrix = np.empty((0, 0))
        # The number of points since the last fit.
        self.unfitted = 0
        # The latest repaired offspring that missed: variables, objectives, equalities and notes.
        self.misses: State | None = None

    def apply(self, points: Matrix) -> tuple[Matrix, Mask]:
        """Repair a share of the points that follows the success of doing so, and mark them."""
        repaired = np.zeros(len(points), dtype=np.bool_)
        if count := self.models.weights.shape[1]:
            left = np.clip(self.successes.earned()[0], _LEAST_SHARE, 1 - _LEAST_SHARE)
            rows = np.flatnonzero(self._rng.random(len(points)) >= left)
            moved, arrived = self._project(points[rows], np.zeros((len(rows), count)))
            points[rows[arrived]], repaired[rows[arrived]] = moved[arrived], True
        return points, repaired

    def corrections(self, archive: Population, most: int) -> tuple[Matrix, Indices] | None:
        """Return new tries, and their notes, for any misses that would improve the front.

        Each moves so that the models change by as much as the true values must.
        """
        misses, self.misses = self.misses, None
        if misses is None:
            return None
        # Those with the most repairs behind them go first.
        rows = (-misses["notes"][:, -1]).argsort(kind="stable")
        feasible = archive.objectives[archive.violations == 0]
        rows = rows[leads(misses["objectives"][rows], feasible) > 0][:most]
        points = misses["variables"][rows]
        moved, arrived = self._project(points, self.models(points) - misses["equalities"][rows])
        notes = misses["notes"][rows[arrived]]
        notes[:, -1] += 1
        return moved[arrived], notes

    def observe(self, newcomers: Population, equalities: Matrix, notes: Indices) -> None:
        """Learn from the newcomers and their equalities' signed values."""
        count = equalities.shape[1]
        if newcomers.variables.shape[1] > MOST_VARIABLES or count > MOST_EQUALITIES:
            return
        valid = ~newcomers.failed & (np.abs(equalities) < _LARGEST).all(axis=1)
        repaired = valid & (notes[:, -1] > 0)
        missed = repaired & (newcomers.constraints[:, -count:] > 0).any(axis=1)
        if len(rows := np.flatnonzero(missed & (notes[:, -1] < _MOST_REPAIRS))):
            columns = {"equalities": equalities[rows], "notes": notes[rows]}
            self.misses = newcomers.take(rows).state() | columns
        table = np.hstack((newcomers.variables, equalities))
        if self.plain_rows is None:
            self.plain_rows = self.repaired_rows = table[:0]
        self.plain_rows = np.vstack((self.plain_rows, table[valid & ~repaired]))[-self._memory :]
        # Corrections lie almost on top of each other, and would outweigh the rest.
        first_tries = table[repaired & (notes[:, -1] == 1)]
        self.repaired_rows = np.vstack((self.repaired_rows, first_tries))[-self._memory :]
        self.unfitted += len(newcomers)
        known = np.vstack((self.plain_rows, self.repaired_rows))
        are_exact = repaired.any() and not missed.any()
        if not are_exact and 3 * self.unfitted >= len(known):
            self.models.fit(known[:, :-count], known[:, -count:])
            self.unfitted = 0

    def _project(self, points: Matrix, targets: Matrix) -> tuple[Matrix, Mask]:
        """Move the real variables only, after the others have been rounded."""
        space = self._space
        real = space.levels == 0
        for axes in space.permutations:
            real[axes] = False
        return self.models.project(space.rounded(points), targets, real)
