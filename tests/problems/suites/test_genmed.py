import numpy as np

from pisakit.problems.catalogue import get_problem


def test_objectives_are_half_the_squared_distances_to_two_corners():
    points = np.random.default_rng(1).random((20, 6))
    expected = ((points[:, None] - np.eye(6)[:2]) ** 2).sum(axis=2) / 2
    np.testing.assert_allclose(get_problem("genmed", variables=6).evaluate(points), expected)


def test_the_front_is_the_line_between_the_corners():
    problem = get_problem("genmed", variables=3)
    line = np.linspace([1, 0, 0], [0, 1, 0], 5000)
    np.testing.assert_allclose(problem.evaluate(line), problem.front, atol=1e-15)
