import math

import moocore
import numpy as np
import pytest

from pisakit.pareto.rays import Rays


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_the_lengths_give_the_hypervolume(objectives):
    rng = np.random.default_rng(objectives)
    points = rng.random((20, objectives))
    lengths = Rays(objectives, 20_000, rng).lengths(1 - points).max(axis=0)
    orthant_of_ball = (math.pi / 4) ** (objectives / 2) / math.gamma(objectives / 2 + 1)
    estimate = orthant_of_ball * np.mean(lengths**objectives)
    assert estimate == pytest.approx(moocore.hypervolume(points, ref=1), rel=0.02)
