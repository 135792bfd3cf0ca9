import numpy as np
import pytest

from pisakit.errors import UsageError
from pisakit.problems.catalogue import get_problem
from pisakit.problems.suites.soreb import AXES

WEIGHTS = 10 ** (1.5 * np.arange(5))
ROTATION = AXES / np.sqrt(WEIGHTS / WEIGHTS.sum())[:, None]


def test_the_rotation_is_that_of_the_authors_program():
    np.testing.assert_allclose(ROTATION @ ROTATION.T, np.eye(5), atol=1e-12)
    np.testing.assert_allclose(ROTATION[0], [0.25, -0.25, -(0.5**1.5), -0.5, -(0.5**0.5)])


def test_a_step_along_an_axis_costs_its_share_of_the_weights():
    points = np.column_stack((np.full(5, 0.25), np.zeros((5, 5)), 3 * ROTATION))
    expected = 0.75 + 9 * WEIGHTS / (2 * WEIGHTS.sum())
    np.testing.assert_allclose(get_problem("soreb").evaluate(points)[:, 1], expected)


def test_the_front_is_attained_at_zero_far_from_the_start():
    problem = get_problem("soreb", variables=6)
    optimal = np.column_stack((problem.front[:, 0], np.zeros((5000, 5))))
    assert (problem.evaluate(optimal) == problem.front).all()
    start = problem.space.sample(100, np.random.default_rng(1))[:, 1:]
    assert -115 <= start.min() < start.max() <= -110


def test_a_broken_block_is_refused_with_sizes_that_work():
    with pytest.raises(UsageError, match="Try 36 or 41"):
        get_problem("soreb", variables=40)
