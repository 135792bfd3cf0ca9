"""Simulated binary crossover in the unit box, in the bounded form of Deb's NSGA-II."""

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Vector

_TINY = 1e-30


def spread_pair(
    first: Vector,
    second: Vector,
    draws: NDArray[np.float32],
    index: float,
    *,
    symmetric: bool = False,
) -> tuple[Vector, Vector]:
    """Return the lower and the upper child of each pair of values.

    A child lies β times as far from the parents' middle as they do. For uniform `draws`, β has
    SBX's distribution, cut off at that side's bound (if `symmetric`, at the nearer one) and scaled
    back to total probability 1. β is a random factor, so single precision is enough for it, and
    there NumPy's logarithm and exponential are several times as fast as a power.
    """
    middle, half = (first + second) * 0.5, np.abs(first - second) * 0.5
    reach = half + _TINY
    # 1/β at each bound
    tightness = np.empty((2, len(half)), dtype=np.float32)
    tightness[0] = reach / np.maximum(middle, reach)
    tightness[1] = reach / np.maximum(1.0 - middle, reach)
    if symmetric:
        tightness[:] = tightness.max(axis=0)
    beyond = np.exp(np.log(tightness) * (index + 1))
    # The inverse distribution is m^p up to m = 1, and (2 − m)^−p above.
    excess = draws * (2.0 - beyond) - 1.0
    exponent = np.copysign(np.log((1.0 - np.abs(excess)) + _TINY), excess)
    spread = np.exp(exponent / (index + 1)).astype(np.float64)
    return middle - half * spread[0], middle + half * spread[1]
