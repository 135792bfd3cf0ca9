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


def line(points):
    return np.column_stack((points[:, 0], 1 - points[:, 0] + points[:, 1]))


LINE = pisakit.Problem(line, [0, 0], [1, 1], 2, vectorized=True)


@pytest.mark.parametrize("algorithm", ["portfolio", "nsga2", "avs-midea", "mamalgam"])
def test_any_number_of_points_come_back_in_any_order(algorithm, tmp_path):
    search, rng = pisakit.AskTell(LINE, algorithm, population=12, seed=1), np.random.default_rng(0)
    asked, told = [], 0
    for count in (1, 40, 0, 3, 30, 7, 25, 2):
        asked += search.ask(count).tolist()
        back = rng.permutation(search.pending)[: rng.integers(len(search.pending) + 1)]
        search.tell(line(back), points=back)
        told += len(back)
        search.save(tmp_path / "search")
        search = pisakit.AskTell.load(tmp_path / "search", LINE)
    assert len(set(map(tuple, asked))) == 108 == told + len(search.pending)
    result = search.result()
    assert result.evaluations == told and result.generations >= 2
    assert np.array_equal(result.objectives, line(result.variables))


def test_a_generation_told_backwards_gives_the_bits_of_optimize():
    settings = {"population": 10, "seed": 1}
    search = pisakit.AskTell(LINE, "avs-midea", **settings)
    for _ in range(4):
        for point in search.ask()[::-1]:
            search.tell(line(point[None])[0], points=point)
    expected = pisakit.optimize(LINE, "avs-midea", generations=3, **settings)
    assert np.array_equal(search.result().variables, expected.variables)


def test_a_point_may_be_rounded_or_unasked_but_not_told_twice():
    search = pisakit.AskTell(LINE, "nsga2", population=10, seed=1)
    points = np.vstack((search.ask(3).round(6)[:2], [0, 0]))
    search.tell(line(points), points=points)
    assert len(search.pending) == 1 and [0, 0] in search.result().variables.tolist()
    with pytest.raises(pisakit.PisakitError, match="row 1 has been told already"):
        search.tell(line(points), points=points)
    assert search.result().evaluations == 3


def test_a_named_problem_goes_by_name_until_its_space_is_used_up():
    variables = {"ribs": pisakit.Integer(1, 3), "metal": pisakit.Choice(["steel", "alu"])}
    problem = pisakit.Problem.named(None, variables, {"cost": "minimize", "life": "maximize"})
    known = [{"ribs": 3, "metal": "alu", "cost": 3, "life": 3, "by": "Ann"}]
    search = pisakit.AskTell(problem, "nsga2", population=4, known=known, front="all", seed=1)
    first, second, *rest = search.ask(100)
    assert len(rest) == 3 and search.ask(1) == []
    search.tell({"life": second["ribs"], "cost": second["ribs"]}, points=second)
    search.tell([x | {"life": x["ribs"], "cost": x["ribs"], "by": "Bo"} for x in rest[::-1]])
    assert search.pending == [first]
    search.tell(None)
    result = search.result()
    assert (result.stop_reason, result.failed_evaluations) == ("used_up", 1)
    assert len(result.designs) == 5 and known[0] in result.designs
    assert all(one["cost"] == one["ribs"] for one in result.designs)
