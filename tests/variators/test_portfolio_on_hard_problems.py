import subprocess
import sys

import numpy as np
import pytest

import pisakit
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import VariatorOptions
from pisakit.variators.portfolio.restarts import RestartedAMaLGaM


def walled():
    """The front is f1 + f2 = 1. Distances from 0.02 to 3 are infeasible."""

    def evaluate(x):
        distance = 4 * ((x[:, 1:] - 0.1) ** 2).sum(axis=1)
        return x[:, 0] + distance, 1 - x[:, 0] + distance, (distance - 0.02) * (3 - distance)

    return pisakit.Problem(evaluate, [0] * 8, [1] * 8, 2, vectorized=True, constraints=1)


def on_sphere(power):
    """The front is f1 + f2 = 1, where the last two variables make up the sum of powers."""

    def evaluate(x):
        distance = ((x[:, 1:4] - 0.3) ** 2).sum(axis=1)
        return x[:, 0] + distance, 1 - x[:, 0] + distance, (x**power).sum(axis=1) - 1.5

    return pisakit.Problem(evaluate, [0] * 6, [1] * 6, 2, equalities=1, vectorized=True)


def solve(problem, **settings):
    return pisakit.optimize(problem, "portfolio", population=40, seed=1, **settings)


def test_a_wall_of_infeasible_points_is_crossed_without_a_known_budget():
    found = solve(walled(), generations=100)
    assert found.feasible and found.objectives.sum(axis=1).max() < 1.05
    assert np.ptp(found.objectives[:, 0]) > 0.9


@pytest.mark.parametrize("power", [1, 2, 3])
def test_an_equality_is_followed_along_the_front(power):
    found = solve(on_sphere(power), evaluations=3000)
    assert np.abs((found.variables**power).sum(axis=1) - 1.5).max() <= 1e-6
    assert np.median(found.objectives.sum(axis=1)) < 1.05
    assert np.ptp(found.objectives[:, 0]) > 0.8


@pytest.mark.parametrize("problem", [walled(), on_sphere(3)], ids=["wall", "equality"])
def test_a_resumed_run_gives_the_same_bits(problem, tmp_path):
    solve(problem, generations=40, out=tmp_path / "run")
    resumed = pisakit.resume(tmp_path / "run", problem, generations=50)
    assert np.array_equal(resumed.variables, solve(problem, generations=50).variables)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", ["constraints", "equalities"])
def test_huge_penalties_and_failures_do_no_harm(kind):
    def evaluate(x):
        values = np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1], x[:, 2] - 0.5))
        values[x[:, 1] > 0.7] = 1e300
        values[x[:, 2] > 0.8] = np.nan
        return values

    problem = pisakit.Problem(evaluate, [0] * 3, [1] * 3, 2, vectorized=True, **{kind: 1})
    found = solve(problem, evaluations=2000)
    assert found.feasible and np.median(found.objectives.sum(axis=1)) < 1.01


def test_the_optimiser_descends_a_rotated_valley_from_late_samples_and_starts_again():
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.standard_normal((5, 5)))[0] * np.logspace(0, 2, 5)
    optimiser = RestartedAMaLGaM(VariatorOptions(), Sizes(20, 20, 20, 2), 5, rng)
    archive = Population.of(np.eye(2), variables=np.zeros((2, 5)))
    pending, least = optimiser.propose(archive, archive, 5), np.inf
    for _ in range(150):
        drawn = np.vstack((pending, optimiser.propose(archive, archive, 20))).clip(0, 1)
        points, pending = np.split(rng.permutation(drawn), [20])
        heights = (((points - 0.3) @ axes) ** 2).sum(axis=1)
        optimiser.observe(Population.of(np.column_stack((heights, heights)), None, points))
        least = min(least, heights.min())
    assert least < 0.01 and optimiser.finished >= 2


def test_the_portfolio_loads_neither_numba_nor_scipy():
    code = "import sys, pisakit.variators.portfolio; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
