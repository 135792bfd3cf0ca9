"""Hypervolume fitness by sampling. Each sample's dominators are found as a set of bits."""

from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.pareto.lattices import prime_roots
from pisakit.selectors.hypervolume.weights import count_from, loss_weights
from pisakit.system.bits import lowest_bit
from pisakit.system.kernels import in_place_kernel, kernel

# One row a sample, one bit a point.
Bits: TypeAlias = NDArray[np.uint64]

# Points whose bits are found at once. A larger front is thinned in one pass, block by block.
BLOCK = 2048
# So many are kept between the two passes over the blocks (64 MB). The others are found again.
_HELD_BITS = 2**29
# Regions of less weight are left out while points are removed one at a time.
NEGLIGIBLE = 1e-3
# Samples reach this far; the points lie in [0, 1].
_REACH = 1.5
_ONE = np.uint64(1)


class Samples:
    """A randomly shifted Kronecker sequence: as unbiased as independent samples, but more even.

    Past the last point nothing changes along an axis. So where the reference is farther than
    `_REACH`, the samples between 1 and `_REACH` stand for the whole stretch, and weigh more.
    """

    def __init__(self, reference: Vector, count: int, rng: np.random.Generator) -> None:
        self._count = count
        self._reach = np.minimum(reference, _REACH)
        self._starts, self._offsets = rng.random((2, len(reference)))
        self._strides = prime_roots(len(reference)) % 1
        self.volumes: Vector = np.full(count, self._reach.prod() / count)
        for axis in np.flatnonzero(reference > _REACH).tolist():
            outside = self._strata_of(axis) >= self._first_strata(np.ones(len(reference)))[axis]
            self.volumes[outside] *= (reference[axis] - 1) / (_REACH - 1)

    def dominators(self, points: Matrix) -> Bits:
        firsts = np.ascontiguousarray(self._first_strata(points).T)
        return _dominators(firsts, firsts.argsort(axis=1), self._starts, self._strides, self._count)

    def _strata_of(self, axis: int) -> Indices:
        return _strata(self._starts[axis], self._strides[axis], self._count)

    def _first_strata(self, points: Matrix) -> Indices:
        """Each axis has as many strata as there are samples, so a table replaces searching."""
        firsts: Matrix = np.ceil(points / self._reach * self._count - self._offsets)
        return firsts.astype(np.intp)


def shares(points: Matrix, samples: Samples) -> Vector:
    """Estimate each point's share of the hypervolume. O(M N) a sample, 64 points at a time."""
    return losses(points, samples, len(points))


