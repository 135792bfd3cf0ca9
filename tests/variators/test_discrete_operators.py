import numpy as np
import pytest
from pymoo.operators.crossover.ox import ox

import pisakit
from pisakit import Binary, Choice, Permutation, Problem, Real
from pisakit.pareto.population import Population
from pisakit.problems.schema import Schema
from pisakit.variators.models.linear_models import AdditiveModel, RecentPoints, local_slopes
from pisakit.variators.operators import discrete
from pisakit.variators.operators.neighbourhoods import Assignments, Schedules, Tours, Values


def space_of(**kinds):
    return Schema.of_kinds(kinds).space


def unit_points(space, count, seed=1):
    return space.to_unit(space.sample(count, np.random.default_rng(seed)))


@pytest.mark.parametrize(
    ("way", "origin", "target", "expected"),
    [
        (discrete.reversal, 4, 1, [3, 2, 4, 0, 5, 1]),
        (discrete.shift, 1, 4, [3, 0, 4, 2, 5, 1]),
        (discrete.shift, 4, 1, [3, 2, 5, 0, 4, 1]),
        (discrete.swap, 1, 4, [3, 2, 0, 4, 5, 1]),
    ],
)
def test_a_rearrangement_moves_the_items_as_its_name_says(way, origin, target, expected):
    places = np.argsort([[3, 5, 0, 4, 2, 1]])
    keys = discrete.rearranged(places, way, np.array([origin]), np.array([target]))
    assert keys.argsort().tolist() == [expected]


def test_order_crossover_agrees_with_pymoo_for_some_stretch():
    space = space_of(tour=Permutation(7))
    pairs = unit_points(space, 20)
    parents = space.from_unit(pairs).astype(int)
    discrete.cross_discretely(pairs, np.ones(10, dtype=bool), 0.5, space, np.random.default_rng(1))
    stretches = [(first, last) for last in range(7) for first in range(last)]
    for row, child in enumerate(space.from_unit(pairs).tolist()):
        mate = parents[(row + 10) % 20]
        assert child in [ox(mate, parents[row], ends).tolist() for ends in stretches]


def test_uniform_crossover_only_exchanges_values_within_the_crossed_pairs():
    space = space_of(metal=Choice(list("abcd"), size=200), length=Real(0, 1))
    before = unit_points(space, 4)
    after = before.copy()
    discrete.cross_discretely(after, np.array([True, False]), 0.5, space, np.random.default_rng(1))
    assert np.array_equal(after[1::2], before[1::2])
    assert np.array_equal(np.sort(after[::2], axis=0), np.sort(before[::2], axis=0))
    assert np.mean(after[0] != before[0]) == pytest.approx(0.5 * 3 / 4, abs=0.1)


def test_a_mutated_choice_takes_each_other_value_equally_often():
    space = space_of(metal=Choice(list("abcd")))
    points = space.to_unit(np.zeros((6000, 1)))
    discrete.mutate_discretely(points, space, 0.6, np.random.default_rng(1))
    shares = np.bincount(space.from_unit(points).astype(int).ravel()) / 6000
    assert shares == pytest.approx([0.4, 0.2, 0.2, 0.2], abs=0.02)


@pytest.mark.parametrize("kind", [Values, Tours, Schedules, Assignments])
def test_every_change_gives_another_valid_point_even_with_an_equal_mate(kind):
    if kind is Values:
        space = space_of(bits=Binary(size=5), metal=Choice(list("abc"), size=2))
        near = Values(np.arange(7), space.levels)
    else:
        space = space_of(first=Permutation(6), second=Permutation(2))
        near = kind(space.permutations)
    points = unit_points(space, 200)
    assert near.features(points).shape == (200, near.feature_count)
    for change in near.changes:
        for mates in (points, unit_points(space, 200, seed=2)):
            changed = change(points, mates, np.random.default_rng(1))
            assert (changed != points).any(axis=1).all()
            assert np.array_equal(space.to_unit(space.from_unit(changed)), changed)


def test_an_additive_model_learns_the_lengths_of_tours():
    problem = pisakit.get_problem("tsp", variables=8)
    near, points = Tours(problem.space.permutations), unit_points(problem.space, 300)
    lengths = problem.evaluate(problem.space.from_unit(points))
    model = AdditiveModel(near.features, near.feature_count, 8)
    model.learn(Population.of(lengths[:250], None, points[:250]))
    assert np.ptp(model.predict(points[250:]) - lengths[250:], axis=0).max() < 0.02


def test_local_slopes_are_those_of_the_nearest_piece():
    points = np.random.default_rng(1).uniform(-1, 1, (400, 2))
    values = 3 * np.abs(points[:, :1]) + points[:, 1:]
    anchors = np.array([points[:, 0].argmin(), points[:, 0].argmax()])
    slopes = local_slopes(points, values, anchors, points[anchors])
    np.testing.assert_allclose(slopes[:, :, 0], [[-3, 1], [3, 1]], atol=0.01)


def test_recent_points_are_the_latest_different_ones():
    seen = RecentPoints(3, 1)
    for values, new in (([1, 2, 2], 2), ([2, 3], 1), ([4], 1)):
        column = np.array(values, dtype=float)[:, None]
        assert seen.add(Population.of(column.repeat(2, axis=1), None, column)) == new
    assert seen.holds(np.array([[1.0], [2], [3], [4]])).tolist() == [False, True, True, True]


@pytest.mark.parametrize(("name", "variables"), [("knapsack", 16), ("lotz", 10)])
def test_the_default_finds_the_exact_front_of_a_small_problem(name, variables):
    problem = pisakit.get_problem(name, variables=variables)
    result = pisakit.optimize(problem, "portfolio", evaluations=1500, seed=1)
    assert set(map(tuple, result.objectives)) == set(map(tuple, problem.front))


@pytest.mark.parametrize("seed", [2, 4])
def test_the_default_keeps_a_choice_that_pays_only_with_other_dimensions(seed):
    def evaluate(x):
        if x["metal"] == "titanium":  # the best by 1, but only near 0.9
            loss = 4 * np.abs(x["sizes"] - 0.9).sum() - 1
        else:
            loss = np.abs(x["sizes"] - 0.1).sum()
        return x["place"] + loss, 1 - x["place"] + loss

    metals = Choice(["steel", "titanium", "alu"])
    variables = {"metal": metals, "place": Real(0, 1), "sizes": Real(0, 1, size=3)}
    problem = Problem.named(evaluate, variables, ["cost", "mass"])
    result = pisakit.optimize(problem, "portfolio", evaluations=2000, seed=seed)
    assert {design["metal"] for design in result.designs} == {"titanium"}


def test_the_default_reaches_the_feasible_few_of_many_designs():
    def evaluate(x):
        return x["length"], -x["length"], np.count_nonzero(~x["bits"])

    variables = {"bits": Binary(size=25), "length": Real(0, 1)}
    problem = Problem.named(evaluate, variables, ["cost", "mass"], constraints=["unset"])
    assert pisakit.optimize(problem, "portfolio", evaluations=1200, seed=1).feasible
