import numpy as np
import pytest

import pisakit
from pisakit.monitor.execution import execute
from pisakit.monitor.plan import parse_settings
from pisakit.monitor.resolve import resolve
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.presets import PRESETS
from pisakit.selectors import SELECTORS
from pisakit.variators import VARIATORS

# Each line of it has broken some library: an error, NaN, a constraint, a maximised objective, a
# constant one, and integer, fixed, tiny and huge variables.
AWKWARD = """
import pisakit

def evaluate(x):
    assert x[2] == round(x[2]) and x[3] == 0.5
    if x[1] > 0.9:
        raise RuntimeError("diverged")
    second = x[0] - 1 - x[1] - x[2] / 10 - x[4] * 1e9 - x[5] / 1e9
    return x[0], float("nan") if x[1] > 0.8 else second, 5.0, 0.2 - x[0]

problem = pisakit.Problem(
    evaluate, [0, 0, 0, 0.5, 0, 0], [1, 1, 10, 0.5, 1e-9, 1e9], 3,
    constraints=1, maximize=[1], integers=[2],
)
"""


@pytest.fixture(scope="module")
def supervisor():
    with Supervisor() as supervisor:
        yield supervisor


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "awkward.py"
    path.write_text(AWKWARD)
    return f"{path}:problem"


def both_ways(supervisor, **settings):
    over_files = execute(resolve(parse_settings(settings)), supervisor=supervisor)
    direct = pisakit.optimize(**settings)
    assert np.array_equal(over_files.objectives, direct.objectives)
    assert np.array_equal(over_files.variables, direct.variables)
    assert over_files.evaluations == direct.evaluations
    assert over_files.summary["peak_memory_bytes"]["selector"] > 0
    return over_files


@pytest.mark.parametrize("selector", SELECTORS.built_in)
@pytest.mark.parametrize("variator", VARIATORS.built_in)
def test_every_pair_runs_over_processes_with_the_same_bits(supervisor, awkward, selector, variator):
    result = both_ways(
        supervisor,
        problem=awkward,
        selector=selector,
        variator=variator,
        population=25,
        generations=4,
        seed=3,
    )
    values = pisakit.get_problem(awkward).evaluate(result.variables)
    assert np.array_equal(result.objectives, values[:, :3])
    assert result.failed_evaluations > 0
    assert (result.variables[:, 0] >= 0.2).all() and (result.variables[:, 1] <= 0.8).all()


@pytest.mark.parametrize("algorithm", PRESETS)
def test_every_preset_runs_as_a_multistart(supervisor, algorithm):
    settings = {"problem": "zdt1", "variables": 4, "multistart": True, "seed": 1}
    result = both_ways(supervisor, algorithm=algorithm, generations=20, **settings)
    assert np.allclose(
        result.objectives, pisakit.get_problem("zdt1", variables=4).evaluate(result.variables)
    )


DOOMED = """
import os
from pisakit.monitor.links import backup
from pisakit.selectors.nsga2 import NSGA2
from pisakit.variators.sbx import SBX

def die_after(turns, calls=[]):
    calls.append(0)
    if len(calls) > turns:
        os.kill(os.getpid(), 9)

class Selector(NSGA2):
    def mate(self, *arguments):
        die_after(3)
        return super().mate(*arguments)

class Variator(SBX):
    def observe(self, newcomers):
        backup._MOST_BYTES = 0
        die_after(4)
"""


@pytest.mark.parametrize("role", ["selector", "variator"])
def test_when_one_of_our_modules_dies_the_other_gives_the_front(tmp_path, role):
    (tmp_path / "doomed.py").write_text(DOOMED)
    usual = {"selector": "nsga2", "variator": "sbx", "population": 60, "seed": 1}
    doomed = {role: f"{tmp_path}/doomed.py:{role.title()}", "in_process": False}
    with pytest.raises(pisakit.PisakitError, match="SIGKILL") as caught:
        pisakit.optimize("zdt1", **usual | doomed)
    whole = pisakit.optimize("zdt1", **usual, generations=3)
    assert np.array_equal(caught.value.result.objectives, whole.objectives)
    assert caught.value.result.variables.shape[1] == (30 if role == "selector" else 0)
