"""Quadratic functions of the variables: their fit, and the nearest points with given values."""

import numpy as np

from pisakit.arrays import Mask, Matrix
from pisakit.storage.state import Stateful

# The most variables for a model with all products of two, and for one with squares.
_MOST_FOR_PRODUCTS = 15
_MOST_FOR_SQUARES = 100
_NEWTON_STEPS = 15
_RIDGE = 1e-9


class Quadratics(Stateful):
    """Quadratic functions in the unit box, one for each column of `weights`."""

    remembers = ("weights",)

    def __init__(self, variables: int) -> None:
        self._variables = variables
        squares = np.arange(variables * (variables <= _MOST_FOR_SQUARES))
        first, second = np.triu_indices(variables * (variables <= _MOST_FOR_PRODUCTS), 1)
        self._first, self._second = np.append(squares, first), np.append(squares, second)
        # The terms are 1, the variables, their squares and their products, in this order.
        self.terms = 1 + variables + len(self._first)
        self._forms = (1 + variables, 1 + variables + len(squares), self.terms)
        self.weights: Matrix = np.empty((self.terms, 0))

    def __call__(self, points: Matrix) -> Matrix:
        return self._features(points) @ self.weights

    def fit(self, points: Matrix, values: Matrix) -> None:
        """Fit the fullest form that there are enough points for, if any, by least squares.

        What the points leave open keeps its weight, since they may all lie on one surface.
        """
        terms = max((terms for terms in self._forms if 1.2 * terms < len(points)), default=0)
        if not terms:
            return
        features = self._features(points)[:, :terms]
        gram = features.T @ features + _RIDGE * len(points) * np.eye(terms)
        solver = np.linalg.solve(gram, features.T)
        weights = (
            self.weights.copy() if self.weights.size else np.zeros((self.terms, len(values.T)))
        )
        for _ in range(3):  # each round removes most of the ridge's bias
            weights[:terms] += solver @ (values - features @ weights[:terms])
        self.weights = weights

    def project(self, points: Matrix, targets: Matrix, movable: Mask) -> tuple[Matrix, Mask]:
        """Move the points, within the box, to where the functions take the target values.

        Also mark those that got there. Newton's steps move each variable in proportion to its
        distance from the nearer bound, so one that has reached a bound stays there.
        """
        points = points.copy()
        count = self.weights.shape[1]
        precision = 1e-12 * np.abs(self.weights).sum(axis=0)
        rows = np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            misses = self(points[rows]) - targets[rows]
            open_ = (np.abs(misses) > precision).any(axis=1)
            rows, misses = rows[open_], misses[open_]
            if not len(rows):
                break
            moving = points[rows]
            slopes = self._gradients(moving)
            steps = slopes * (movable * (np.minimum(moving, 1 - moving) + 1e-9))[:, None]
            system = steps @ slopes.transpose(0, 2, 1)
            # Equalities may repeat each other, or not depend on any movable variable.
            system[:, range(count), range(count)] *= 1 + 1e-10
            system += 1e-100 * np.eye(count)
            amounts = np.linalg.solve(system, misses[:, :, None])
            points[rows] = (moving - (amounts * steps).sum(axis=1)).clip(0, 1)
        arrived = np.ones(len(points), dtype=np.bool_)
        arrived[rows] = False
        return points, arrived

    def _features(self, points: Matrix) -> Matrix:
        offsets = points - 0.5
        products = offsets[:, self._first] * offsets[:, self._second]
        return np.column_stack((np.ones(len(points)), offsets, products))

    def _gradients(self, points: Matrix) -> Matrix:
        """Return an array by point, function and variable."""
        variables, count = self._variables, self.weights.shape[1]
        slopes = self.weights[1 : 1 + variables].T[None].repeat(len(points), axis=0)
        if self.weights[1 + variables :].any():
            halves = np.zeros((count, variables, variables))
            halves[:, self._first, self._second] = self.weights[1 + variables :].T
            slopes += ((points - 0.5) @ (halves + halves.transpose(0, 2, 1))).transpose(1, 0, 2)
        return slopes