def losses(points: Matrix, samples: Samples, removals: int) -> Vector:
    """Estimate each point's k-removal fitness."""
    blocks = [points[start : start + BLOCK] for start in range(0, len(points), BLOCK)]
    room = max(_HELD_BITS // (BLOCK * len(samples.volumes)), 1)
    held = [samples.dominators(block) for block in blocks[:room]]

    def all_bits() -> Iterator[Bits]:
        return chain(held, map(samples.dominators, blocks[room:]))

    sharers = sum(map(_sharers, all_bits()))
    worth = loss_weights(len(points), removals).take(sharers, mode="clip") * samples.volumes
    return np.concatenate([_credit(bits, worth, BLOCK) for bits in all_bits()])[: len(points)]


def thin(points: Matrix, samples: Samples, count: int, horizon: int, protected: int = 0) -> Indices:
    """Return the rows of the `count` points that remain. Of tied points the first goes."""
    removals = len(points) - count
    if len(points) > BLOCK:
        # Copies have equal losses, and would otherwise all go or all stay.
        grouped, firsts = group_equal_rows(points)
        original = firsts[grouped.argsort()]
        safe = np.arange(len(points)) < protected
        return np.lexsort((losses(points, samples, removals), original, safe))[removals:]
    bits = samples.dominators(points)
    sharers = _sharers(bits)
    at_risk = np.flatnonzero((sharers > 0) & (sharers <= removals))
    bits, sharers, volumes = bits[at_risk], sharers[at_risk], samples.volumes[at_risk]
    # Many points may have no sample of any weight. The regions that many share tell them apart.
    order = _credit(bits, volumes / sharers**4, len(points)).argsort(kind="stable")
    words = np.ascontiguousarray(bits.T)
    order = order[order >= protected]
    return np.flatnonzero(_thin(words, sharers, volumes, order, len(points), count, horizon))


def _sharers(bits: Bits) -> Indices:
    sharers: Indices = np.einsum("ij->i", np.bitwise_count(bits), dtype=np.intp)
    return sharers


@kernel
def _strata(start: float, stride: float, count: int) -> Indices:
    strata = np.empty(count, dtype=np.intp)
    for sample in range(count):
        position = start + sample * stride
        strata[sample] = min(int((position - np.floor(position)) * count), count - 1)
    return strata


@kernel
def _dominators(
    firsts: Indices, orders: Indices, starts: Vector, strides: Vector, count: int
) -> Bits:
    """Intersect, over the axes, the sets of the points that come before each sample."""
    size = firsts.shape[1]
    words = (size + 63) // 64
    bits = np.full((count, words), ~np.uint64(0))
    prefixes = np.zeros((size + 1, words), dtype=np.uint64)
    passed = np.empty(count, dtype=np.intp)
    for axis in range(len(firsts)):
        stratum = 0
        for place, point in enumerate(orders[axis]):
            for word in range(words):
                prefixes[place + 1, word] = prefixes[place, word]
            prefixes[place + 1, point // 64] |= _ONE << np.uint64(point % 64)
            passed[stratum : firsts[axis, point]] = place
            stratum = firsts[axis, point]
        passed[stratum:] = size
        for sample, stratum in enumerate(_strata(starts[axis], strides[axis], count)):
            place = passed[stratum]
            for word in range(words):
                bits[sample, word] &= prefixes[place, word]
    return bits


@kernel
def _credit(bits: Bits, worth: Vector, size: int) -> Vector:
    """Give each sample's worth to each of its dominators."""
    totals = np.zeros(size)
    for sample in range(len(bits)):
        amount = worth[sample]
        for word in range(bits.shape[1] if amount > 0 else 0):
            rest = bits[sample, word]
            while rest:
                totals[64 * word + lowest_bit(rest)] += amount
                rest &= rest - _ONE
    return totals


@kernel
def _thin(
    words: Bits,
    sharers: Indices,
    volumes: Vector,
    order: Indices,
    size: int,
    count: int,
    horizon: int,
) -> Mask:
    """Remove the least loss again and again. `words` has one column a sample, and is used up.

    The weights change at every removal, but `levels[c, p]`, the volume that p shares among at most
    c points, only grows by the samples that the removed point dominated. Only points in `order`
    can go.
    """
    alive = np.ones(size, dtype=np.bool_)
    depth = count_from(loss_weights(size, min(size - count, horizon), NEGLIGIBLE), NEGLIGIBLE)
    levels = np.zeros((depth + 1, size))
    for sample in range(len(sharers)):
        if sharers[sample] <= depth:
            _enter(levels, words, sample, sharers[sample], volumes[sample])
    for level in range(depth):
        for point in range(size):
            levels[level + 1, point] += levels[level, point]
    touched = np.empty(len(sharers), dtype=np.intp)
    for left in range(size, count, -1):
        weights = loss_weights(left, min(left - count, horizon), NEGLIGIBLE)
        depth = count_from(weights, NEGLIGIBLE)
        weights[depth + 1] = 0
        point = _least_loss(levels, weights[: depth + 2], order, alive)
        alive[point] = False
        word, bit = words[point // 64], np.uint64(point % 64)
        for sample in touched[: _with_bit(word, bit, touched)]:
            word[sample] ^= _ONE << bit
            sharers[sample] -= 1
            if sharers[sample] <= depth:
                _enter(levels, words, sample, sharers[sample], volumes[sample])
    return alive


@in_place_kernel
def _with_bit(words: Bits, bit: np.uint64, places: Indices) -> int:
    """List the places of the words that have this bit, and return how many there are."""
    found = 0
    for start in range(0, len(words), 64):
        # Marking 64 places in one word vectorises.
        some, marks = words[start : start + 64], np.uint64(0)
        for place in range(len(some)):
            marks |= (some[place] >> bit & _ONE) << np.uint64(place)
        while marks:
            places[found] = start + lowest_bit(marks)
            found, marks = found + 1, marks & (marks - _ONE)
    return found


@in_place_kernel
def _enter(levels: Matrix, words: Bits, sample: int, level: int, volume: float) -> None:
    for word in range(len(words)):
        rest = words[word, sample]
        while rest:
            levels[level, 64 * word + lowest_bit(rest)] += volume
            rest &= rest - _ONE


@kernel
def _least_loss(levels: Matrix, weights: Vector, order: Indices, alive: Mask) -> int:
    losses = np.zeros(len(alive))
    for level in range(1, len(weights) - 1):
        step = weights[level] - weights[level + 1]
        for point in range(len(alive)):
            losses[point] += step * levels[level, point]
    worst, least = 0, np.inf
    for point in order:
        if losses[point] < least and alive[point]:
            worst, least = point, losses[point]
    return worst
