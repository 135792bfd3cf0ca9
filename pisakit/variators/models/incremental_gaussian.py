"""AMaLGaM's normal distribution, averaged over generations so that few samples suffice."""

import math

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.storage.state import Stateful
from pisakit.variators.models.amalgam_constants import (
    DECREASE,
    MAX_MULTIPLIER,
    SHIFT,
    SHIFTED_SHARE,
)


class IncrementalGaussian(Stateful):
    """A full covariance, with adaptive variance scaling and the anticipated mean shift."""

    remembers = ("mean", "covariance", "shift", "multiplier", "updates")

    def __init__(self, variables: int) -> None:
        self.reset(np.zeros(variables), np.ones(variables))

    def reset(self, mean: Vector, deviations: Vector) -> None:
        self.mean = mean
        self.covariance: Matrix = np.diag(deviations**2)
        self.shift: Vector = np.zeros(len(mean))
        self.multiplier = 1.0
        self.updates = 0

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        draws = rng.standard_normal((count, len(self.mean)))
        moves = (rng.random((count, 1)) < SHIFTED_SHARE) * (SHIFT * self.multiplier * self.shift)
        points: Matrix = self.mean + draws @ self._factor().T + moves
        return points

    def scale(self, improvements: Matrix) -> None:
        """Adapt the multiplier by the standard-deviation ratio of the record-breaking samples."""
        if not len(improvements):
            self.multiplier = max(self.multiplier * DECREASE, 1)
            return
        draws = np.linalg.solve(self._factor(), improvements.mean(axis=0) - self.mean)
        if np.abs(draws).max() > 1:
            self.multiplier = min(self.multiplier / DECREASE, MAX_MULTIPLIER)

    def estimate(self, selected: Matrix) -> None:
        """Move towards the selected points, which come best first.

        Unlike AMaLGaM, it weighs them by rank, and measures their spread from halfway between the
        old mean and the new. Both make large generations pay, and keep the variance on a slope.
        """
        count, variables = selected.shape
        weights = np.log((count + 0.5) / np.arange(1, count + 1))
        weights /= weights.sum()
        mean = weights @ selected
        offsets = selected - (mean + self.mean) / 2
        rate = -math.expm1(-1.1 * count**1.2 / variables**1.6)
        self.covariance = (1 - rate) * self.covariance + rate * (offsets.T * weights) @ offsets
        if self.updates:
            rate = -math.expm1(-1.2 * count**0.31 / variables**0.5)
            self.shift = (1 - rate) * self.shift + rate * (mean - self.mean)
        self.mean, self.updates = mean, self.updates + 1

    def _factor(self) -> Matrix:
        # A variable at a bound has no variance, and a repaired equality leaves none across it.
        padding = np.diag(1e-10 * self.covariance.diagonal() + 1e-30)
        return np.asarray(np.linalg.cholesky(self.multiplier * (self.covariance + padding)), float)
