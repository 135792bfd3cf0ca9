import moocore
import numpy as np
import pytest

from pisakit.pareto.igd import igd


@pytest.mark.parametrize(("offset", "size"), [(0, 1), (1e9, 1), (0, 1e-9)])
@pytest.mark.parametrize("objectives", [2, 5])
def test_the_igd_of_a_large_front_is_that_of_moocore(offset, size, objectives):
    points = offset + size * np.random.default_rng(0).random((3500, objectives))
    front, true_front = points[:2500], points[2500:]
    expected = moocore.igd(front, ref=true_front)
    assert igd(front, true_front) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_point_too_far_out_to_square_does_not_count():
    assert igd(np.array([[0, 1e300], [3.0, 4.0]]), np.zeros((1, 2))) == 5
