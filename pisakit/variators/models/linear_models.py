"""Linear models of the latest points, which tell which of several changes is likely to pay."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful

_MOST_CONSTRAINTS = 20
_RIDGE = 0.1
_LOCAL_RIDGE = 0.01
# A local model learns from so many neighbours for each of its terms.
_NEIGHBOURS = 2.5


class RecentPoints(Stateful):
    """The latest different points that have not failed, and their values."""

    remembers = ("points", "values", "_keys")

    def __init__(self, most: int, variables: int) -> None:
        self._most = most
        self._hash: Vector = np.sin(np.arange(1, variables + 1))
        self.points: Matrix = np.empty((0, variables))
        self.values: Matrix = np.empty((0, 0))
        self._keys: Vector = np.empty(0)

    def __len__(self) -> int:
        return len(self.points)

    def add(self, population: Population) -> int:
        """Take in the members that are new, and return how many those are."""
        keys, rows = np.unique(self._keys_of(population.variables), return_index=True)
        is_new = ~np.isin(keys, self._keys) & ~population.failed[rows]
        if is_new.any():
            new, latest = population.take(rows[is_new]), slice(-self._most, None)
            values = values_of(new)
            self.values = np.concatenate((self.values, values) if len(self) else [values])[latest]
            self.points = np.concatenate((self.points, new.variables))[latest]
            self._keys = np.append(self._keys, keys[is_new])[latest]
        return int(is_new.sum())

    def holds(self, points: Matrix) -> Mask:
        return np.isin(self._keys_of(points), self._keys)

    def _keys_of(self, points: Matrix) -> Vector:
        """Return a number for each point that tells it from other points."""
        return np.asarray(np.multiply(points, self._hash, order="C").sum(axis=1))


class AdditiveModel(Stateful):
    """Ridge regression of each objective and constraint on some features of the latest points.

    Old points are forgotten, so the model follows the search where effects are not additive.
    """

    remembers = ("seen", "effects", "unfitted")

    def __init__(
        self, features: Callable[[Matrix], NDArray[Any]], feature_count: int, variables: int
    ) -> None:
        self._features = features
        self._interval = max(20, feature_count // 2)
        self.seen = RecentPoints(max(300, 3 * feature_count), variables)
        # What each feature adds to each value, and how many points have come since that was fitted.
        self.effects: Matrix | None = None
        self.unfitted = 0

    def learn(self, population: Population) -> None:
        self.unfitted += self.seen.add(population)

    def predict(self, points: Matrix) -> Matrix:
        """Return the points' values but for a constant, so only differences mean something."""
        if self.effects is None or self.unfitted >= min(self._interval, len(self.seen) / 3):
            self.effects, self.unfitted = self._fit(), 0
        return np.asarray(self._features(points).astype(float) @ self.effects)

    def _fit(self) -> Matrix:
        features, values = self._features(self.seen.points).astype(float), self.seen.values
        features -= features.mean(axis=0)
        return _ridge_regression(features, values - values.mean(axis=0), _RIDGE)


def local_slopes(features: Matrix, values: Matrix, anchors: Indices, at: Matrix) -> Matrix:
    """Return a matrix of slopes for each row of `at`, by locally weighted regression.

    Each plane is fitted to the points nearest to its row, and passes through the point whose index
    is in `anchors`.
    """
    distances = np.einsum("ij,ij->i", features, features) - 2 * at @ features.T
    count = int(_NEIGHBOURS * (features.shape[1] + 1))
    near = distances.argsort(axis=1, kind="stable")[:, :count]
    steps, changes = features[near] - features[anchors, None], values[near] - values[anchors, None]
    weights = (np.linalg.norm(steps, axis=2, keepdims=True) + 1e-3) ** -1.5
    return _ridge_regression(steps * weights, changes * weights, _LOCAL_RIDGE)


def values_of(population: Population) -> Matrix:
    """Return the objectives, then the constraints or, if those are many, their violation."""
    are_few = population.constraints.shape[1] <= _MOST_CONSTRAINTS
    limits = population.constraints if are_few else population.violations[:, None]
    return np.hstack((population.objectives, limits))


def _ridge_regression(inputs: Matrix, outputs: Matrix, ridge: float) -> Matrix:
    """Solve one regression, or a stack of them."""
    transposed = inputs.swapaxes(-1, -2)
    products = transposed @ inputs + ridge * np.eye(inputs.shape[-1])
    return np.asarray(np.linalg.solve(products, transposed @ outputs))
