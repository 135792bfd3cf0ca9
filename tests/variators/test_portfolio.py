import moocore
import numpy as np
import pytest

import pisakit
from pisakit.errors import PisakitError, UsageError
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.presets import DEFAULT_PRESET, PRESETS
from pisakit.testing import VariatorContract
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.operators.moves import (
    LinkedMove,
    MixtureMove,
    SparseMove,
    StepMove,
    near_mates,
)
from pisakit.variators.portfolio import Portfolio, PortfolioOptions
from pisakit.variators.portfolio.credit_assignment import advances, gains

SIZES = Sizes(20, 20, 20, 2)


class Copy(Variator):
    def propose(self, parents, archive, count):
        self.proposed = parents.variables[:count]
        return self.proposed

    def observe(self, newcomers):
        self.seen = newcomers.variables


class Shrink(Copy):
    def propose(self, parents, archive, count):
        self.proposed = parents.variables[:count] * 0.9
        return self.proposed


class Misshapen(Variator):
    def propose(self, parents, archive, count):
        return np.zeros(self.variables)


def portfolio_of(*kinds, **options):
    members = tuple(f"{__file__}:{kind.__name__}" for kind in kinds)
    options = PortfolioOptions(members=members, **options)
    return Portfolio(options, SIZES, 2, np.random.default_rng(0))


def evolve(portfolio, generations):
    """The objectives are the variables, and the offspring replace their parents."""

    def evaluated(points, generation):
        return Population.of(points, None, points, np.arange(20) + 20 * (generation % 2))

    along = np.linspace(0.1, 0.9, 20)
    archive = evaluated(np.column_stack((along, 1 - along)), 0)
    portfolio.observe(archive)
    for generation in range(1, generations + 1):
        archive = evaluated(portfolio.propose(archive, archive, 20), generation)
        portfolio.observe(archive)


class TestMembersThatRemember(VariatorContract):
    name = "portfolio"
    options = {"members": "step,moped,gng,de"}  # noqa: RUF012


def test_a_member_that_only_copies_keeps_just_its_even_share():
    portfolio = portfolio_of(Copy, Shrink, even_share=0.2)
    evolve(portfolio, 3)
    assert portfolio.pool.shares() == pytest.approx([0.1, 0.9])
    assert [len(member.proposed) for member in portfolio.pool.members] == [2, 18]


def test_lowering_the_violation_is_a_success():
    portfolio = portfolio_of(Copy, Shrink)
    archive = Population.of(np.ones((20, 2)), np.ones((20, 1)), np.ones((20, 2)))
    points = portfolio.propose(archive, archive, 20)
    children = Population.of(np.ones((20, 2)), points[:, :1], points, np.arange(20, 40))
    portfolio.observe(children)
    portfolio.propose(children, children, 20)
    assert portfolio.pool.shares() == pytest.approx([0.15, 0.85])


def test_offspring_that_the_selector_drops_earn_nothing():
    portfolio = portfolio_of(Copy, Shrink)
    archive = Population.of(np.ones((20, 2)), variables=np.ones((20, 2)))
    points = portfolio.propose(archive, archive, 20)
    portfolio.observe(Population.of(points, None, points, np.arange(20, 40)))
    portfolio.propose(archive, archive, 20)
    assert portfolio.pool.shares().tolist() == [0.5, 0.5]


def test_only_offspring_that_are_kept_gain_even_if_none_is():
    before = Population.of(np.ones((1, 2)), np.full((1, 1), 3.0), ids=np.array([5]))
    offspring = Population.of(np.ones((3, 2)), np.ones((3, 1)), ids=np.array([9, 7, 2]))
    assert gains(offspring, before, before.join(offspring.take([1]))).tolist() == [0, 2, 0]
    assert gains(offspring, before, before.take(np.arange(0))).tolist() == [0, 0, 0]


def test_each_member_sees_its_own_offspring():
    portfolio = portfolio_of(Copy, Shrink)
    evolve(portfolio, 2)
    for member in portfolio.pool.members:
        assert np.array_equal(member.seen, member.proposed)


def test_an_advance_is_the_additive_epsilon_indicator():
    rng = np.random.default_rng(0)
    points, rivals = rng.random((70, 4)) - 0.1, rng.random((2000, 4))
    expected = [max(moocore.epsilon_additive(rivals, ref=point[None]), 0) for point in points]
    assert 0 < np.count_nonzero(expected) < len(points)
    assert advances(points, rivals) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ("", "1 to 20"),
        ("sbx " * 21, "not 21"),
        ("sbx,linkd", "linked"),
        ("gomea", "alone"),
        ("AVS", "alone"),
        ("amalgam", "another member"),
    ],
)
def test_unfit_members_are_refused(members, message):
    with pytest.raises(UsageError, match=message):
        pisakit.optimize("zdt1", options={"variator.members": members})


def test_a_member_that_proposes_the_wrong_shape_is_named():
    with pytest.raises(PisakitError, match="Misshapen must propose"):
        evolve(portfolio_of(Misshapen, Copy), 1)


def move(kind, variables):
    return kind(VariatorOptions(), SIZES, variables, np.random.default_rng(0))


def test_sparse_moves_are_whole_or_half_differences_in_few_variables():
    archive = Population.of(np.eye(2), variables=np.array([[0.4] * 50, [0.6] * 50]))
    steps = move(SparseMove, 50).propose(archive.take([0]), archive, 200) - 0.4
    assert set(np.abs(steps).round(9).ravel()) == {0, 0.1, 0.2}
    assert steps.any(axis=1).all() and np.count_nonzero(steps) < 0.15 * steps.size


