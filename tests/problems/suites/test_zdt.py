import subprocess
import sys

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

from pisakit.errors import UsageError
from pisakit.problems.catalogue import get_problem

NAMES = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"]


@pytest.mark.parametrize("name", NAMES)
def test_values_and_bounds_equal_pymoos(name):
    ours, theirs = get_problem(name), pymoo_problem(name)
    points = ours.space.sample(50, np.random.default_rng(1))
    assert (ours.space.lower == theirs.xl).all()
    assert (ours.space.upper == theirs.xu).all()
    np.testing.assert_allclose(ours.evaluate(points), theirs.evaluate(points), rtol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_the_front_is_non_dominated_and_lies_on_pymoos(name):
    problem = get_problem(name)
    front, theirs = problem.front, pymoo_problem(name).pareto_front(1000)
    assert front.shape == (5000, 2)
    assert moocore.is_nondominated(front).all()
    assert max(moocore.igd(front, theirs), moocore.igd(theirs, front)) < 1e-3
    assert (problem.ideal <= front.min(axis=0)).all()


def test_one_variable_is_refused():
    with pytest.raises(UsageError, match="at least 2 variables"):
        get_problem("zdt1", variables=1)


def test_building_a_problem_does_not_import_numba():
    script = (
        "import sys; from pisakit.problems.catalogue import get_problem\n"
        "for name in 'zdt1', 'genmed', 'soreb': get_problem(name)\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
