import numpy as np
import pytest

import pisakit
from pisakit.errors import UsageError
from pisakit.presets import PRESETS
from pisakit.variators.side import evaluates_itself

ZDT1 = pisakit.get_problem("zdt1", variables=5)
SMALL = {"population": 30, "seed": 2}


@pytest.mark.parametrize("algorithm", PRESETS)
def test_it_gives_the_bits_of_optimize_or_refuses_at_the_start(tmp_path, algorithm):
    if evaluates_itself(PRESETS[algorithm].variator):
        with pytest.raises(UsageError, match="cannot work by ask and tell"):
            pisakit.AskTell(ZDT1, algorithm)
        return
    search = pisakit.AskTell(ZDT1, algorithm, **SMALL)
    for _ in range(4):
        points = search.ask()
        search.save(tmp_path / "search")
        search = pisakit.AskTell.load(tmp_path / "search", ZDT1)
        assert np.array_equal(search.ask(), points)
        search.tell(ZDT1.evaluate(points))
    expected = pisakit.optimize(ZDT1, algorithm, generations=3, **SMALL)
    assert np.array_equal(search.result().variables, expected.variables)
    assert search.result().evaluations == expected.evaluations


def test_signs_constraints_and_failures_are_the_users():
    problem = pisakit.Problem(None, [0], [1], 2, constraints=1, maximize=[1])
    search = pisakit.AskTell(problem, "nsga2", population=4)
    search.ask()
    search.tell([[1, 5], [1, 4], [0, 9], [np.nan, 9]], [0, 0, 1, 0])
    assert search.result().objectives.tolist() == [[1, 5]]
    assert search.result().failed_evaluations == 1


def test_a_wrong_answer_is_refused_and_loses_nothing():
    search = pisakit.AskTell(ZDT1, "nsga2", **SMALL)
    with pytest.raises(UsageError, match=r"ask\(\) before"):
        search.tell([[0, 0]])
    points = search.ask()
    with pytest.raises(UsageError, match="30 rows of 2 objectives"):
        search.tell(ZDT1.evaluate(points[1:]))
    search.tell(ZDT1.evaluate(points))
    assert search.result().evaluations == 30
