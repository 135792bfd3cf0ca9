"""Evenly spread points, for reference directions, samples and benchmark fronts."""

from functools import cache
from itertools import combinations, count, islice
from math import isqrt

import numpy as np

from pisakit.arrays import Matrix, Vector


def simplex_lattice(steps: int, objectives: int) -> Matrix:
    """Return every way to share out 1 in multiples of 1 / `steps`: Das and Dennis's lattice."""
    slots = steps + objectives - 1
    bars = np.fromiter(combinations(range(slots), objectives - 1), (np.int32, (objectives - 1,)))
    shares: Matrix = (np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / steps
    return shares


@cache
def prime_roots(dimensions: int) -> Vector:
    """Return the first primes' square roots, whose multiples fill a cube evenly modulo 1."""
    primes = (n for n in count(2) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    roots: Vector = np.sqrt(list(islice(primes, dimensions)))
    return roots
