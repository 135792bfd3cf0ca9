import numba
import numpy as np

from pisakit.system.lanes import LANES, aligned_zeros, load, minimum, spread, store


def test_each_lane_rounds_as_a_plain_number_does():
    @numba.njit
    def combine(first, second, number, out):
        store(
            out, (load(first) - spread(number)) * load(second) + minimum(load(first), load(second))
        )

    first, second = np.random.default_rng(0).normal(size=(2, LANES))
    out = np.zeros(LANES + 2)
    combine(first, second, 0.3, out[1:])
    assert out.tolist() == [0, *((first - 0.3) * second + np.minimum(first, second)), 0]


def test_aligned_arrays_begin_on_a_cache_line():
    for rows in range(1, 9):
        zeros = aligned_zeros(rows, LANES)
        assert zeros.shape == (rows, LANES)
        assert zeros.ctypes.data % 64 == 0
