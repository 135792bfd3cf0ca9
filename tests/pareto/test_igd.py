import moocore
import numpy as np
import pytest

from pisakit.pareto.igd import igd


@pytest.mark.parametrize(("offset", "size"), [(0, 1), (1e9, 1), (0, 1e-9)])
def test_the_igd_of_a_large_front_is_that_of_moocore(offset, size):
    points = offset + size * np.random.default_rng(0).random((3500, 5))
    front, true_front = points[:2500], points[2500:]
    expected = moocore.igd(front, ref=true_front)
    assert igd(front, true_front) == pytest.approx(expected, rel=1e-12, abs=0)
