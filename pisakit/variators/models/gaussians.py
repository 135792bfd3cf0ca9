"""Normal distributions, fitted by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector

# A variable whose variance the others explain but for this share is taken to depend on them
# exactly. Rounding lets a Cholesky decomposition pass many such singular matrices.
SINGULAR = 1e-13


class Gaussian(NamedTuple):
    """The distribution of `x`, where `(x - mean)[order] = factor @ z` and `z` is standard normal.

    `factor` is lower triangular, so each variable depends only on those before it in `order`.
    Where all are independent it is a vector of deviations, and `order` is the natural one.
    """

    mean: Vector
    factor: Matrix
    order: Indices

    def scaled(self, multiplier: float) -> "Gaussian":
        """Return the distribution with `multiplier` times the covariance."""
        return self._replace(factor=self.factor * math.sqrt(multiplier))

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        draws = rng.standard_normal((count, len(self.mean)))
        if self.factor.ndim == 1:
            return self.mean + draws * self.factor
        points: Matrix = self.mean + (draws @ self.factor.T).take(self.order.argsort(), axis=1)
        return points

    def standardised(self, point: Vector) -> Vector:
        """Return the `z` that gives `point`, with 0 for a variable that has no variance."""
        offset = (point - self.mean)[self.order]
        deviations = self.factor if self.factor.ndim == 1 else self.factor.diagonal()
        varying = deviations > 0
        draws = np.zeros(len(offset))
        if self.factor.ndim == 1:
            return np.divide(offset, deviations, out=draws, where=varying)
        from scipy.linalg.blas import dtrsv

        if varying.any():
            factor = self.factor if varying.all() else self.factor[np.ix_(varying, varying)]
            draws[varying] = dtrsv(factor.T, offset[varying], trans=1)
        return draws


def centred(points: Matrix) -> tuple[Vector, Matrix]:
    """Return the mean and the offsets from it. A constant column gets offsets of exactly 0."""
    offsets = points - points[0]
    shift = offsets.mean(axis=0)
    return points[0] + shift, offsets - shift


def moments(points: Matrix) -> tuple[Vector, Matrix]:
    """Return the maximum-likelihood mean and covariance."""
    mean, offsets = centred(points)
    return mean, offsets.T @ offsets / len(points)


def cholesky(covariance: Matrix) -> Matrix | None:
    """Return the lower triangular factor, or `None` if the covariance is singular.

    A variable without variance gets a row of zeros, and does not count as a singularity.
    """
    variances = covariance.diagonal()
    flat = variances == 0
    try:
        factor = np.linalg.cholesky(covariance + np.diag(flat))
    except np.linalg.LinAlgError:
        return None
    factor[flat] = 0
    return factor if (factor.diagonal() ** 2 >= SINGULAR * variances).all() else None


def fit_diagonal(points: Matrix) -> Gaussian:
    """Fit independent variables. O(N n)."""
    mean, offsets = centred(points)
    return Gaussian(mean, np.sqrt((offsets**2).mean(axis=0)), np.arange(len(mean)))


def fit_full(points: Matrix) -> Gaussian:
    """Fit a full covariance, or its diagonal where that is singular. O(N n² + n³)."""
    if len(points) > np.count_nonzero(np.ptp(points, axis=0)):
        mean, covariance = moments(points)
        factor = cholesky(covariance)
        if factor is not None:
            return Gaussian(mean, factor, np.arange(len(mean)))
    return fit_diagonal(points)
