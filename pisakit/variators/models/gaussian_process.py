"""Gaussian process regression in the unit box (Rasmussen and Williams, 2006, chapters 2 and 5).

The kernel is Matérn 5/2, with a length scale for each variable. Each axis is also warped, anywhere
from linear to logarithmic, since a quantity such as 1/x changes much faster at one end. The
constant mean and the signal's variance have closed forms, so they are not searched for.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from pisakit.arrays import Indices, Matrix, Vector

# Steps of L-BFGS in one fit. The next fit goes on from where this one stopped.
_STEPS = 12
_LEAST_WARP = 1e-4


class Inputs(NamedTuple):
    """Points as a process sees them, one a row.

    Each of the `axes` has its own length scale and warp. `features` describe what has no order, and
    are not warped. Those with the same number in `groups` share a length scale.
    """

    axes: Matrix
    features: Matrix
    groups: Indices

    @classmethod
    def of_axes(cls, axes: Matrix) -> "Inputs":
        return cls(axes, axes[:, :0], np.empty(0, dtype=np.intp))


class _Prior(NamedTuple):
    """A normal prior for one kind of hyperparameter, and the bounds of the search."""

    mean: float
    deviation: float
    least: float
    most: float


def _priors(points: Inputs) -> Matrix:
    """Return a row for each field of `_Prior`, and a column for each hyperparameter.

    They are the logarithm of each inverse length scale, each warp, and the logarithm of the noise
    as a share of the signal's variance. Length scales grow with the diagonal of the box.
    """
    axes = points.axes.shape[1]
    scales = axes + points.groups.max(initial=-1) + 1
    scale = _Prior(-0.5 * math.log(max(scales, 1)), 0.75, -8, 4)
    warp = _Prior(0, 0.75, -6, 6)
    noise = _Prior(-12, 4, -20, 0)
    return np.repeat([scale, warp, noise], [scales, axes, 1], axis=0).T


def initial_hyperparameters(points: Inputs) -> Vector:
    means: Vector = _priors(points)[0]
    return means


def fit_hyperparameters(points: Inputs, values: Vector, start: Vector) -> Vector:
    """Return hyperparameters that are more probable, given the data, than `start`."""
    found = minimize(
        negative_log_posterior,
        start,
        (points, values),
        method="L-BFGS-B",
        jac=True,
        bounds=_priors(points)[2:].T,
        options={"maxfun": _STEPS, "maxiter": _STEPS},
    )
    return np.asarray(found.x)


class Posterior(NamedTuple):
    """What a process has learnt from one column of values."""

    mean: float
    variance: float
    weights: Vector


class GaussianProcess:
    """The factored covariance of some points. It can be conditioned on any values at them."""

    def __init__(self, points: Inputs, hyperparameters: Vector) -> None:
        axes = points.axes.shape[1]
        logarithms, self.warps = np.split(hyperparameters[:-1], [len(hyperparameters) - 1 - axes])
        # For each axis and feature, the number of its length scale.
        self.groups = np.append(np.arange(axes), axes + points.groups)
        self.scales = np.exp(logarithms)[self.groups]
        self.noise = math.exp(hyperparameters[-1])
        self.inputs = self._scaled(points)
        self.distances = _distances(self.inputs, self.inputs)
        covariance = _matern(self.distances)
        identity = np.eye(len(covariance))
        while True:
            factor, failed = lapack.dpotrf(covariance + self.noise * identity, lower=1)
            if not failed or self.noise > 1:
                break
            self.noise *= 100  # rounding has made the matrix indefinite
        self.log_determinant = 2 * float(np.log(factor.diagonal()).sum())
        self.whitening: Matrix = lapack.dtrtri(factor, lower=1)[0]

    def condition(self, values: Vector) -> Posterior:
        ones, white = self.whitening.sum(axis=1), self.whitening @ values
        mean = float(ones @ white / (ones @ ones))
        white -= mean * ones
        variance = max(float(white @ white) / len(values), 1e-30)
        return Posterior(mean, variance, white @ self.whitening)

    def log_likelihood(self, posterior: Posterior) -> float:
        """Return the marginal likelihood's logarithm, without its constant term."""
        return -0.5 * (len(self.inputs) * math.log(posterior.variance) + self.log_determinant)

    def predict(self, posterior: Posterior, points: Inputs) -> tuple[Vector, Vector]:
        """Return the mean and the standard deviation at each point."""
        covariance = _matern(_distances(self._scaled(points), self.inputs))
        white = covariance @ self.whitening.T
        unexplained = np.maximum(1 - np.einsum("ij,ij->i", white, white), 1e-12)
        means = posterior.mean + covariance @ posterior.weights
        return means, np.sqrt(posterior.variance * unexplained)

    def linearise(self, posterior: Posterior, points: Inputs) -> tuple[Vector, Matrix]:
        """Return the mean at each point, and its slope along each axis."""
        inputs, axes = self._scaled(points), len(self.warps)
        distances = _distances(inputs, self.inputs)
        pulls = _matern_slope(distances) * posterior.weights
        by_input = pulls.sum(axis=1)[:, None] * inputs[:, :axes] - pulls @ self.inputs[:, :axes]
        stretch = _warped(points.axes + 1e-6, self.warps) - _warped(points.axes - 1e-6, self.warps)
        means = posterior.mean + _matern(distances) @ posterior.weights
        return means, by_input * self.scales[:axes] * stretch / 2e-6

    def _scaled(self, points: Inputs) -> Matrix:
        return np.hstack((_warped(points.axes, self.warps), points.features)) * self.scales


