import moocore
import numpy as np
import pytest

from pisakit.assessment.report.generational_distances import igd_and_igd_plus


@pytest.mark.parametrize("sizes", [(1, 1, 2), (30, 700, 5), (1500, 257, 13)])
def test_both_distances_are_moocores(sizes):
    points, targets, objectives = sizes
    rng = np.random.default_rng(points)
    front, best = rng.normal(size=(points, objectives)), rng.normal(size=(targets, objectives))
    expected = moocore.igd(front, ref=best), moocore.igd_plus(front, ref=best)
    assert igd_and_igd_plus(front, best) == pytest.approx(expected, rel=1e-12)
