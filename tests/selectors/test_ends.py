import numpy as np
import pytest

import pisakit
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.side import selector_class

KEEPING_ENDS = {"contribution": {}, "hype": {"keep_ends": True, "blend": 0.02}}
PRESETS = ("portfolio", "moneda-tuned", "marteda-tuned")


def settled_survivors(name, points, count, then=None):
    """Select from the same points until the selector has learnt their shape."""
    kind = selector_class(name)
    sizes = Sizes(count, count, count, points.shape[1])
    selector = kind(kind.Options(**KEEPING_ENDS[name]), sizes, np.random.default_rng(1))
    for offered in [points] * 15 + ([] if then is None else [then] * 5):
        rows = selector.survive(offered, count)[0]
    return set(rows.tolist())


def simplex(count, objectives):
    """A linear front whose first points are its corners, none of them quite on an axis."""
    inside = np.random.default_rng(0).dirichlet(np.full(objectives, 0.5), count)
    return np.vstack((np.eye(objectives), inside)) + 1e-6


@pytest.mark.parametrize("name", KEEPING_ENDS)
@pytest.mark.parametrize("objectives", [2, 3, 6])
def test_a_far_off_point_beyond_a_corner_goes_and_the_corners_stay(name, objectives):
    points = np.vstack((simplex(120, objectives), 50 * np.eye(objectives)[0]))
    kept = settled_survivors(name, points, 30)
    assert len(points) - 1 not in kept
    assert kept >= set(range(objectives))


@pytest.mark.parametrize("name", KEEPING_ENDS)
@pytest.mark.parametrize(
    "curve",
    [
        lambda x: 1 / (x + 0.001),
        lambda x: np.exp(-30 * x),
        lambda x: (1 - x) ** 2,
        lambda x: np.maximum(1 - 10 * x, 0.05 * (1 - x)),
    ],
    ids=["reciprocal", "exponential", "quadratic", "a corner and a real gain beyond it"],
)
def test_both_ends_of_a_steep_front_stay(name, curve):
    x = np.linspace(0, 1, 80) ** 2
    assert settled_survivors(name, np.column_stack((x, curve(x))), 20) >= {0, 79}


@pytest.mark.parametrize("algorithm", PRESETS)
def test_a_run_returns_the_whole_range_of_a_steep_front(algorithm):
    problem = pisakit.Problem(
        lambda x: np.column_stack((x[:, 0], 1 / x[:, 0] + x[:, 1])),
        [0.01, 0],
        [100, 1],
        2,
        vectorized=True,
    )
    front = pisakit.optimize(problem, algorithm, evaluations=4000, seed=1).objectives
    assert np.ptp(front, axis=0).min() > 95


@pytest.mark.parametrize("algorithm", PRESETS)
def test_a_run_keeps_every_axis_of_many(algorithm):
    problem = pisakit.get_problem("dtlz2", objectives=10)
    front = pisakit.optimize(problem, algorithm, population=60, evaluations=5000, seed=1).objectives
    assert front.max(axis=0).min() > 0.9


@pytest.mark.parametrize("name", KEEPING_ENDS)
def test_one_far_off_newcomer_does_not_cost_the_other_end(name):
    x = np.linspace(1e-4, 1, 80)
    front = np.column_stack((x, 1 - x))
    joined = np.vstack((front, [0, 2000]))
    assert 79 in settled_survivors(name, front, 30, then=joined)