def negative_log_posterior(
    hyperparameters: Vector, points: Inputs, values: Vector
) -> tuple[float, Vector]:
    """Return what a fit minimises, and its gradient (eq. 5.9). O(N³ + N² variables)."""
    process = GaussianProcess(points, hyperparameters)
    posterior = process.condition(values)
    weights, inputs, distances = posterior.weights, process.inputs, process.distances
    by_covariance = process.whitening.T @ process.whitening
    by_covariance -= np.outer(weights, weights / posterior.variance)
    pulls = by_covariance * _matern_slope(distances)
    by_input = pulls.sum(axis=1)[:, None] * inputs - pulls @ inputs
    warps, axes = process.warps, len(process.warps)
    slopes = (_warped(points.axes, warps + 1e-3) - _warped(points.axes, warps - 1e-3)) / 2e-3
    gradient = np.concatenate(
        (
            np.bincount(process.groups, (by_input * inputs).sum(axis=0)),
            (by_input[:, :axes] * slopes).sum(axis=0) * process.scales[:axes],
            [0.5 * by_covariance.trace() * process.noise],
        )
    )
    means, deviations = _priors(points)[:2]
    offsets = (hyperparameters - means) / deviations
    loss = 0.5 * float(offsets @ offsets) - process.log_likelihood(posterior)
    return loss, gradient + offsets / deviations


def _warped(points: Matrix, warps: Vector) -> Matrix:
    """Put each axis on the logarithmic scale of a range whose ends have the ratio exp(warp)."""
    warps = np.where(np.abs(warps) < _LEAST_WARP, _LEAST_WARP, warps)
    warped: Matrix = np.log1p(np.expm1(warps) * points) / warps
    return warped


def _distances(first: Matrix, second: Matrix) -> Matrix:
    """Return Euclidean distances by a matrix product, which is several times as fast as cdist."""
    squares: Matrix = first @ (-2 * second.T)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distances: Matrix) -> Matrix:
    """The length scales take in the usual factor √5."""
    covariance: Matrix = (1 + distances * (1 + distances / 3)) * np.exp(-distances)
    return covariance


def _matern_slope(distances: Matrix) -> Matrix:
    """Return the kernel's derivative, divided by the distance."""
    slopes: Matrix = (1 + distances) * np.exp(-distances) / -3
    return slopes
