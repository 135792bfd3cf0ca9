"""Crossover and mutation for the axes of the unit box that hold bits, choices and permutations.

An axis of k values holds the i-th as (i + ½) / k. A permutation has an axis for each item, which
holds the item's place in the same way. Functions that return nothing work in place.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.problems.space import Space

# Takes the place that an item leaves, the one that it goes to, and the places of all the items.
# Returns their new places.
Rearrangement: TypeAlias = Callable[[Indices, Indices, Indices], Indices]


def discrete_axes(space: Space) -> Mask:
    """Mark the axes on which near values are not alike, so that operators for reals do badly."""
    axes = space.unordered.copy()
    for items in space.permutations:
        axes[items] = True
    return axes


def cross_discretely(
    pairs: Matrix, crossed: Mask, swap_rate: float, space: Space, rng: Generator
) -> None:
    """Cross the first half of the rows with the second, where `crossed`.

    Bits and choices get uniform crossover, and permutations order crossover.
    """
    rows = np.flatnonzero(crossed)
    twins = rows + len(pairs) // 2
    first, second = pairs[rows], pairs[twins]
    swapped = space.unordered & (rng.random(first.shape) < swap_rate)
    pairs[rows], pairs[twins] = np.where(swapped, second, first), np.where(swapped, first, second)
    for axes in space.permutations:
        ends = np.sort(two_places(len(rows), len(axes), rng), axis=0)
        pairs[np.ix_(rows, axes)] = _order_crossover(first[:, axes], second[:, axes], *ends)
        pairs[np.ix_(twins, axes)] = _order_crossover(second[:, axes], first[:, axes], *ends)


def mutate_discretely(points: Matrix, space: Space, rate: float | Matrix, rng: Generator) -> None:
    """Give each bit or choice another value with probability `rate`, which may be a column.

    A permutation of n items gets one reversal, shift or swap with probability n × `rate`.
    """
    change_values(points, space.unordered & (rng.random(points.shape) < rate), space.levels, rng)
    for axes in space.permutations:
        chosen = (rng.random((len(points), 1)) < rate * len(axes)).ravel()
        ways = rng.choice(3, len(points), p=(0.5, 0.25, 0.25))
        for number, way in enumerate((reversal, shift, swap)):
            cells = np.ix_(np.flatnonzero(chosen & (ways == number)), axes)
            places = places_of(points[cells])
            points[cells] = rearranged(places, way, *two_places(len(places), len(axes), rng))


def change_values(points: Matrix, chosen: Mask, levels: Vector, rng: Generator) -> None:
    """Give each chosen cell one of its axis's other values."""
    rows, axes = chosen.nonzero()
    counts = levels[axes]
    present = np.minimum(np.floor(points[rows, axes] * counts), counts - 1)
    others = (present + 1 + np.floor(rng.random(len(rows)) * (counts - 1))) % counts
    points[rows, axes] = (others + 0.5) / counts


def two_places(count: int, size: int, rng: Generator) -> Indices:
    """Return two rows of `count` places below `size`, which differ in each column."""
    first = rng.integers(size, size=count)
    return np.array([first, (first + rng.integers(1, size, size=count)) % size])


def rearranged(places: Indices, way: Rearrangement, origin: Indices, target: Indices) -> Matrix:
    """Return the permutations' keys after each one's item at `origin` has gone to `target`."""
    return _keys_of(way(origin[:, None], target[:, None], places))


def places_of(keys: Matrix) -> Indices:
    """Return each item's place, from keys that need not be evenly spaced."""
    return keys.argsort(axis=1, kind="stable").argsort(axis=1)


def reversal(origin: Indices, target: Indices, places: Indices) -> Indices:
    """Turn the whole stretch round (2-opt). Most items keep their neighbours, as a tour needs."""
    return np.where(_between(origin, target, places), origin + target - places, places)


def shift(origin: Indices, target: Indices, places: Indices) -> Indices:
    """The items between close the gap. They keep their order, as a schedule needs."""
    closed = places - np.sign(target - origin) * _between(origin, target, places)
    return np.where(places == origin, target, closed)


def swap(origin: Indices, target: Indices, places: Indices) -> Indices:
    """Two items change places. The others keep theirs, as an assignment needs."""
    return np.where(places == origin, target, np.where(places == target, origin, places))


def _keys_of(places: Indices) -> Matrix:
    keys: Matrix = (places + 0.5) / places.shape[1]
    return keys


def _between(origin: Indices, target: Indices, places: Indices) -> Mask:
    return (np.minimum(origin, target) <= places) & (places <= np.maximum(origin, target))


def _order_crossover(keys: Matrix, mates: Matrix, first: Indices, last: Indices) -> Matrix:
    """Keep the items of a stretch in their places, and put the others in the mate's order."""
    places = places_of(keys)
    kept = _between(first[:, None], last[:, None], places)
    ranks = places_of(np.where(kept, np.inf, mates))
    around = ranks + (ranks >= first[:, None]) * (last - first + 1)[:, None]
    return _keys_of(np.where(kept, places, around))
