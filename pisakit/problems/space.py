"""The set of a problem's points, and its map to the unit box in which variators work."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.problems.kinds import Binary, Choice, Kind, Permutation


class Box(NamedTuple):
    """The bounds of the coordinates, and which of them are whole numbers."""

    lower: Vector
    upper: Vector
    integer: Mask


class Space:
    """Bounds, integer variables, the starting box, and the kinds that need more than those.

    `lower`, `upper` and `integer` describe a point's numbers, and `box` its coordinates. The two
    differ only where `is_coded`. The unit box holds the free coordinates only, so fixed ones stay
    out of every model, and scales as unlike as 1e-9 and 1e9 look the same. Each whole number gets
    an equal share of its axis.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        integers: Sequence[int] = (),
        start: tuple[ArrayLike, ArrayLike] | None = None,
        kinds: Sequence[tuple[slice, Kind]] = (),
    ) -> None:
        self.lower = np.array(lower, dtype=float)
        self.upper = np.array(upper, dtype=float)
        self.integer = np.zeros(len(self.lower), dtype=np.bool_)
        self.integer[list(integers)] = True
        self.lower[self.integer] = np.ceil(self.lower[self.integer])
        self.upper[self.integer] = np.floor(self.upper[self.integer])
        self._coded = [(columns, kind) for columns, kind in kinds if kind.is_coded]
        self.is_coded = bool(self._coded)
        self.box = box = Box(self.lower.copy(), self.upper.copy(), self.integer.copy())
        for columns, kind in self._coded:
            box.lower[columns], box.upper[columns], box.integer[columns] = kind.axis
        self.free: Indices = np.flatnonzero(box.lower < box.upper)
        self._origin = (box.lower - box.integer / 2)[self.free]
        self._width = (box.upper - box.lower + box.integer)[self.free]
        is_plain = not self.is_coded and not self.integer.any()
        self._is_unit = is_plain and bool((self.lower == 0).all() and (self.upper == 1).all())
        self._start = None if start is None else self.to_unit(np.array(start, dtype=float))

        # The next three describe the axes of the unit box. An axis has so many values, or 0 if it
        # is continuous. Those of bits and choices are unordered.
        self.levels: Vector = self._width * box.integer[self.free]
        unordered = np.zeros(len(self.lower), dtype=np.bool_)
        self.permutations: list[Indices] = []
        for columns, kind in kinds:
            unordered[columns] = isinstance(kind, Binary | Choice)
            if isinstance(kind, Permutation) and kind.size > 1:
                self.permutations.append(
                    self.free.searchsorted(columns.start) + np.arange(kind.size)
                )
        self.unordered: Mask = unordered[self.free]

    @classmethod
    def unit_box(cls, variables: int) -> "Space":
        return cls(np.zeros(variables), np.ones(variables))

    def encode(self, points: Matrix) -> Matrix:
        """Return the points' coordinates: the same array, unless the space `is_coded`."""
        coordinates = points.copy() if self.is_coded else points
        for columns, kind in self._coded:
            coordinates[:, columns] = kind.encode(points[:, columns])
        return coordinates

    def decode(self, coordinates: Matrix) -> Matrix:
        """Undo `encode`, for coordinates within `box` that are whole where they must be."""
        points = coordinates.copy() if self.is_coded else coordinates
        for columns, kind in self._coded:
            points[:, columns] = kind.decode(coordinates[:, columns])
        return points

    def to_unit(self, points: Matrix) -> Matrix:
        if self._is_unit:
            return points
        unit: Matrix = (self.encode(points).take(self.free, axis=1) - self._origin) / self._width
        return unit.clip(0, 1, out=unit)

    def from_unit(self, unit: Matrix) -> Matrix:
        """Return the nearest points that the problem allows."""
        if self._is_unit:
            return unit.clip(0.0, 1.0)
        lower, upper, integer = self.box
        coordinates = lower[None].repeat(len(unit), axis=0)
        # A slice is filled many times faster than a list of columns.
        free = slice(None) if len(self.free) == len(lower) else self.free
        coordinates[:, free] = self._origin + unit * self._width
        coordinates[:, integer] = coordinates[:, integer].round() + 0.0  # no negative zero
        return self.decode(coordinates.clip(lower, upper, out=coordinates))

    def rounded(self, unit: Matrix) -> Matrix:
        """Return the points that would be evaluated for these, in the unit box again."""
        return self.to_unit(self.from_unit(unit))

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        """Return points drawn uniformly from the starting box."""
        unit = rng.random((count, len(self.free)))
        if self._start is not None:
            unit = self._start[0] + unit * (self._start[1] - self._start[0])
        return self.from_unit(unit)

    @property
    def count(self) -> float:
        """The number of different points. It is infinite with a free real, or past 1e308."""
        factors = self.levels.copy()
        for axes in self.permutations:
            factors[axes] = np.arange(1, len(axes) + 1)
        return math.prod(factors.tolist()) if factors.all() else math.inf

    def all_points(self) -> Matrix:
        """Return every point once. The caller makes sure that `count` is small."""
        parts: list[tuple[Indices, Matrix]] = [
            (np.array([axis]), (np.arange(levels)[:, None] + 0.5) / levels)
            for axis, levels in enumerate(self.levels)
            if levels
        ]
        for axes in self.permutations:
            parts.append((axes, (np.array(list(permutations(range(len(axes))))) + 0.5) / len(axes)))
        unit = np.empty((int(self.count), len(self.free)))
        rest = np.arange(len(unit))
        for axes, values in reversed(parts):
            rest, rows = np.divmod(rest, len(values))
            unit[:, axes] = values[rows]
        return self.from_unit(unit)
