import runpy
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import pisakit
from pisakit.errors import UsageError
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.pareto.ids import Selection
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.side import SelectorSide
from pisakit.variators.side import VariatorSide


def run(problem, linkage="univariate", gray_box=True, **settings):
    settings = {"population": 30, "options": {"variator.linkage": linkage}, "seed": 1} | settings
    return pisakit.optimize(problem, algorithm="mo-rv-gomea", gray_box=gray_box, **settings)


def terms(x, changed, totals):
    for i in changed:
        if i == 2 and x[i] > 45:
            raise ValueError("too hot")
        totals[0] += (x[i] - 7) ** 2
        totals[1] += x[i]


def combine(x, totals, values):
    values[0], values[1], values[2], values[3] = totals[0], totals[1], 5 - x[0], x[1] - 20


def whole_numbers(terms=terms, combine=combine):
    """Its sums are exact. It has a maximised objective, both kinds of constraint, and failures."""

    def evaluate(x):
        return ((x - 7) ** 2).sum(), np.nan if x[2] > 45 else x.sum(), 5 - x[0], x[1] - 20

    meaning = {"maximize": [1], "constraints": 1, "equalities": 1, "tolerance": 3}
    partial = pisakit.PartialEvaluation(terms, combine, sums=2)
    box = [0, 0, 0, 0, 0, 9], [50, 50, 50, 50, 50, 9]
    return pisakit.Problem(evaluate, *box, 2, integers=range(6), partial=partial, **meaning)


@pytest.fixture(scope="module")
def compiled():
    return whole_numbers(numba.njit(terms), numba.njit(combine))


@pytest.mark.parametrize("linkage", ["univariate", "tree"])
def test_python_and_numba_find_just_what_full_evaluation_finds(linkage, compiled):
    options = {"variator.linkage": linkage, "variator.archive_size": 20}
    black, python, fast = (
        run(problem, gray_box=gray_box, generations=15, options=options, noisy=True)
        for problem, gray_box in ((compiled, False), (whole_numbers(), True), (compiled, True))
    )
    for gray in (python, fast):
        assert np.array_equal(gray.variables, black.variables)
        assert np.array_equal(gray.objectives, black.objectives)
        assert gray.failed_evaluations == black.failed_evaluations > 0
    assert python.evaluations == fast.evaluations < black.evaluations / 2


def test_the_count_is_the_share_of_the_variables_that_were_evaluated():
    sizes = []

    def counted(x, changed, totals):
        sizes.append(len(changed))
        totals[0] += x[changed].sum()

    def values_of(x, totals, values):
        values[:] = x[0], totals[0] - 2 * x[0]

    partial = pisakit.PartialEvaluation(counted, values_of)
    problem = pisakit.Problem(
        lambda x: (x[0], x.sum() - 2 * x[0]), [0] * 7, [1] * 7, 2, partial=partial
    )
    # Far from the bounds, where a trial may equal its individual and need no call.
    result = run(problem, generations=2, start=np.random.default_rng(1).normal(0.5, 0.01, (30, 7)))
    # The check at the start makes four calls. A partial change makes two: before and after.
    assert result.evaluations == pytest.approx(30 + sizes[4:].count(7) + sizes.count(1) / 2 / 7)


def test_a_trial_that_changes_nothing_is_charged_but_needs_no_call():
    sizes = []

    def counted(x, changed, totals):
        sizes.append(len(changed))

    partial = pisakit.PartialEvaluation(counted, lambda x, totals, values: values.fill(0))
    problem = pisakit.Problem(lambda x: (0, 0), [0] * 5, [1] * 5, 2, partial=partial)
    result = run(problem, generations=1, start=np.full((30, 5), 0.5), noisy=True)
    assert result.evaluations == 30 + 30 + 30
    assert sizes[4:] == [5] * 30


def test_sums_are_added_up_once_even_if_every_change_is_dropped():
    def nothing(x, changed, totals):
        pass

    def flat(x, totals, values):
        values[:] = 0

    partial = pisakit.PartialEvaluation(nothing, flat)
    problem = pisakit.Problem(lambda x: (0, 0), [0] * 20, [1] * 20, 2, partial=partial)
    assert run(problem, generations=1).evaluations == 30 + 30 + 30


