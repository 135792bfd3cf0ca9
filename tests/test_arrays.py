import numpy as np
import pytest

from pisakit.arrays import group_equal_rows


@pytest.mark.parametrize("values", [2, 30, 10**6])
def test_rows_are_grouped_in_the_order_of_lexsort(values):
    points = np.random.default_rng(0).integers(values, size=(60, 3)).astype(float)
    points = np.concatenate((points, points[:5], [[0, 0, np.nan]] * 2))
    order, firsts = group_equal_rows(points)
    assert np.array_equal(order, np.lexsort(points.T))
    assert np.array_equal(firsts[1:], np.diff(points[order], axis=0).any(axis=1))
    assert firsts[0]
