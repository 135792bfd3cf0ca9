"""The weights of HypE's k-removal fitness (Bader and Zitzler, 2011)."""

import numpy as np

from pisakit.arrays import Vector
from pisakit.system.kernels import kernel


@kernel
def loss_weights(size: int, removals: int, least: float = 1e-250) -> Vector:
    """Return the weight of a region that c of `size` points dominate, for c from 0 to k + 1.

    It is the chance that the other c − 1 are among the k `removals` too, divided by c. The
    weights after a chance below `least` are left at 0; by default that avoids slow subnormals.
    """
    weights = np.zeros(removals + 2)
    chance = 1.0
    for sharers in range(1, removals + 1):
        weights[sharers] = chance / sharers
        if sharers == removals or chance < least:
            break
        chance *= (removals - sharers) / (size - sharers)
    return weights


@kernel
def count_from(weights: Vector, least: float) -> int:
    """Return how many weights reach `least`. NumPy's sum would make numba import SciPy."""
    count = 0
    for weight in weights:
        count += weight >= least
    return count
