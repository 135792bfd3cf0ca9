import numpy as np
import pytest

from pisakit import get_problem
from pisakit.pareto.dominance import non_dominated

POINT = np.array([[0.62, 0.41, 0.55, 0.47, 0.33, 0.58, 0.52]])
# What the original dtlz module and the wfg module's toolkit compute for so much of POINT, which
# lies in the unit box.
RECORDED = {
    "kur": (3, [15.265403206, 0.788748307187]),
    "qv": (4, [1.82631039178, 1.86295379671]),
    "sphere": (4, [103121, 103961, 103401]),
    "comet": (3, [66.03786661, 61.57386661, 30.236625]),
    "i1": (7, [0.743790310878, 0.727717292741, 0.91442706441]),
    "i2": (7, [1.10327185328, 1.06013906684, 1.24082096993]),
    "i3": (7, [0.574652078755, 0.923192750513, 1.35141398597]),
    "i4": (7, [0.708640955485, 0.870987057855, 1.0352644809]),
    "i5": (7, [0.823669029685, 1.34381981422, 1.12201109441]),
}


@pytest.mark.parametrize("name", RECORDED)
def test_values_agree_with_the_original_modules(name):
    variables, expected = RECORDED[name]
    problem = get_problem(name, objectives=len(expected), variables=variables)
    point = problem.space.from_unit(POINT[:, :variables])
    assert problem.evaluate(point)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", RECORDED)
def test_no_point_betters_the_ideal(name):
    problem = get_problem(name)
    points = problem.space.sample(2000, np.random.default_rng(1))
    assert (problem.evaluate(points) >= problem.ideal).all()


def test_the_ideal_of_kur_allows_for_its_slightly_negative_minimum():
    problem = get_problem("kur")
    least = problem.evaluate(np.linspace([-1.6] * 3, [-1.4] * 3, 20_001))[:, 0].min()
    assert problem.ideal[0] <= least < 0


@pytest.mark.parametrize("objectives", [2, 4])
def test_points_near_the_unit_vectors_do_not_dominate_the_front_of_sphere(objectives):
    problem = get_problem("sphere", objectives=objectives, variables=4)
    rivals = problem.evaluate(np.random.default_rng(1).uniform(-0.1, 0.7, (300, 4)))
    assert non_dominated(np.vstack((problem.front, rivals)))[: len(problem.front)].all()
    assert problem.front.min(axis=0) == pytest.approx(0)
    assert problem.front.max(axis=0) == pytest.approx(2)


def test_the_optimal_points_of_i1_and_their_front_lie_on_the_unit_sphere():
    problem = get_problem("i1")
    points = problem.space.sample(20, np.random.default_rng(1))
    points[:, 4:] = 0.35
    for objectives in (problem.evaluate(points), problem.front):
        assert np.linalg.norm(objectives, axis=1) == pytest.approx(1)
