import numpy as np
import pytest
from scipy.stats import kstest

from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.operators.crossover import spread_pair
from pisakit.variators.operators.mutation import mutate_polynomially
from pisakit.variators.sbx import SBX, SBXOptions


def debs_spread(low, high, draw, index):
    """The two children as Deb's NSGA-II defines them, in double precision."""

    def factor(room):
        alpha = 2 - (1 + 2 * room / (high - low)) ** -(index + 1)
        base = draw * alpha if draw <= 1 / alpha else 1 / (2 - draw * alpha)
        return base ** (1 / (index + 1))

    middle, half = (low + high) / 2, (high - low) / 2
    return middle - factor(low) * half, middle + factor(1 - high) * half


@pytest.mark.parametrize("index", [0, 2, 15, 30])
def test_children_follow_debs_formula(index):
    rng = np.random.default_rng(index)
    first, second = rng.random((2, 300)) ** 3
    draws = rng.uniform(0.001, 0.999, 300).astype(np.float32)
    children = np.array(spread_pair(first, second, draws, float(index)))
    for one, other, draw, pair in zip(first, second, draws.tolist(), children.T, strict=True):
        expected = debs_spread(min(one, other), max(one, other), draw, index)
        assert pair == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("swap_rate", [0.0, 1.0])
def test_a_child_is_on_its_parents_side_unless_the_two_are_exchanged(swap_rate):
    rng = np.random.default_rng(0)
    parents = Population.of(np.zeros((40, 2)), variables=rng.random((40, 9)))
    options = SBXOptions(crossover=1.0, crossover_rate=1.0, swap_rate=swap_rate, mutation=0.0)
    children = SBX(options, Sizes(40, 40, 40, 2), 9, rng).propose(parents, parents, 40)
    leads = np.sign(parents.variables[::2] - parents.variables[1::2])
    assert np.array_equal(np.sign(children[:20] - children[20:]), -leads if swap_rate else leads)


def test_equal_parents_and_extreme_draws_stay_finite_and_within_bounds():
    values = np.array([0, 1e-300, 1e-40, 0.3, 1 - 1e-16, 1])
    first, second, draws = np.reshape(np.meshgrid(values, values, [0, 1 - 2**-24]), (3, -1))
    children = np.array(spread_pair(first, second, draws.astype(np.float32), 15.0))
    assert ((children > -1e-6) & (children < 1 + 1e-6)).all()
    assert (children[:, first == second] == first[first == second]).all()


def test_mutation_has_the_bounded_polynomial_distribution():
    start, power = 0.1, 6
    points = np.full((4000, 1), start)
    mutate_polynomially(points, 1.0, power - 1, np.random.default_rng(0))

    def share_below(value):
        down, up = (1 - start) ** power, start**power
        density = (1 - np.abs(value - start)) ** power
        below, above = (density - down) / (1 - down) / 2, 1 - (density - up) / (1 - up) / 2
        return np.where(value < start, below, above)

    assert kstest(points.ravel(), share_below).pvalue > 0.01


def test_the_rates_decide_how_many_variables_change_and_change_sides():
    variables = np.tile([[0.4], [0.6]], (1000, 10))
    parents = Population.of(np.zeros((2000, 2)), variables=variables)
    options = SBXOptions(crossover=0.8, crossover_rate=0.5, swap_rate=0.25, mutation=0)
    sbx = SBX(options, Sizes(2000, 2000, 2000, 2), 10, np.random.default_rng(0))
    of_first_parents = sbx.propose(parents, parents, 2000)[:1000]
    assert np.mean(of_first_parents != 0.4) == pytest.approx(0.8 * 0.5, abs=0.02)
    assert np.mean(of_first_parents > 0.5) == pytest.approx(0.8 * 0.5 * 0.25, abs=0.01)
