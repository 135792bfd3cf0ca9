"""The budget, the front of all evaluations, and progress."""

import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import pisakit
from pisakit.evaluation import recording
from pisakit.monitor import execution
from pisakit.monitor.plan import parse_settings
from pisakit.monitor.resolve import resolve


def own_dtlz2(seen):
    benchmark = pisakit.get_problem("dtlz2", objectives=4, variables=30)

    def function(points):
        seen.extend(benchmark.evaluate(points).tolist())
        return benchmark.evaluate(points)

    return pisakit.Problem(function, [0] * 30, [1] * 30, 4, vectorized=True)


def non_dominated(values):
    rows = NonDominatedSorting().do(np.array(values), only_non_dominated_front=True)
    return {tuple(values[row]) for row in rows}


@pytest.mark.parametrize(
    "settings",
    [{"algorithm": "portfolio"}, {"algorithm": "nsga2", "front": "all", "whole_budget": True}],
)
def test_the_whole_budget_is_spent_and_the_front_is_that_of_all_evaluations(settings):
    seen = []
    result = pisakit.optimize(own_dtlz2(seen), evaluations=307, seed=1, **settings)
    assert len(seen) == result.evaluations == 307 and result.failed_evaluations == 0
    assert set(map(tuple, result.objectives.tolist())) == non_dominated(seen)


def test_a_benchmark_keeps_whole_generations_and_its_population():
    result = pisakit.optimize("dtlz2", "portfolio", population=20, evaluations=307, seed=1)
    assert result.evaluations == 300 and len(result.objectives) <= 20


def test_a_large_front_is_thinned_and_keeps_its_ends(monkeypatch):
    monkeypatch.setattr(recording, "LARGEST_FRONT", 50)
    seen, settings = [], {"population": 20, "evaluations": 2400, "front": "all", "seed": 1}
    result = pisakit.optimize(own_dtlz2(seen), "nsga2", **settings)
    assert len(result.objectives) == 50
    assert set(map(tuple, result.objectives.tolist())) < non_dominated(seen)
    assert np.array_equal(result.objectives.min(axis=0), np.min(seen, axis=0))


@pytest.mark.parametrize("log", [True, False])
def test_a_run_cut_by_its_budget_is_extended_as_if_unbroken(tmp_path, log):
    seen, settings = [], {"algorithm": "portfolio", "population": 20, "seed": 1, "log": log}
    pisakit.optimize(own_dtlz2(seen), evaluations=67, out=tmp_path, **settings)
    extended = pisakit.resume(tmp_path, own_dtlz2(seen), evaluations=111)
    whole = pisakit.optimize(own_dtlz2([]), evaluations=111, **settings)
    assert np.array_equal(extended.variables, whole.variables)
    assert len(seen) == (111 if log else 118)


def test_random_numbers_follow_the_evaluation_and_not_the_worker():
    problem = pisakit.Problem(lambda x: np.random.rand(2), [0], [1], 2)  # noqa: NPY002
    settings = {"population": 6, "generations": 2, "front": "all"}
    fronts = [
        pisakit.optimize(problem, "nsga2", seed=seed, workers=workers, **settings).objectives
        for seed, workers in [(1, 1), (1, 3), (2, 1)]
    ]
    assert fronts[0].tolist() == fronts[1].tolist() != fronts[2].tolist()


SLOW = """
import time, pisakit
problem = pisakit.Problem(lambda x: time.sleep(0.2) or (x[0], -x[0]), [0], [1], 2)
"""


@pytest.mark.parametrize("in_process", [True, False])
def test_progress_moves_within_the_first_population(tmp_path, in_process):
    (tmp_path / "slow.py").write_text(SLOW)
    settings = {"problem": f"{tmp_path}/slow.py:problem", "algorithm": "nsga2", "population": 6}
    plan = resolve(parse_settings(settings | {"generations": 0, "in_process": in_process}))
    shown = set()
    result = execution.execute(plan, on_progress=lambda now: shown.add(now.evaluations))
    assert len(shown & {1, 2, 3, 4, 5}) >= 2
    assert len(result.log()) == 6
