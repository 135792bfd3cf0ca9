import csv
import time

import numpy as np
import pytest

import pisakit
from pisakit.cli.run_display import _advice
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder
from pisakit.presets import PRESETS

ONE_FOR_EACH_VARIATOR = {preset.variator: name for name, preset in PRESETS.items()}
del ONE_FOR_EACH_VARIATOR["gomea"]


def line(x):
    return x[0], 1 - x[0] + x[1]


def logged(folder):
    with (folder / "evaluations.csv").open(encoding="utf-8") as file:
        return [(float(row["x1"]), float(row["x2"])) for row in csv.DictReader(file)]


@pytest.mark.parametrize("algorithm", ONE_FOR_EACH_VARIATOR.values())
def test_every_variator_spends_the_budget_with_more_workers_than_offspring(algorithm, tmp_path):
    problem = pisakit.Problem(line, [0, 0], [1, 1], 2)
    settings = {"population": 12, "offspring": 2, "evaluations": 25, "workers": 3}
    result = pisakit.optimize(problem, algorithm, asynchronous=True, out=tmp_path, **settings)
    assert result.evaluations == len(set(logged(tmp_path))) == 25
    assert np.array_equal(result.objectives, problem.evaluate(result.variables))


def test_generations_go_on_while_one_call_is_slow(tmp_path):
    def function(x):
        deadline = time.monotonic() + 60
        while x[0] == 0.5 and not (tmp_path / "go").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return line(x)

    def release(result):
        if result.generations == 5:
            (tmp_path / "go").touch()

    problem = pisakit.Problem(function, [0, 0], [1, 1], 2)
    settings = {"population": 4, "evaluations": 40, "workers": 2, "start": [[0.5, 0.5]], "seed": 1}
    settings |= {"variator": "de", "options": {"variator.crossover_rate": 1}}
    pisakit.optimize(problem, asynchronous=True, out=tmp_path, callback=release, **settings)
    assert logged(tmp_path).index((0.5, 0.5)) >= 24


@pytest.mark.parametrize("checkpoint_seconds", [0, 3600])
@pytest.mark.parametrize("resumes_asynchronously", [True, False])
def test_a_killed_run_loses_nothing(tmp_path, checkpoint_seconds, resumes_asynchronously):
    class Killed(BaseException):
        pass

    def function(x):
        if len(calls) == ends_at:
            raise Killed
        calls.append(tuple(x))
        return line(x)

    calls, ends_at, problem = [], 21, pisakit.Problem(function, [0, 0], [1, 1], 2)
    settings = {"population": 8, "evaluations": 50, "checkpoint_seconds": checkpoint_seconds}
    with pytest.raises(Killed):
        pisakit.optimize(problem, "portfolio", asynchronous=True, out=tmp_path, seed=1, **settings)
    ends_at = None
    result = pisakit.resume(tmp_path, problem, asynchronous=resumes_asynchronously)
    assert logged(tmp_path) == calls and len(set(calls)) == result.evaluations == 50


def test_a_variator_that_evaluates_for_itself_is_refused():
    with pytest.raises(UsageError, match="Leave out --asynchronous"):
        pisakit.optimize("zdt1", "mo-rv-gomea", asynchronous=True)


def test_idle_workers_are_pointed_to_the_flag(tmp_path):
    problem = pisakit.Problem(lambda x: time.sleep(0.6 * (x[0] == 0)) or line(x), [0, 0], [1, 1], 2)
    settings = {"population": 4, "generations": 0, "workers": 4, "start": [[0, 0]]}
    result = pisakit.optimize(problem, "nsga2", **settings)
    assert 0 < result.summary["workers_busy"] < 0.4
    assert "--asynchronous" in " ".join(_advice(result, RunFolder(tmp_path)))
