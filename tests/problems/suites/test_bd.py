import moocore
import numpy as np
import pytest
from scipy.optimize import minimize, rosen

from pisakit.errors import UsageError
from pisakit.problems.suites.bd import bd1, bd2


def test_objectives_match_scipys_rosenbrock():
    x = bd1().space.sample(5, np.random.default_rng(0))
    first = np.column_stack((x[:, 0], 1 - x[:, 0] + rosen(x[:, 1:].T)))
    second = np.column_stack((np.linalg.norm(x, axis=1) ** 2 / 10, rosen(x.T) / 9))
    assert bd1().evaluate(x) == pytest.approx(first)
    assert bd2().evaluate(x) == pytest.approx(second)


def test_bd1s_front_lies_at_the_bottom_of_the_valley():
    problem = bd1()
    x = np.ones((len(problem.front), 10))
    x[:, 0] = problem.front[:, 0]
    assert problem.evaluate(x) == pytest.approx(problem.front)


@pytest.mark.parametrize("variables", [2, 10, 20])
def test_bd2s_front_is_what_a_constrained_optimiser_finds(variables):
    front = bd2(variables=variables).front
    assert moocore.is_nondominated(front).all()
    assert front[[0, -1]].tolist() == [[0, 1], [1, 0]]
    assert np.diff(front[:, 0]) == pytest.approx(1 / 4999, rel=0.05)
    for first, second in front[50::1200]:
        limit = {"type": "ineq", "fun": lambda x, first=first: first - (x**2).mean()}
        found = minimize(rosen, np.zeros(variables), constraints=limit, tol=1e-10)
        assert found.fun / (variables - 1) == pytest.approx(second, abs=1e-6)


@pytest.mark.parametrize(("factory", "variables"), [(bd1, 2), (bd2, 1)])
def test_too_few_variables_are_refused(factory, variables):
    with pytest.raises(UsageError, match=f"at least {variables + 1} variables"):
        factory(variables=variables)
