"""Describe points of every kind of variable as the inputs of a Gaussian process."""

import math

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.problems.space import Space
from pisakit.variators.models.gaussian_process import Inputs
from pisakit.variators.operators.discrete import discrete_axes
from pisakit.variators.operators.neighbourhoods import Assignments, Schedules, Tours

# A choice among more values than this is described by the binary digits of its index.
_MOST_INDICATORS = 64
# Pairs of items are described only while all permutations together have at most so many.
_MOST_PAIRS = 500


def encode(points: Matrix, space: Space) -> Inputs:
    """Keep the ordered axes, and describe each bit, choice and permutation by features.

    In a group of features, two unrelated points are about as far apart as the ends of an axis.
    """
    discrete = discrete_axes(space)
    if not discrete.any():
        return Inputs.of_axes(points)
    groups = [
        _of_choice(points[:, axis], int(space.levels[axis]))
        for axis in np.flatnonzero(space.unordered)
    ]
    pairs = sum(math.comb(len(axes), 2) for axes in space.permutations)
    for axes in space.permutations:
        if pairs <= _MOST_PAIRS:
            groups += _of_permutation(points, axes)
        else:
            groups.append(points[:, axes] * math.sqrt(6 / len(axes)))
    numbers = np.arange(len(groups)).repeat([group.shape[1] for group in groups])
    return Inputs(points[:, ~discrete], np.hstack(groups), numbers)


def _of_choice(keys: Matrix, count: int) -> Matrix:
    """Return an indicator for each value, so that none lies between two others."""
    indices = np.minimum(keys * count, count - 1).astype(np.intp)[:, None]
    if count > _MOST_INDICATORS:
        digits = count.bit_length()
        return (indices >> np.arange(digits) & 1) * math.sqrt(2 / digits)
    indicators: Matrix = (indices == np.arange(count)) * math.sqrt(0.5)
    return indicators


def _of_permutation(points: Matrix, axes: Indices) -> list[Matrix]:
    """Describe it as a tour, a schedule and an assignment. The fit finds out which it is."""
    keys, size = points[:, axes], len(axes)
    return [
        Tours([axes]).features(keys) / math.sqrt(2 * size),
        Schedules([axes]).features(keys) / (size / 2),
        Assignments([axes]).features(keys) / math.sqrt(2 * size),
    ]
