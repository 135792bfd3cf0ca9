"""The rotated ellipsoid that SoREB sums over its blocks of variables."""

import itertools

import numpy as np

from pisakit.arrays import Matrix

BLOCK = 5


def _axes() -> Matrix:
    """Return the matrix that maps a block to a vector whose squared length is its ellipsoid."""
    rotation = np.eye(BLOCK)
    for plane in itertools.combinations(range(BLOCK), 2):
        turn = np.eye(BLOCK)
        turn[np.ix_(plane, plane)] = np.sqrt(0.5) * np.array([[1, -1], [1, 1]])
        rotation = turn @ rotation
    weights = np.logspace(0, 6, BLOCK)
    axes: Matrix = np.sqrt(weights / weights.sum())[:, None] * rotation
    return axes


AXES = _axes()
