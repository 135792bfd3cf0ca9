"""Small changes to bits, choices and permutations, and the features that such changes alter."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np
from numpy.random import Generator

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.problems.space import Space
from pisakit.variators.operators import discrete

# Takes points and a mate for each, and returns a neighbour of each point.
Change: TypeAlias = Callable[[Matrix, Matrix, Generator], Matrix]


class Neighbourhood(Protocol):
    """Ways to change some `axes` of the unit box. The methods get only those axes."""

    axes: Indices
    changes: Sequence[Change]
    feature_count: int

    def features(self, points: Matrix) -> Mask: ...


class Values:
    """Bits and choices. A feature tells whether an axis has one of its values."""

    def __init__(self, axes: Indices, levels: Vector) -> None:
        self.axes, self._levels = axes, levels[axes]
        self.changes: Sequence[Change] = self.flip, self.exchange, self.borrow
        self.feature_count = int(self._levels.sum()) - len(axes)

    def features(self, points: Matrix) -> Mask:
        axes, values = self._feature_values
        return np.asarray((points * self._levels).astype(np.int16)[:, axes] == values)

    def flip(self, points: Matrix, mates: Matrix, rng: Generator) -> Matrix:
        """Give one variable another value, and sometimes a few more."""
        chosen = rng.random(points.shape) < 0.5 / len(self.axes)
        chosen[np.arange(len(points)), rng.integers(len(self.axes), size=len(points))] = True
        changed = points.copy()
        discrete.change_values(changed, chosen, self._levels, rng)
        return changed

    def exchange(self, points: Matrix, mates: Matrix, rng: Generator) -> Matrix:
        """Swap two different values. Their counts stay the same, which suits a capacity."""
        rows, first = np.arange(len(points)), rng.integers(len(self.axes), size=len(points))
        partners = (points != points[rows, first, None]) & (
            self._levels == self._levels[first, None]
        )
        second = _any_of(partners, rng)
        changed = points.copy()
        changed[rows, first], changed[rows, second] = points[rows, second], points[rows, first]
        alone = ~partners[rows, second]
        changed[alone] = self.flip(points[alone], mates[alone], rng)
        return changed

    def borrow(self, points: Matrix, mates: Matrix, rng: Generator) -> Matrix:
        """Take from one to half of the values in which the mate differs."""
        differs = points != mates
        half = np.maximum(differs.sum(axis=1, keepdims=True) / 2, 1)
        taken = rng.random(points.shape) < 0.5 * half ** -rng.random((len(points), 1))
        taken[np.arange(len(points)), _any_of(differs, rng)] = True
        changed = np.where(taken, mates, points)
        copies = (changed == points).all(axis=1) | (changed == mates).all(axis=1)
        changed[copies] = self.flip(points[copies], mates[copies], rng)
        return changed

    @cached_property
    def _feature_values(self) -> tuple[Indices, Indices]:
        counts = self._levels.astype(np.intp) - 1
        values = np.concatenate([np.arange(count, dtype=np.int16) for count in counts])
        return np.arange(len(counts)).repeat(counts), values + 1


class _Orders:
    """Permutations. Half of the changes bring in something of the mate's, and half are random."""

    way: discrete.Rearrangement

    def __init__(self, permutations: Sequence[Indices]) -> None:
        self.axes = np.concatenate(permutations)
        ends = np.cumsum([len(axes) for axes in permutations]).tolist()
        self._parts = [slice(*pair) for pair in zip([0, *ends[:-1]], ends, strict=True)]
        self.changes: Sequence[Change] = (self.rearrange,)
        self.feature_count = sum(self._count(len(axes)) for axes in permutations)

    def features(self, points: Matrix) -> Mask:
        places = ((points[:, at] * (at.stop - at.start)).astype(np.int16) for at in self._parts)
        return np.hstack([self._features(part) for part in places])

    def rearrange(self, points: Matrix, mates: Matrix, rng: Generator) -> Matrix:
        changed = points.copy()
        chosen = self.axes.size * rng.random(len(points))
        for part in self._parts:
            rows = np.flatnonzero((part.start <= chosen) & (chosen < part.stop))
            places, wanted = (discrete.places_of(keys[rows, part]) for keys in (points, mates))
            ends = discrete.two_places(len(rows), places.shape[1], rng)
            aimed = self._towards(places, wanted, rng)
            is_aimed = (rng.random(len(rows)) < 0.5) & (aimed[0] != aimed[1])
            changed[rows, part] = discrete.rearranged(
                places, type(self).way, *np.where(is_aimed, aimed, ends)
            )
        return changed

    def _towards(self, places: Indices, wanted: Indices, rng: Generator) -> Indices:
        """Return where an item is, and where it would lie beside its neighbour in the mate."""
        rows, size = np.arange(len(places)), places.shape[1]
        in_mates_order = np.take_along_axis(places, wanted.argsort(axis=1), axis=1)
        gaps = np.abs(np.diff(in_mates_order, axis=1))
        pair, side = _any_of((gaps != 1) & (gaps != size - 1), rng), rng.integers(2, size=len(rows))
        origin, anchor = in_mates_order[rows, pair + side], in_mates_order[rows, pair + 1 - side]
        return np.array([origin, anchor + np.sign(origin - anchor)])

    def _count(self, size: int) -> int:
        return size * (size - 1) // 2

    def _features(self, places: Indices) -> Mask:
        raise NotImplementedError


class Tours(_Orders):
    """Reverses a stretch. A feature tells whether two items are neighbours on a closed tour."""

    way = staticmethod(discrete.reversal)

    def _features(self, places: Indices) -> Mask:
        gaps = np.abs(_differences(places))
        return np.asarray((gaps == 1) | (gaps == places.shape[1] - 1))


class Schedules(_Orders):
    """Shifts an item. A feature tells whether one item comes after another."""

    way = staticmethod(discrete.shift)

    def _features(self, places: Indices) -> Mask:
        return _differences(places) > 0


class Assignments(_Orders):
    """Swaps two items. A feature tells whether an item is in a certain place."""

    way = staticmethod(discrete.swap)

    def _towards(self, places: Indices, wanted: Indices, rng: Generator) -> Indices:
        """Return where an item is, and where the mate has it."""
        cells = np.arange(len(places)), _any_of(places != wanted, rng)
        return np.array([places[cells], wanted[cells]])

    def _count(self, size: int) -> int:
        return size * size

    def _features(self, places: Indices) -> Mask:
        size = places.shape[1]
        is_there: Mask = places[:, :, None] == np.arange(size, dtype=places.dtype)
        return is_there.reshape(-1, size * size)


def neighbourhoods_of(space: Space, unordered: Mask) -> list[Neighbourhood]:
    """Return the ways to change these bits and choices, and the space's permutations."""
    found: list[Neighbourhood] = []
    if unordered.any():
        found.append(Values(np.flatnonzero(unordered), space.levels))
    if space.permutations:
        found += [kind(space.permutations) for kind in (Tours, Schedules, Assignments)]
    return found


def _any_of(marks: Mask, rng: Generator) -> Indices:
    """Return a marked column of each row at random, or any column if it has none."""
    return np.asarray((rng.random(marks.shape) + marks).argmax(axis=1))


def _differences(places: Indices) -> Indices:
    """Return how far apart each pair of items is."""
    first, second = np.triu_indices(places.shape[1], 1)
    return places[:, first] - places[:, second]
