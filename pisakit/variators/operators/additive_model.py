"""A linear model that tells which of several changes to a point is likely to pay."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Mask, Matrix, Vector
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful

# A fit's cost grows with the cube of the features. So many are the pairs of 51 items.
MOST_FEATURES = 1300
_MOST_CONSTRAINTS = 20
_RIDGE = 0.1


class AdditiveModel(Stateful):
    """Ridge regression of each objective and constraint on some features of the latest points.

    Old points are forgotten, so the model follows the search where effects are not additive.
    """

    remembers = ("points", "values", "effects", "unfitted")

    def __init__(
        self, features: Callable[[Matrix], NDArray[Any]], feature_count: int, variables: int
    ) -> None:
        self._features = features
        self._most_points = max(300, 3 * feature_count)
        self._interval = max(20, feature_count // 2)
        self._hash: Vector = np.sin(np.arange(1, variables + 1))
        self.points: Matrix = np.empty((0, variables))
        self.values: Matrix = np.empty((0, 0))
        # What each feature adds to each value, and how many points have come since that was fitted.
        self.effects: Matrix | None = None
        self.unfitted = 0

    def learn(self, population: Population) -> None:
        """Take in the members that are new and have not failed."""
        keys, rows = np.unique(self._keys(population.variables), return_index=True)
        new = population.take(rows[~np.isin(keys, self._keys(self.points))]).without_failures()
        values, latest = values_of(new), slice(-self._most_points, None)
        self.points = np.concatenate((self.points, new.variables))[latest]
        self.values = np.concatenate((self.values.reshape(-1, values.shape[1]), values))[latest]
        self.unfitted += len(new)

    def knows(self, points: Matrix) -> Mask:
        return np.isin(self._keys(points), self._keys(self.points))

    def predict(self, points: Matrix) -> Matrix:
        """Return the points' values but for a constant, so only differences mean something."""
        if self.effects is None or self.unfitted >= min(self._interval, len(self.points) / 3):
            self.effects, self.unfitted = self._fit(), 0
        return np.asarray(self._features(points).astype(float) @ self.effects)

    def _fit(self) -> Matrix:
        features = self._features(self.points).astype(float)
        features -= features.mean(axis=0)
        products = features.T @ features
        products.flat[:: len(products) + 1] += _RIDGE
        return np.linalg.solve(products, features.T @ (self.values - self.values.mean(axis=0)))

    def _keys(self, points: Matrix) -> Vector:
        """Return a number for each point that tells it from other points."""
        return np.asarray(np.multiply(points, self._hash, order="C").sum(axis=1))


def values_of(population: Population) -> Matrix:
    """Return the objectives, then the constraints or, if those are many, their violation."""
    are_few = population.constraints.shape[1] <= _MOST_CONSTRAINTS
    limits = population.constraints if are_few else population.violations[:, None]
    return np.hstack((population.objectives, limits))
