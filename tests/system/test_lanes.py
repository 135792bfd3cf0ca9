import numba
import numpy as np
import pytest

from pisakit.system import lanes
from pisakit.system.lanes import LANES, SINGLE_LANES, aligned_zeros, load, spread, store


@pytest.mark.parametrize(("kind", "count"), [(np.float64, LANES), (np.float32, SINGLE_LANES)])
def test_each_lane_rounds_as_a_plain_number_does(kind, count):
    @numba.njit
    def combine(rows, number, out):
        a, b = load(rows[0]), load(rows[1])
        store(out[0], (a - spread(number)) * b + a)
        store(out[1], lanes.minimum(a, b))
        store(out[2], lanes.maximum(a, b))
        store(out[3], lanes.at_least(a, b))

    a, b = rows = np.random.default_rng(0).normal(size=(2, count)).astype(kind)
    a[0] = b[0]
    out = np.zeros((4, count + 1), kind)
    combine(rows, kind(0.3), out)
    expected = (a - kind(0.3)) * b + a, np.minimum(a, b), np.maximum(a, b), a >= b
    assert np.array_equal(out[:, :-1], expected)
    assert not out[:, -1].any()


def test_aligned_arrays_begin_on_a_cache_line():
    for rows in range(1, 9):
        zeros = aligned_zeros(rows, LANES)
        assert zeros.shape == (rows, LANES)
        assert zeros.ctypes.data % 64 == 0
