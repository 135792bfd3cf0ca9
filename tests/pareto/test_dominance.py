import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pisakit import get_problem
from pisakit.pareto.dominance import (
    _conflicts_first,
    best_front,
    constrained_ranks,
    non_dominated,
    pareto_ranks,
    share_dominated,
    split_front,
)
from pisakit.pareto.population import Population

points = st.tuples(st.integers(1, 25), st.integers(2, 5)).flatmap(
    lambda shape: arrays(float, shape, elements=st.integers(-2, 2), fill=st.nothing())
)


def dominates(a, b):
    return (a <= b).all() and (a < b).any()


@given(points)
def test_a_rank_is_one_more_than_the_worst_dominators(objectives):
    ranks = pareto_ranks(objectives)
    for point, rank in zip(objectives, ranks, strict=True):
        above = [ranks[row] for row, other in enumerate(objectives) if dominates(other, point)]
        assert rank == max(above, default=-1) + 1


@pytest.mark.parametrize("name", ["wfg4", "dtlz2", "dtlz7"])
@pytest.mark.parametrize("digits", [1, 12])
def test_reordering_the_objectives_of_a_large_set_changes_no_rank(name, digits):
    problem = get_problem(name, objectives=7)
    objectives = problem.evaluate(problem.space.sample(900, np.random.default_rng(0))).round(digits)
    expected = moocore.pareto_rank(objectives)
    assert np.array_equal(pareto_ranks(objectives), expected)
    assert np.array_equal(non_dominated(objectives), expected == 0)


def test_the_objective_that_conflicts_with_the_others_is_split_on_first():
    rng = np.random.default_rng(0)
    objectives = rng.random((600, 1)) * [1, 1, -1, 1, 1] + 0.1 * rng.random((600, 5))
    assert np.array_equal(_conflicts_first(objectives)[:, 0], objectives[:, 2])


def test_equal_points_get_equal_ranks():
    ranks = pareto_ranks(np.random.default_rng(0).random((48, 5)).repeat(8, axis=0))
    assert (ranks.reshape(48, 8) == ranks[::8, None]).all()


@given(points, st.data())
def test_the_split_front_is_the_first_that_does_not_fit(objectives, data):
    count = data.draw(st.integers(1, len(objectives)))
    whole, split = split_front(objectives, count)
    ranks = pareto_ranks(objectives)
    assert len(whole) == count or len(whole) < count < len(whole) + len(split)
    assert sorted(ranks[np.append(whole, split)]) == sorted(ranks)[: len(whole) + len(split)]


def test_the_infeasible_rank_by_violation_and_failures_last():
    population = Population.of(
        np.array([[5, 5], [6, 6], [0, 0], [1, 1], [np.inf, -9]], dtype=float),
        np.array([[0, -1], [-1, -1], [1, 2], [2, -5], [0, 0]], dtype=float),
    )
    assert constrained_ranks(population.objectives, population.violations).tolist() == [
        0,
        1,
        3,
        2,
        4,
    ]
    assert best_front(population).ids.tolist() == [0]
    assert best_front(population.take(np.arange(2, 5))).ids.tolist() == [3]


@given(points)
def test_the_share_dominated_matches_its_definition(objectives):
    old, new = objectives, np.roll(objectives, 1, axis=1)
    old, new = old[non_dominated(old)], new[non_dominated(new)]
    expected = np.mean([any(dominates(other, point) for other in new) for point in old])
    assert np.isclose(share_dominated(old, new), expected)


@pytest.mark.parametrize("levels", [2, 10, 10**6])
def test_two_objectives_are_ranked_as_moocore_ranks_them(levels):
    objectives = np.random.default_rng(0).integers(-levels, levels, (300, 2)) / 2
    expected = moocore.pareto_rank(objectives)
    assert np.array_equal(pareto_ranks(np.asfortranarray(objectives)), expected)
    assert np.array_equal(non_dominated(objectives), expected == 0)
