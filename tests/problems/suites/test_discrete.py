from itertools import product

import moocore
import numpy as np
import pytest

from pisakit import get_problem
from pisakit.errors import UsageError


@pytest.mark.parametrize(
    ("name", "options"),
    [("lotz", {}), *(("knapsack", {"instance": instance}) for instance in (1, 2, 3))],
)
@pytest.mark.parametrize("bits", [1, 2, 11])
def test_the_exact_front_is_the_best_of_all_points(name, options, bits):
    problem = get_problem(name, variables=bits, **options)
    values = problem.evaluate(list(product((0, 1), repeat=bits)))
    feasible = values[(values[:, 2:] <= 0).all(axis=1), :2]
    best = moocore.filter_dominated(feasible, maximise=True)
    assert sorted(problem.front.tolist()) == sorted(best.tolist())
    assert (values[:, :2] <= problem.ideal).all()


def test_lotz_counts_leading_ones_and_trailing_zeros():
    assert get_problem("lotz", variables=7).evaluate([1, 1, 0, 1, 0, 0, 0]).tolist() == [[2, 3]]


def test_a_knapsack_holds_half_of_its_items_weight():
    empty, full = get_problem("knapsack", objectives=3).evaluate([[0] * 100, [1] * 100])
    assert empty[:3].tolist() == [0, 0, 0]
    assert full[3] + empty[3] in (0, 1)


@pytest.mark.parametrize("options", [{"objectives": 3}, {"variables": 201}])
def test_a_knapsack_too_large_to_solve_has_no_front(options):
    assert get_problem("knapsack", **options).front is None


def test_a_tour_is_as_long_from_any_city_and_either_way_round():
    tour = np.random.default_rng(1).permutation(30)
    same = [tour, np.roll(tour, 7), tour[::-1]]
    lengths = get_problem("tsp").evaluate([*same, np.arange(30)])
    assert len(np.unique(lengths[:3], axis=0)) == 1
    assert (lengths[3] != lengths[0]).all()


def test_a_random_leg_is_as_long_as_the_mean_distance_in_a_square():
    mean = (2 + np.sqrt(2) + 5 * np.arcsinh(1)) / 15
    lengths = get_problem("tsp", variables=5000).evaluate(np.arange(5000))
    assert lengths / 5000 == pytest.approx(mean, rel=0.03)


def test_a_tour_must_visit_every_city():
    with pytest.raises(UsageError, match="must hold each of 0 to 3 once"):
        get_problem("tsp", variables=4).evaluate([0, 1, 1, 3])
