"""Models of the equalities, which move candidates to where those are predicted to hold."""

from collections.abc import Sequence

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.problems.space import Space
from pisakit.variators.models.gaussian_process import GaussianProcess, Inputs, fit_hyperparameters
from pisakit.variators.operators.discrete import discrete_axes
from pisakit.variators.surrogate.encoding import encode

_NEWTON_STEPS = 8
# Relative to the values' spread, a miss below this is rounding.
_ROUNDING = 1e-9


class EqualityModel:
    """A polynomial without cross terms, plus a Gaussian process of what that leaves unexplained.

    A tolerance is usually finer than a process can predict. The polynomial makes the commonest
    equalities exact: a sum, a weighted sum, a sum of squares.
    """

    def __init__(self, points: Inputs, values: Vector, hyperparameters: Vector, refit: bool):
        self.spread = float(values.std()) or 1.0
        axes = points.axes
        terms = np.column_stack((np.ones(len(axes)), axes, axes**2))
        self._weights = np.zeros(terms.shape[1])
        for count in (1 + axes.shape[1], terms.shape[1]):
            if count < len(values):
                self._weights[:count] = np.linalg.lstsq(terms[:, :count], values, rcond=None)[0]
            residuals = values - terms @ self._weights
            if np.abs(residuals).max() <= _ROUNDING * self.spread:
                break
        if refit:
            hyperparameters = fit_hyperparameters(points, residuals, hyperparameters)
        self.hyperparameters = hyperparameters
        self._process = GaussianProcess(points, hyperparameters)
        self._posterior = self._process.condition(residuals)

    def linearise(self, points: Inputs) -> tuple[Vector, Matrix]:
        """Return the value at each point, and its slope along each axis."""
        values, slopes = self._process.linearise(self._posterior, points)
        linear, square = self._weights[1:].reshape(2, -1)
        values += self._weights[0] + points.axes @ linear + points.axes**2 @ square
        return values, slopes + linear + 2 * square * points.axes

    def deviations(self, points: Inputs) -> Vector:
        return self._process.predict(self._posterior, points)[1]


class Equalities:
    """The models of all equalities. Each is met where its value is within its tolerance of 0."""

    def __init__(self, models: Sequence[EqualityModel], tolerances: Vector, space: Space) -> None:
        self._models, self._tolerances, self._space = models, tolerances, space
        self._ordered = ~discrete_axes(space)
        self._spreads = np.array([model.spread for model in models])

    def project(self, points: Matrix, measured: Matrix | None = None) -> Matrix:
        """Move the points' real variables to where the equalities are predicted to hold.

        For evaluated points, `measured` holds the true values, which correct the models. Newton's
        steps move each variable in proportion to its distance from a bound, so few leave the box.
        """
        is_real = self._space.levels[self._ordered] == 0
        if not self._models or not is_real.any():
            return points
        points = points.copy()
        errors = 0 if measured is None else measured - self._linearise(points)[0]
        for _ in range(_NEWTON_STEPS):
            values, slopes = self._linearise(points)
            misses, slopes = (values + errors) / self._spreads, slopes / self._spreads[:, None]
            if (np.abs(misses) * self._spreads <= self._tolerances / 100).all():
                break
            axes = points[:, self._ordered]
            steps = slopes * (is_real * (np.minimum(axes, 1 - axes) + 1e-6))[:, None]
            system = steps @ slopes.transpose(0, 2, 1)
            # Equalities may repeat each other, or depend on no real variable.
            system += np.eye(len(self._models)) * (1e-9 * system + 1e-14)
            amounts = np.linalg.solve(system, misses[:, :, None])
            points[:, self._ordered] = (axes - (amounts * steps).sum(axis=1)).clip(0, 1)
        return points

    def log_chances(self, points: Inputs) -> Vector:
        """Return 0 where the equalities are predicted to hold, and less the surer a miss is."""
        found = np.zeros(len(points.axes))
        for model, tolerance in zip(self._models, self._tolerances, strict=True):
            misses = np.maximum(np.abs(model.linearise(points)[0]) - tolerance, 0)
            found -= 0.5 * (misses / (model.deviations(points) + _ROUNDING * model.spread)) ** 2
        return found

    def _linearise(self, points: Matrix) -> tuple[Matrix, Matrix]:
        """Return values by point and equality, and slopes by point, equality and ordered axis."""
        inputs = encode(points, self._space)
        values, slopes = zip(*(model.linearise(inputs) for model in self._models), strict=True)
        return np.stack(values, axis=1), np.stack(slopes, axis=1)
