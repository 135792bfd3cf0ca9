"""Mutations in the unit box that several variators share."""

import numpy as np

from pisakit.arrays import Indices, Matrix


def mutate_polynomially(
    points: Matrix, rate: float, index: float, rng: np.random.Generator, share: float = 1.0
) -> None:
    """Apply Deb's bounded polynomial mutation in place.

    Each row is mutated with probability `share`, and then each of its variables with `rate`.
    """
    places = _chosen_places(points.size, rate, rng)
    if share < 1:
        places = places[(rng.random(len(points)) < share)[places // points.shape[1]]]
    values = np.minimum(np.maximum(points.take(places), 0.0), 1.0)
    # The upward half mirrors the downward one, so a draw's sign is the step's.
    draws = rng.uniform(-1.0, 1.0, len(places))
    cut_off = np.abs(values - (draws < 0.0)) ** (index + 1)
    steps = 1.0 - (cut_off + np.abs(draws) * (1.0 - cut_off)) ** (1 / (index + 1))
    points.put(places, values + np.copysign(steps, draws))


def add_escape_noise(points: Matrix, rate: float, rng: np.random.Generator) -> None:
    """Add normal noise to each variable with probability `rate`, in place.

    Its deviation is log-uniform from 0.005 to 0.5, so some steps fit a basin of any such width.
    """
    places = _chosen_places(points.size, rate, rng)
    points.flat[places] += rng.normal(0, 0.5 * 0.01 ** rng.random(len(places)))


def _chosen_places(size: int, rate: float, rng: np.random.Generator) -> Indices:
    return (rng.random(size) < rate).nonzero()[0]
