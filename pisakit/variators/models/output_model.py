"""A model of one objective or constraint, on the scale that suits it: linear or logarithmic."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from pisakit.arrays import Vector
from pisakit.variators.models.gaussian_process import GaussianProcess, Inputs, fit_hyperparameters

# A logarithm's pole lies beyond the extreme value by these shares of its distance to the median.
_POLE_MARGINS = (0.03, 0.2, 1.0)
# A logarithm must raise the log-likelihood of the average point by this much. Without a threshold
# it is chosen whenever the search has crowded the values at one end.
_LEAST_ADVANTAGE = 0.5
# Values count as noisy if the noise has this share of their variance.
_NOISY = 1e-3


class Transform(NamedTuple):
    """A rising map of values: linear for `side` 0, or a logarithm.

    The logarithm's pole is `origin`. The values lie above it for `side` 1, and below it for -1.
    """

    side: int
    origin: float
    unit: float

    def forward(self, values: Vector) -> Vector:
        scaled = (values - self.origin) / self.unit
        if not self.side:
            return scaled
        return self.side * np.log(np.maximum(self.side * scaled, 1e-300))

    def backward(self, transformed: Vector) -> Vector:
        if self.side:
            transformed = self.side * np.exp(np.minimum(self.side * transformed, 50))
        return self.origin + self.unit * transformed

    def log_slopes(self, values: Vector) -> Vector:
        """Return the logarithm of the derivative, which makes likelihoods comparable."""
        return -math.log(self.unit) - self.side * self.forward(values)


def transforms_for(values: Vector) -> list[Transform]:
    """Return the linear transform, followed by the logarithms that are worth a try."""
    low, middle, high = map(float, np.quantile(values, (0, 0.5, 1)))
    found = [Transform(0, low, high - low or 1.0)]
    if len(np.unique(values)) < 4:
        return found
    for side, end in ((1, low), (-1, high)):
        unit = max(abs(middle - end) or high - low, 1e-12 * abs(end), 1e-100 * (high - low))
        found += [Transform(side, end - side * margin * unit, unit) for margin in _POLE_MARGINS]
        if side == 1 and 0 < low < 1000 * unit:
            found.append(Transform(1, 0.0, unit))
    return found


class OutputModel:
    """A Gaussian process on the transform under which the values are most likely."""

    def __init__(self, points: Inputs, values: Vector, hyperparameters: Vector, refit: bool):
        self.hyperparameters = hyperparameters
        self._condition(points, values)
        if refit:
            transformed = self.transform.forward(values)
            self.hyperparameters = fit_hyperparameters(points, transformed, hyperparameters)
            self._condition(points, values)

    @property
    def is_noisy(self) -> bool:
        """Whether the values scatter so much that a prediction says more than one of them."""
        return self._process.noise * self._posterior.variance > _NOISY * self._variance

    def quantiles(self, points: Inputs, deviations: float) -> Vector:
        """Return the values that lie so many standard deviations above the predictions."""
        means, spreads = self._process.predict(self._posterior, points)
        return self.transform.backward(means + deviations * spreads)

    def log_chances(self, points: Inputs) -> Vector:
        """Return the logarithm of the probability that the value is at most 0."""
        means, spreads = self._process.predict(self._posterior, points)
        limit = self.transform.forward(np.zeros(1))
        return np.asarray(log_ndtr(((limit - means) / spreads).clip(-1e8, 1e8)))

    def _condition(self, points: Inputs, values: Vector) -> None:
        process = self._process = GaussianProcess(points, self.hyperparameters)
        transforms = transforms_for(values)
        posteriors = [process.condition(each.forward(values)) for each in transforms]
        evidence = [
            process.log_likelihood(posterior) / len(values) + each.log_slopes(values).mean()
            for each, posterior in zip(transforms, posteriors, strict=True)
        ]
        evidence[0] += _LEAST_ADVANTAGE
        best = int(np.argmax(evidence))
        self.transform, self._posterior = transforms[best], posteriors[best]
        self._variance = float(self.transform.forward(values).var())
