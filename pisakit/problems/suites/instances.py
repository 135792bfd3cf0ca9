"""The random data of a numbered instance of a problem."""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.problems import checks


def uniform_numbers(instance: int, *shape: int) -> Matrix:
    """Return numbers from 0 to 1. NumPy keeps this older generator's stream the same for ever."""
    seed = checks.whole_number(instance, "instance", 0, 2**32 - 1)
    return np.random.RandomState([seed]).random_sample(shape)
