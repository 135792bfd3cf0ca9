import moocore
import numpy as np
import pytest

from pisakit.variators.surrogate.improvement import Improvement, floors


def line(count):
    return np.linspace((0, 1), (1, 0), count)


def covering(front):
    improvement = Improvement(front, front, np.random.default_rng(0))
    improvement.cover(improvement.volumes(front))
    return improvement


def gains(improvement, points):
    return improvement.gains(improvement.volumes(np.array(points, dtype=float))).mean(axis=1)


def test_gains_are_those_in_hypervolume():
    front, points = line(4), [(0.1, 0.6), (0.5, 0.45), (0.2, 0.2), (0.7, 0.7)]
    before = moocore.hypervolume(front, ref=1.3)
    exact = [moocore.hypervolume([*front, point], ref=1.3) - before for point in points]
    # A quarter of a circle of radius r has the area r² π / 4.
    assert gains(covering(front), points) * np.pi / 4 == pytest.approx(exact, rel=0.02)


def test_gains_do_not_depend_on_the_objectives_units():
    points, units = np.array([(0.1, 0.6), (-0.1, 2)]), np.array([1e-9, 1e12])
    scaled = gains(covering((line(5) + 7) * units), (points + 7) * units)
    assert scaled == pytest.approx(gains(covering(line(5)), points), rel=1e-3)


def test_a_point_far_beyond_an_end_still_gains():
    assert gains(covering(line(5)), [(-0.2, 5)])[0] > 0


def test_only_a_shared_least_value_is_a_floor():
    objectives = np.array([(0, 0), (1e-17, 0.1), (1, 0.2), (2, 0.3), (3, 0.4)])
    assert floors(objectives).tolist() == [0, -np.inf]
