"""Rays from the reference point of a hypervolume.

The hypervolume is proportional to the mean, over random rays, of the length that the front
dominates, raised to the number of objectives. So its cost grows only in proportion to that number.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Matrix

Singles: TypeAlias = NDArray[np.float32]


class Rays:
    """Rays in random directions. With two objectives they are evenly spaced."""

    def __init__(self, objectives: int, count: int, rng: np.random.Generator) -> None:
        if objectives == 2:
            angles = (np.arange(count) + rng.random()) * (np.pi / 2 / count)
            directions = np.array((np.cos(angles), np.sin(angles)))
        else:
            directions = np.abs(rng.standard_normal((objectives, count)))
        # How far each ray runs for a unit step along each axis.
        self._paces = (np.linalg.norm(directions, axis=0) / (directions + 1e-9)).astype(np.float32)

    def lengths(self, margins: Matrix) -> Singles:
        """Return how much of each ray each point dominates, with a row for each point.

        `margins` says by how much the points are better than the reference in each objective.
        """
        sides = margins.astype(np.float32)
        lengths: Singles = sides[:, :1] * self._paces[0]
        for column, paces in zip(sides.T[1:], self._paces[1:], strict=True):
            np.minimum(lengths, column[:, None] * paces, out=lengths)
        return lengths