def test_linked_moves_rotate_with_the_variables():
    rng = np.random.default_rng(1)
    objectives, points = rng.random((30, 2)), rng.random((30, 6))
    rotation = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    plain, rotated = (
        move(LinkedMove, 6).propose(archive, archive, 10)
        for archive in (Population.of(objectives, variables=x) for x in (points, points @ rotation))
    )
    assert rotated == pytest.approx(plain @ rotation)


def test_mates_are_the_nearest_of_a_small_archive():
    line = np.column_stack((np.arange(30.0), -1e6 * np.arange(30)))
    mates = near_mates(line[[0, 10]], line, np.random.default_rng(0))
    assert np.sort(mates).tolist() == [[0, 1, 2, 3, 4], [8, 9, 10, 11, 12]]


def test_a_step_that_paid_off_is_tried_again_on_every_variable():
    variator, shares = move(StepMove, 4), []
    parent = Population.of(np.ones((1, 2)), variables=np.full((1, 4), 0.5))
    for _ in range(2):
        points = variator.propose(parent, parent, 4000)
        right = np.abs(np.abs(points - 0.5) - 0.2) < 0.01
        assert (np.count_nonzero(points - 0.5, axis=1) == 1).all()
        variator.observe(Population.of(2 - 2.0 * right[:, [0, 0]], variables=points))
        shares.append(right.mean(axis=0))
    assert (shares[1] > 5 * shares[0]).all()


def test_values_that_paid_off_in_different_children_are_tried_together():
    variator = move(StepMove, 4)
    parent = Population.of(np.ones((1, 2)), variables=np.full((1, 4), 0.5))
    points = variator.propose(parent, parent, 100)
    winners = (points[:, :2] != 0.5).argmax(axis=0)
    objectives = np.full((100, 2), 2.0)
    objectives[winners] = 0
    variator.observe(Population.of(objectives, variables=points))
    both = points[winners].sum(axis=0) - 0.5
    assert np.isclose(variator.propose(parent, parent, 20), both).all(axis=1).any()


@pytest.mark.parametrize(("generation", "combinations"), [(20, 2), (75, 3), (1000, 4)])
def test_larger_generations_try_a_value_that_paid_off_more_often(generation, combinations):
    sizes = Sizes(100, 30, generation, 2)
    variator = StepMove(VariatorOptions(), sizes, 4, np.random.default_rng(0))
    parent = Population.of(np.ones((1, 2)), variables=np.full((1, 4), 0.5))
    points = variator.propose(parent, parent, 1)
    variator.observe(Population.of(np.zeros((1, 2)), variables=points))
    children = variator.propose(parent, parent, 20)
    # A child that combines either adopts the one value, or stays a copy of its parent.
    assert ((children == points) | (children == 0.5)).all(axis=1).sum() == combinations


def test_the_mixture_moves_on_in_the_direction_of_its_clusters():
    variator = move(MixtureMove, 2)
    for place in (0.2, 0.3):
        archive = Population.of(np.eye(2), variables=np.full((2, 2), [place, 0.5]))
        points = variator.propose(archive, archive, 2000)
    # Half of the samples are shifted, by up to twice the move of 0.1.
    assert points.mean(axis=0) == pytest.approx([0.35, 0.5], abs=0.01)


def test_late_offspring_are_credited_to_their_makers():
    portfolio = portfolio_of(Copy, Shrink, even_share=0.2)
    along = np.linspace(0.1, 0.9, 20)
    archive = Population.of(np.column_stack((along, 1 - along)))
    archive = archive.with_variables(archive.objectives)
    early, _ = (portfolio.propose(archive, archive, count) for count in (20, 6))
    points = np.random.default_rng(0).permutation(early)
    late = Population.of(points, None, points, np.arange(20, 40))
    portfolio.observe(late)
    portfolio.propose(late, late, 20)
    assert portfolio.pool.shares() == pytest.approx([0.1, 0.9])


def test_a_variable_at_a_bound_can_reach_the_other():
    parent = Population.of(np.ones((1, 2)), variables=np.zeros((1, 1)))
    assert (move(StepMove, 1).propose(parent, parent, 4000) > 0.9).mean() > 0.02


@pytest.mark.parametrize("budget", [1, 2, 3, 10, 500, 25_000, 10**9])
def test_the_default_population_fits_any_budget(budget):
    for variables in (1, 30, 1000):
        size = PRESETS[DEFAULT_PRESET].population(variables, budget)
        assert 1 <= size <= min(budget, 300)
        assert budget < 500 or 15 * size <= budget


@pytest.mark.parametrize(
    ("variables", "settings", "offspring"),
    [
        (30, {}, 50),
        (30, {"evaluations": 10_000}, 50),
        (30, {"evaluations": 20_000}, 80),
        (30, {"evaluations": 25_000}, 90),
        (10, {"evaluations": 25_000}, 50),
        (500, {"evaluations": 10**6, "population": 150}, 100),
        (30, {"evaluations": 25_000, "population": 60}, 60),
        (30, {"evaluations": 25_000, "offspring": 20}, 20),
    ],
)
def test_generations_grow_with_the_budget_and_the_variables(variables, settings, offspring):
    problem = pisakit.get_problem("zdt1", variables=variables)
    runs = [pisakit.optimize(problem, generations=n, seed=1, **settings) for n in (1, 2)]
    assert runs[1].evaluations - runs[0].evaluations == offspring


def test_the_default_finds_every_point_of_a_small_integer_front():
    def costs(x):
        return x[0] + abs(x[1] - 3), 10 - x[0] + abs(x[2] - 7), 2 - x[0]

    problem = pisakit.Problem(costs, [0] * 3, [10] * 3, 2, constraints=1, integers=[0, 1, 2])
    result = pisakit.optimize(problem, evaluations=1500, seed=1)
    assert {tuple(row) for row in result.variables} == {(x, 3, 7) for x in range(2, 11)}
