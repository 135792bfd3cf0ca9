"""An optimiser that starts afresh, apart from the population, whenever it has converged."""

import math

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import State
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.variance_scaling import (
    DECREASE,
    MAX_MULTIPLIER,
    SELECTED_SHARE,
    SHIFT,
    SHIFTED_SHARE,
)

# Above this, a full covariance takes too many evaluations to learn.
MOST_VARIABLES = 200
# A run ends once its weighted sum varies by less than this share of the front's extent. Each later
# run is more exact, since the search evidently has time.
_TOLERANCE = 3e-3
_TIGHTENING = 0.7
_LEAST_TOLERANCE = 1e-6
_SAMPLES = 10
_WIDTH = 0.7


class AMaLGaM(Variator):
    """Minimises one weighted sum of the objectives after another, with one normal distribution.

    The distribution is MAMaLGaM's, with variance scaling and the anticipated mean shift. Its
    covariance and shift are averaged over generations, as in Bosman's incremental AMaLGaM, so a
    few dozen samples a generation suffice. It never takes points from the population, and so is
    not drawn into the optimum where that is stuck.
    """

    any_order = True
    remembers = (
        *("centre", "deviations", "typical", "finished", "weights", "spans"),
        *("mean", "covariance", "shift", "multiplier", "samples", "best", "records"),
    )

    def __init__(
        self, options: VariatorOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self._generation = int(_SAMPLES * math.sqrt(variables))
        # More samples than this from one distribution teach it little more.
        self.useful_samples = 1.2 * self._generation
        # The first population's mean and deviations, and objectives that are good for it.
        self.centre: Vector = np.full(variables, 0.5)
        self.deviations: Vector = np.full(variables, 0.3)
        self.typical: Vector | None = None
        self.finished = 0
        # The present run's weights, which are None between runs, and the archive's ranges.
        self.weights: Vector | None = None
        self.spans: Vector = np.ones(sizes.objectives)
        self._reset(self.centre)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self.spans = ranges(archive.objectives)
        if self.weights is None:
            self._start(archive)
        draws = self.rng.standard_normal((count, self.variables))
        shifted = self.rng.random((count, 1)) < SHIFTED_SHARE
        moves = shifted * (SHIFT * self.multiplier * self.shift)
        points: Matrix = self.mean + draws @ self._factor().T + moves
        return points

    def observe(self, newcomers: Population) -> None:
        newcomers = newcomers.without_failures()
        if not len(newcomers):
            return
        if self.weights is not None:
            self._collect(newcomers, self.weights)
        elif self.typical is None:
            self.centre = newcomers.variables.mean(axis=0)
            deviations = newcomers.variables.std(axis=0)
            self.deviations = np.where(deviations > 1e-9, deviations, self.deviations)
            self.typical = np.sort(newcomers.objectives, axis=0)[len(newcomers) // 4]

    def _reset(self, mean: Vector) -> None:
        self.mean = mean
        self.covariance: Matrix = np.diag((_WIDTH * self.deviations) ** 2)
        self.shift: Vector = np.zeros(self.variables)
        self.multiplier = 1.0
        # The samples since the last update, the run's best point, and its violation and weighted
        # sum after each of the latest updates.
        self.samples: State | None = None
        self.best: State | None = None
        self.records: Matrix = np.empty((0, 2))

    def _start(self, archive: Population) -> None:
        """The first run aims at the middle of the front, and later ones at random places.

        An archive that is stuck may span little of an objective, so the scale comes from the first
        population. Later runs take part of it from the archive.
        """
        rng, scales = self.rng, self.spans
        if self.typical is not None:
            scales = np.maximum(self.typical - archive.objectives.min(axis=0), scales)
        self.weights = 1 / scales
        if self.finished:
            tilt = rng.dirichlet(np.full(len(scales), 3))
            self.weights = tilt / scales * (scales / self.spans) ** rng.uniform(0, 0.5)
        offset = self.deviations * rng.standard_normal(self.variables) / 2
        self._reset((self.centre + offset).clip(0, 1))

    def _factor(self) -> Matrix:
        # A variable at a bound has no variance, and a repaired equality leaves none across it.
        padding = np.diag(1e-10 * self.covariance.diagonal() + 1e-30)
        factor: Matrix = np.linalg.cholesky(self.multiplier * (self.covariance + padding))
        return factor

    def _collect(self, newcomers: Population, weights: Vector) -> None:
        samples = newcomers if self.samples is None else Population(**self.samples).join(newcomers)
        self.samples = samples.state()
        if len(samples) < self._generation:
            return
        pool = samples if self.best is None else Population(**self.best).join(samples)
        sums = pool.objectives @ weights
        order = np.lexsort((sums, pool.violations))
        selected = pool.take(order[: int(SELECTED_SHARE * len(pool))])
        if self.best is not None:
            self._scale(pool.variables[order[: order.argmin()]])
        self._estimate(selected.variables)
        self.samples, self.best = None, selected.take(np.arange(1)).state()
        record = [selected.violations[0], sums[order[0]]]
        self.records = np.vstack((self.records, record))[-25 - self.variables :]
        if self._has_converged(selected, weights):
            self.weights, self.finished = None, self.finished + 1

    def _scale(self, improvements: Matrix) -> None:
        """Adapt the multiplier by the standard-deviation ratio."""
        if not len(improvements):
            self.multiplier = max(self.multiplier * DECREASE, 1)
            return
        draws = np.linalg.solve(self._factor(), improvements.mean(axis=0) - self.mean)
        if np.abs(draws).max() > 1:
            self.multiplier = min(self.multiplier / DECREASE, MAX_MULTIPLIER)

    def _estimate(self, selected: Matrix) -> None:
        count, variables = selected.shape
        mean = selected.mean(axis=0)
        offsets = selected - mean
        rate = -math.expm1(-1.1 * count**1.2 / variables**1.6)
        self.covariance = (1 - rate) * self.covariance + rate / count * offsets.T @ offsets
        if self.best is not None:
            rate = -math.expm1(-1.2 * count**0.31 / variables**0.5)
            self.shift = (1 - rate) * self.shift + rate * (mean - self.mean)
        self.mean = mean

    def _has_converged(self, selected: Population, weights: Vector) -> bool:
        if len(self.records) == 25 + self.variables and (self.records == self.records[0]).all():
            return True
        if selected.has_violations:
            return False
        # An objective that no longer varies must not hide the progress of the others.
        spreads = np.ptp(selected.objectives, axis=0) * weights
        extent = (self.spans * weights) @ (spreads / (spreads.max() or 1))
        tolerance = max(_TOLERANCE * _TIGHTENING**self.finished, _LEAST_TOLERANCE)
        change = max(np.ptp(selected.objectives @ weights), np.ptp(self.records[-5:, 1]))
        return bool(change <= tolerance * extent)