@pytest.mark.parametrize("budget", [30, 31, 100, 777])
def test_the_budget_holds_inside_a_generation(budget):
    result = run(pisakit.get_problem("zdt6", variables=49), evaluations=budget)
    assert result.stop_reason == "evaluations"
    assert budget - 1.1 < result.evaluations <= budget


@pytest.mark.parametrize(
    ("name", "linkage"),
    [("zdt6", "univariate"), ("zdt4", "bounded-tree"), ("genmed", "full"), ("soreb", "blocks")],
)
def test_population_and_archive_always_equal_a_full_evaluation(name, linkage):
    problem, sizes = pisakit.get_problem(name, variables=41), Sizes(30, 10, 30, 2)
    rng, evaluator = np.random.default_rng(1), Evaluator(problem, EvaluationOptions(gray_box=True))
    side = VariatorSide("gomea", {"linkage": linkage, "archive_size": 50}, sizes, evaluator, rng)
    selector = SelectorSide("rank", {"mating": "truncation", "survival": "replace-all"}, sizes, rng)
    members = side.start()
    for _ in range(100):
        members = side.vary(selector.select(members))
        both = members.join(side.elitist.population())
        assert abs(problem.evaluate(both.variables) - both.objectives).max() < 1e-9


def test_a_run_cut_short_and_extended_equals_an_unbroken_one(tmp_path):
    problem = pisakit.get_problem("zdt3", variables=13)
    unbroken = run(problem, "bounded-tree", multistart=True, evaluations=4000)
    run(problem, "bounded-tree", multistart=True, evaluations=2500, out=tmp_path)
    resumed = pisakit.resume(tmp_path, problem, evaluations=4000)
    assert np.array_equal(resumed.variables, unbroken.variables)
    assert resumed.evaluations == unbroken.evaluations


def test_an_interrupt_leaves_the_archive_true():
    calls = iter(range(10**6))

    def impatient(x, totals, values):
        if next(calls) % 97 == 96:
            raise KeyboardInterrupt
        combine(x, totals, values)

    problem = whole_numbers(combine=impatient)
    evaluator = Evaluator(problem, EvaluationOptions(gray_box=True))
    side = VariatorSide("gomea", {}, Sizes(30, 30, 30, 2, 2), evaluator, np.random.default_rng(1))
    ids = side.start().ids
    for _ in range(30):
        with pytest.raises(KeyboardInterrupt):
            side.vary(Selection(ids, ids))
        kept = side.elitist.population()
        assert (problem.evaluate(kept.variables)[:, :2] * [1, -1] == kept.objectives).all()


def forgetful(x, changed, totals):
    terms(x, changed if len(changed) == len(x) else changed[:1], totals)


@pytest.mark.parametrize(
    ("functions", "complaint"),
    [
        ({"combine": lambda x, totals, values: tuple(totals)}, "must fill its last argument"),
        ({"terms": forgetful}, "misses a change"),
        ({"terms": lambda x: x}, "failed:\n.*TypeError"),
    ],
)
def test_a_wrong_partial_evaluation_is_refused_at_the_start(functions, complaint):
    with pytest.raises(pisakit.PisakitError, match=complaint):
        run(whole_numbers(**functions), generations=1)


def test_a_problem_without_partial_evaluation_is_refused():
    with pytest.raises(UsageError, match="partial evaluation"):
        run(pisakit.get_problem("dtlz2"), generations=1)


def test_another_process_finds_the_kernels_on_disk():
    run(pisakit.get_problem("zdt2"), generations=2)
    script = (
        "import pisakit; from pisakit.variators.gomea.sums import mix_compiled as loop\n"
        "pisakit.optimize(pisakit.get_problem('zdt2'), variator='gomea', gray_box=True,"
        " generations=2)\n"
        "print(len(loop.stats.cache_hits), len(loop.stats.cache_misses))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.split() == [b"1", b"0"]


def test_the_example_reaches_its_front(capsys):
    example = Path(__file__).parents[3] / "pisakit/examples/gray-box/gray_box.py"
    names = runpy.run_path(str(example), run_name="__main__")
    result = names["result"]
    assert abs(names["problem"].evaluate(result.variables) - result.objectives).max() < 1e-9
    assert names["gap"] < 1e-3
    assert "solutions after" in capsys.readouterr().out
