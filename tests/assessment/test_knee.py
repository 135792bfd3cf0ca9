import numpy as np
import pytest

from pisakit.assessment.knee import compromise, knee

LINE = np.linspace(0, 1, 1001)


def test_the_knee_of_a_convex_front_is_furthest_from_its_chord_in_any_units():
    front = np.column_stack((LINE, 1 - np.sqrt(LINE)))  # its slope is the chord's at 1/4
    assert LINE[knee(front)] == LINE[knee(front * [1e9, 1e-9] + [5, -3e-9])] == 0.25


@pytest.mark.parametrize("power", [1, 2])
def test_a_flat_or_concave_front_gives_its_middle(power):
    front = np.column_stack((LINE, (1 - LINE**power) ** (1 / power)))
    assert LINE[knee(front)] == pytest.approx(0.5 ** (1 / power), abs=1e-3)


@pytest.mark.parametrize("objectives", [3, 6, 15])
def test_a_rough_sphere_never_gives_a_corner(objectives):
    rng = np.random.default_rng(objectives)
    for _ in range(20):
        front = rng.random((100, objectives)) ** 3
        front *= rng.uniform(1, 1.2, (100, 1)) / np.linalg.norm(front, axis=1, keepdims=True)
        assert (front[knee(front)] / front.max(axis=0)).max() < 0.85


def test_one_point_and_a_constant_objective_have_a_knee():
    assert knee(np.ones((1, 3))) == 0
    assert knee(np.array([[0, 1, 7], [0.1, 0.2, 7], [1, 0, 7]])) == 1


def test_weights_reach_the_inside_of_a_concave_front():
    front = np.column_stack((LINE, np.sqrt(1 - LINE**2)))
    assert front[compromise(front, np.array([4.0, 3]))] == pytest.approx([0.6, 0.8])
