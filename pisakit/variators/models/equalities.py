"""Find the equalities among the constraints, and learn where they hold.

A variator sees only values that must be at most 0. An equality h = 0 then looks like |h| − ε, or
like a pair h − ε and −h − ε. The first hides the sign of h, which the fit has to recover.
"""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.storage.state import Stateful

# The most variables for a model with all products of two, and for one with squares.
_MOST_FOR_PRODUCTS = 15
_MOST_FOR_SQUARES = 100
# An equality's feasible band is at most this share of the largest violation.
_THIN = 0.05
# A model is used if its error is at most this share of the values.
_GOOD_FIT = 0.15
_STARTS = 24
_SIGN_ROUNDS = 12
_NEWTON_STEPS = 15
_RIDGE = 1e-9


def find_equalities(values: Matrix, lowest: Vector, rare: Mask) -> Indices:
    """Return a row for each likely equality: the columns of its two sides, or one column twice.

    `lowest` holds each constraint's lowest value ever, and `rare` marks those that random points
    seldom meet.
    """
    deviations = values.std(axis=0)
    columns = np.flatnonzero(deviations > 0)
    scaled = values[:, columns] / deviations[columns]
    offsets = scaled - scaled.mean(axis=0)
    opposed = np.triu(offsets.T @ offsets / len(values) < 1e-9 - 1)
    first, second = opposed.nonzero()
    bands = -(scaled[0, first] + scaled[0, second])
    thin = np.abs(bands) <= _THIN * np.abs(scaled[:, first]).max(axis=0)
    pairs = columns[np.column_stack((first[thin], second[thin]))]
    alone = columns[(rare & (-lowest <= _THIN * values.max(axis=0)))[columns]]
    alone = alone[~np.isin(alone, pairs)]
    return np.concatenate((pairs, np.column_stack((alone, alone))))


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
        self._stages = sorted({1 + variables, 1 + variables + len(squares), self.terms})
        self.weights: Matrix = np.empty((self.terms, 0))

    def __call__(self, points: Matrix) -> Matrix:
        return self._features(points) @ self.weights

    def fit(
        self, points: Matrix, values: Vector, signed: bool, prior: Vector, rng: np.random.Generator
    ) -> Vector | None:
        """Return the weights of a function with these values, or with these absolute values.

        The simplest form that is exact wins, or else the most exact. What the points leave open
        stays as in `prior`. The answer is `None` if no form fits well.
        """
        features = self._features(points)
        signs = np.ones((len(points), 1))
        scale = float(np.sqrt(np.mean(values**2)))
        if not signed:
            known = features @ prior
            signs = np.where(known < 0, -1.0, 1.0)[:, None]
            if np.sqrt(np.mean((np.abs(known) - values) ** 2)) > _GOOD_FIT * scale:
                cuts = (points - points.mean(axis=0)) @ rng.standard_normal(
                    (points.shape[1], _STARTS)
                )
                signs = np.column_stack((signs, np.ones(len(points)), np.sign(cuts)))
        best, least = None, _GOOD_FIT * scale
        starts = signs
        for terms in self._stages:
            if len(points) < 2 * terms or least < 1e-7 * scale:
                break
            weights, errors, signs = _alternate(
                features[:, :terms], values, signs, prior[:terms], signed
            )
            errors /= 1 - terms / len(points)
            if errors.min() < least:
                least = errors.min()
                best = np.append(weights[:, errors.argmin()], np.zeros(self.terms - terms))
            if starts.shape[1] > 1:
                signs = np.column_stack((signs[:, errors.argsort()[:4]], starts))
        return best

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


def _alternate(
    features: Matrix, values: Vector, signs: Matrix, prior: Vector, signed: bool
) -> tuple[Matrix, Vector, Matrix]:
    """Fit the weights to the signs and the signs to the weights, from each column of `signs`.

    Return the weights, the root mean square errors and the signs.
    """
    gram = features.T @ features + _RIDGE * len(features) * np.eye(len(prior))
    solver = np.linalg.solve(gram, features.T)
    weights = prior[:, None]
    fitted = features @ weights
    for _ in range(_SIGN_ROUNDS):
        weights = weights + solver @ (signs * values[:, None] - fitted)
        fitted = features @ weights
        if not signed:
            signs = np.where(fitted < 0, -1.0, 1.0)
    return weights, np.sqrt(np.mean((signs * values[:, None] - fitted) ** 2, axis=0)), signs
