"""An optimiser that works apart from the population, and starts afresh when it has converged."""

import math

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.space import Space
from pisakit.storage.state import State
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.amalgam_constants import SELECTED_SHARE
from pisakit.variators.models.incremental_gaussian import IncrementalGaussian
from pisakit.variators.proposals import Proposals

# Above this, a full covariance takes too many evaluations to learn.
MOST_VARIABLES = 200
# Runs take turns to start in the middle of the starting box, at a random point, and at the
# archive's best. These are their first deviations, as shares of the box's own.
_MIDDLE, _RANDOM, _BEST = range(3)
_WIDTHS = (0.7, 0.175, 0.35)
# An update needs this many samples for each square root of the variables.
_SAMPLES = 6
# A run has converged once its sum varies by less than this share of the front's extent. Each later
# run is more exact, since the search evidently has time.
_TOLERANCE = 3e-3
_TIGHTENING = 0.9
_LEAST_TOLERANCE = 1e-6
# A run is given up once its progress is less than this share of what it lags behind.
_HOPELESS = 0.05
# A larger multiplier shows that the run is still on a slope, however slowly it moves.
_ON_SLOPE = 1.3
_HUGE = 1e290


class RestartedAMaLGaM(Variator):
    """Minimises one weighted sum of the objectives after another, with one normal distribution.

    A run learns only from its own samples, so it is not drawn into an optimum where the population
    is stuck. Violations count before the sum.
    """

    any_order = True
    remembers = (
        *("gaussian", "proposals", "typical", "finished"),
        *("weights", "spans", "rival", "samples", "best", "records"),
    )

    def __init__(
        self, options: VariatorOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.use_space(Space.unit_box(variables))
        self.gaussian = IncrementalGaussian(variables)
        # A proposal's note is the number of its run.
        self.proposals = Proposals(sizes)
        self.finished = 0
        # The lower quartile of each objective in the first population.
        self.typical: Vector | None = None
        # The present run's weights, which are None between runs.
        self.weights: Vector | None = None
        # The archive's ranges, and its least weighted sum.
        self.spans: Vector = np.ones(sizes.objectives)
        self.rival = 0.0
        # The samples since the last update, and the run's best point.
        self.samples: State | None = None
        self.best: State | None = None
        # The mean violation and sum of the selected samples, for each of the latest updates.
        self.records: Matrix = np.empty((0, 2))

    def use_space(self, space: Space) -> None:
        self._space = space

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self.spans = ranges(archive.objectives)
        if self.weights is None:
            self._start(archive)
        self.rival = float(self._sums(archive).min())
        points = self.gaussian.sample(count, self.rng)
        self.proposals.add(points, np.full((count, 1), self.finished))
        return points

    def observe(self, newcomers: Population) -> None:
        if self.typical is None and len(valid := newcomers.without_failures()):
            self.typical = np.sort(valid.objectives, axis=0)[len(valid) // 4]
        rows, runs = self.proposals.claim(newcomers.variables)
        samples = newcomers.take(rows[runs.ravel() == self.finished])
        if self.samples is not None:
            samples = Population(**self.samples).join(samples)
        if len(samples) < _SAMPLES * math.sqrt(self.variables):
            self.samples = samples.state()
            return
        self.samples = None
        if samples.failed.all() or self._has_ended(self._update(samples)):
            self.weights, self.best, self.records = None, None, self.records[:0]
            self.finished += 1

    def _start(self, archive: Population) -> None:
        """The first run aims at the middle of the front, and later ones mostly near its ends.

        An archive that is stuck may span little of an objective, so the scale comes from the first
        population. Later runs take most of it from the archive.
        """
        rng, scales = self.rng, self.spans
        if self.typical is not None:
            scales = np.maximum(self.typical - archive.objectives.min(axis=0), scales)
        aim, trust = np.ones(len(scales)), 0.0
        if self.finished:
            aim, trust = rng.dirichlet(aim / 2), rng.uniform(0.5, 1)
        self.weights = aim / np.maximum(scales ** (1 - trust) * self.spans**trust, 1 / _HUGE)
        box = self._space.to_unit(self._space.sample(100, rng))
        means = {
            _MIDDLE: (box.mean(axis=0) + box[0]) / 2,
            _RANDOM: box[0],
            _BEST: archive.variables[np.lexsort((self._sums(archive), archive.violations))[0]],
        }
        turn = self.finished % len(means)
        self.gaussian.reset(means[turn], _WIDTHS[turn] * box.std(axis=0))

    def _sums(self, population: Population) -> Vector:
        assert self.weights is not None
        with np.errstate(over="ignore"):  # a penalty may lie any number of ranges behind
            sums: Vector = (population.objectives * self.weights).clip(-_HUGE, _HUGE).sum(axis=1)
        return sums

    def _update(self, samples: Population) -> Population:
        """Fit the distribution to the best of the samples and the run's best point; return them."""
        pool = samples if self.best is None else Population(**self.best).join(samples)
        order = np.lexsort((self._sums(pool), pool.violations))
        if self.best is not None:
            self.gaussian.scale(pool.variables[order[: order.argmin()]])
        selected = pool.take(order[: int(SELECTED_SHARE * len(pool))]).without_failures()
        self.gaussian.estimate(selected.variables)
        self.best = selected.take(np.arange(1)).state()
        record = [np.minimum(selected.violations, _HUGE).mean(), self._sums(selected).mean()]
        self.records = np.vstack((self.records, record))[-self._patience :]
        return selected

    @property
    def _patience(self) -> int:
        """AMaLGaM's number of generations without improvement."""
        return 25 + self.variables

    def _has_ended(self, selected: Population) -> bool:
        assert self.weights is not None
        violations, means = self.records.T
        is_old = len(self.records) == self._patience
        if selected.has_violations:
            return bool(is_old and violations[0] - violations[-1] <= _HOPELESS * violations[-1])
        sums = self._sums(selected)
        too_little = _HOPELESS * max(0, sums[0] - self.rival)
        if is_old and not violations[0] and means[0] - means[-1] <= too_little:
            return True
        # An objective that no longer varies must not hide the progress of the others.
        with np.errstate(over="ignore"):
            spreads = np.minimum(np.ptp(selected.objectives, axis=0) * self.weights, _HUGE)
        extent = (self.spans * self.weights) @ (spreads / (spreads.max() or 1))
        tolerance = max(_TOLERANCE * _TIGHTENING**self.finished, _LEAST_TOLERANCE) * extent
        change = max(np.ptp(sums), np.ptp(means[-5:]))
        return bool(change <= max(tolerance, too_little) and self.gaussian.multiplier <= _ON_SLOPE)
