import ast
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from pisakit import Problem, get_problem, optimize
from pisakit.errors import PisakitError

USUAL = {"population": 8, "generations": 5, "seed": 1, "out": "out", "overwrite": True}


def base(x):
    return x[0], 1 - x[0] + x[1]


def square(evaluate, **more):
    return Problem(evaluate, [0, 0], [1, 1], 2, **more)


def select(problem, command, **settings):
    return optimize(problem, selector_command=command, **(USUAL | {"variator": "sbx"} | settings))


def vary(command, **settings):
    return optimize(variator_command=command, objectives=2, **(USUAL | settings))


def test_zdt3_is_shifted_for_the_selector_but_not_in_the_results(unruly):
    problem = get_problem("zdt3", variables=2)
    result = select(problem, unruly("selector"), start=[[0.85, 0]])
    assert result.objectives.min() < -0.7
    assert np.array_equal(result.objectives, problem.evaluate(result.variables))


def test_the_surrogate_serves_a_foreign_selector(unruly):
    command, problem = unruly("selector"), square(base)
    result = optimize(
        problem, variator="surrogate", selector_command=command, evaluations=25, seed=1
    )
    assert result.evaluations == 25 and np.median(result.variables[:, 1]) < 0.01


def test_a_negative_value_with_no_known_bound_leads_to_the_option_that_shifts_it(unruly):
    problem = square(lambda x: (x[0], x[0] - x[1]), maximize=[1])
    with pytest.raises(PisakitError, match=r"objective value -0\.\d+\..*--objective-offset"):
        select(problem, unruly("selector"))
    result = select(problem, unruly("selector"), objective_offset=[0, 1])
    assert np.array_equal(result.objectives, problem.evaluate(result.variables))


def test_failed_evaluations_reach_neither_the_selector_nor_the_front(unruly):
    result = select(square(lambda x: (math.nan, 0) if x[1] > 0.5 else base(x)), unruly("selector"))
    assert result.summary["failed_evaluations"] > 0
    assert (result.variables[:, 1] <= 0.5).all()


@pytest.mark.parametrize(
    ("settings", "dialect"), [({}, "classic"), ({"verbose": "NO"}, "apisa")], ids=str
)
def test_constraints_steer_a_selector_of_either_dialect(unruly, settings, dialect):
    problem = square(lambda x: (*base(x), 0.7 - x[1]), constraints=1)
    result = select(problem, unruly("selector", **settings), generations=12)
    assert dialect in Path("out/selector.log").read_text()
    assert len(result.variables)
    assert (result.variables[:, 1] >= 0.7).all()


def test_a_foreign_variator_with_constraints_speaks_apisa(unruly):
    result = vary(unruly("variator"), constraints=1)
    assert len(result.objectives)
    assert (result.objectives[:, 0] >= 0.5).all()


def test_the_seed_goes_through_a_private_copy_whatever_the_path_and_encoding(unruly):
    parameters = Path("a long name " * 12, "my parameters.txt")
    parameters.parent.mkdir()
    saved = "seed 11\r\ntournament 2".encode("utf-16")
    parameters.write_bytes(saved)
    command = unruly("selector").replace("selector.txt", shlex.quote(str(parameters)))
    for seed, seen in ((None, 11), (5, 5), (-1, 2**31 - 1)):
        select("zdt1", command, seed=seed, poll=0.0001, generations=1)
        assert Path("out/selector.log").read_text() == f"seed {seen} classic\n"
    assert parameters.read_bytes() == saved


@pytest.mark.parametrize(
    ("maxgen", "generations", "reason"), [(3, 2, "variator"), (99, 5, "generations")]
)
@pytest.mark.parametrize("both", [False, True], ids=["our selector", "both foreign"])
def test_a_variator_writes_its_result_file_whoever_ends_the_run(
    unruly, maxgen, generations, reason, both
):
    selector = {"selector_command": unruly("selector")} if both else {}
    result = vary(unruly("variator", maxgen=maxgen, outputfile="own.txt"), **selector)
    assert (result.summary["stop_reason"], result.evaluations) == (reason, 8 + 8 * generations)
    archive = ast.literal_eval(Path("own.txt").read_text())
    assert len(archive) == 8
    assert all(point in archive for point in result.objectives.tolist())


def test_the_original_variators_size_rule_is_the_default_and_is_named_when_broken(unruly):
    assert vary(unruly("variator"), algorithm="moneda", population=10).evaluations == 10 + 5 * 3
    with pytest.raises(PisakitError, match="as many --parents as --offspring"):
        vary(unruly("variator"), parents=2, offspring=4)


def test_the_trace_holds_each_exchange_in_order(unruly):
    select("zdt1", unruly("selector"), in_process=False, trace=True, generations=1)
    entries = re.findall(
        r"# [\d.]+ s: (ini|var|sel|arc) (to|from) the (\w+)\n([^#]*END)",
        Path("out/trace.txt").read_text(),
    )
    assert [" ".join(entry[:3]) for entry in entries[:8]] == [
        *("ini from variator", "ini to selector", "sel from selector", "arc from selector"),
        *("sel to variator", "arc to variator", "var from variator", "var to selector"),
    ]
    sent, passed_on = (np.array(entry[3].split()[:-1], dtype=float) for entry in entries[:2])
    assert passed_on == pytest.approx(sent, rel=1e-9)
