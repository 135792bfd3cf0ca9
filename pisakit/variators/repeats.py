"""Replace offspring that have been evaluated before, or are being evaluated, by new points."""

from collections.abc import Callable, Iterator

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.evaluation.cache import Cache, keys_of
from pisakit.problems.space import Space

_DRAWS = 3
_MOVES = 8
_FIRST_STEP = 0.05
_RANDOM_TRIES = 12
# While a space has this many times the points in use, a random point is all but sure to be new.
_ROOMY = 10


class RepeatFilter:
    """Tries the variator again, then ever larger moves, then any point that is left."""

    def __init__(self, space: Space, cache: Cache, rng: np.random.Generator) -> None:
        self._space = space
        self._cache = cache
        self._rng = rng
        self._space_size = space.count
        self._has_run_dry = False
        # The points of a small space, from the first one that may be new.
        self._unlisted: Iterator[tuple[bytes, Matrix]] = iter(())

    @property
    def is_used_up(self) -> bool:
        """Whether every point has been evaluated."""
        return self._has_run_dry or len(self._cache) >= self._space_size

    def new_points(
        self, points: Matrix, pending: Matrix | None, draw: Callable[[int], Matrix] | None = None
    ) -> Matrix:
        """Return the points with a new one in the row of each repeat, or fewer if none is left.

        `draw` gives more of the variator's points, and is told how many would be enough.
        """
        points = points.copy()
        taken = set() if pending is None else set(keys_of(pending))
        rows = np.flatnonzero(~self._claim(points, taken, len(points)))
        for _ in range(_DRAWS if draw else 0):
            if len(rows) and draw:
                rows = self._fill(
                    points, rows, self._rng.permutation(draw(2 * len(rows) + 2)), taken
                )
        for attempt in range(_MOVES + _RANDOM_TRIES):
            if not len(rows):
                return points
            moved = self._moved(points[rows], attempt)
            is_new = self._claim(moved, taken, len(rows))
            points[rows[is_new]], rows = moved[is_new], rows[~is_new]
        if len(rows) and self._space_size <= _ROOMY * (len(self._cache) + len(taken)):
            rest = self._listed(len(rows), taken)
            points[rows[: len(rest)]], rows = rest, rows[len(rest) :]
        elif len(rows) == len(points) and not taken:
            self._has_run_dry = True  # as where two bounds are a few floats apart
        return np.delete(points, rows, axis=0)

    def _claim(self, points: Matrix, taken: set[bytes], most: int) -> Mask:
        """Mark up to `most` of the points that are new, and add them to `taken`."""
        known, is_new, limit = self._cache.keys, [], len(taken) + most
        for key in keys_of(points):
            is_new.append(key not in known and key not in taken and len(taken) < limit)
            if is_new[-1]:
                taken.add(key)
        return np.array(is_new, dtype=np.bool_)

    def _fill(self, points: Matrix, rows: Indices, others: Matrix, taken: set[bytes]) -> Indices:
        """Put the new ones of `others` in these rows, and return the rows that are left."""
        new = others[self._claim(others, taken, len(rows))]
        points[rows[: len(new)]] = new
        return rows[len(new) :]

    def _moved(self, points: Matrix, attempt: int) -> Matrix:
        """Change one variable a little, or at later attempts more of them and further."""
        space, rng = self._space, self._rng
        unit = np.array(space.to_unit(points))
        if attempt >= _MOVES or not unit.size:
            return space.from_unit(rng.random(unit.shape))
        rows = np.arange(len(unit)).repeat(1 + attempt // 2)
        axes = rng.integers(unit.shape[1], size=len(rows))
        levels = space.levels[axes]
        one_level = np.divide(1, levels, out=np.zeros(len(axes)), where=levels > 0)
        steps = np.maximum(_FIRST_STEP * 1.5**attempt * rng.random(len(axes)), one_level)
        # A step on an unordered axis goes round to any other value.
        any_other = np.ceil(rng.random(len(axes)) * (levels - 1)) * one_level
        old = unit[rows, axes]
        steps *= rng.choice((-1, 1), len(axes))
        steps[(old + steps < 0) | (old + steps > 1)] *= -1
        unit[rows, axes] = np.where(space.unordered[axes], (old + any_other) % 1, old + steps)
        return space.from_unit(unit)

    def _listed(self, count: int, taken: set[bytes]) -> Matrix:
        """Return the first new points of the whole space. Each search goes on from the last."""
        found: list[Matrix] = []
        for starts_again in (False, True):
            if starts_again:
                every = self._space.all_points()
                self._unlisted = zip(keys_of(every), every, strict=True)
            for key, point in self._unlisted:
                if key not in self._cache.keys and key not in taken:
                    taken.add(key)
                    found.append(point)
                    if len(found) == count:
                        return np.array(found)
        return np.array(found).reshape(-1, len(self._space.lower))
