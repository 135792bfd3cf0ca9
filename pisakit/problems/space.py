"""The box of the variables, and its map to the unit box in which variators work."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pisakit.arrays import Indices, Matrix


class Space:
    """Bounds, integer variables and the starting box.

    The unit box holds the free variables only, so fixed ones stay out of every model, and scales
    as unlike as 1e-9 and 1e9 look the same. Each whole number gets an equal share of its axis.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        integers: Sequence[int] = (),
        start: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        self.lower = np.array(lower, dtype=float)
        self.upper = np.array(upper, dtype=float)
        self.integer = np.zeros(len(self.lower), dtype=np.bool_)
        self.integer[list(integers)] = True
        self.lower[self.integer] = np.ceil(self.lower[self.integer])
        self.upper[self.integer] = np.floor(self.upper[self.integer])
        self.free: Indices = np.flatnonzero(self.lower < self.upper)
        self._origin = (self.lower - self.integer / 2)[self.free]
        self._width = (self.upper - self.lower + self.integer)[self.free]
        self._is_unit = bool((self.lower == 0).all() and (self.upper == 1).all()) and not integers
        self._start = None if start is None else self.to_unit(np.array(start, dtype=float))

    def to_unit(self, points: Matrix) -> Matrix:
        if self._is_unit:
            return points
        unit: Matrix = (points.take(self.free, axis=1) - self._origin) / self._width
        return unit.clip(0, 1, out=unit)

    def from_unit(self, unit: Matrix) -> Matrix:
        """Return the user's variables: clipped to the bounds, and whole where they must be."""
        if self._is_unit:
            return unit.clip(0.0, 1.0)
        points = self.lower[None].repeat(len(unit), axis=0)
        points[:, self.free] = self._origin + unit * self._width
        points[:, self.integer] = points[:, self.integer].round() + 0.0  # no negative zero
        return points.clip(self.lower, self.upper, out=points)

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        """Return points drawn uniformly from the starting box."""
        unit = rng.random((count, len(self.free)))
        if self._start is not None:
            unit = self._start[0] + unit * (self._start[1] - self._start[0])
        return self.from_unit(unit)
