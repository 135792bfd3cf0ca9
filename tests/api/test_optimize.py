import os
import signal
import time

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

import pisakit
from pisakit.errors import UsageError
from pisakit.monitor.stopping import MGBM, within_target
from pisakit.pareto.population import Population


def base(x):
    return x[0], 1 - x[0] + x[1]


def square(function=base, **more):
    return pisakit.Problem(function, [0, 0], [1, 1], 2, **more)


def nsga2(problem="zdt1", **settings):
    return pisakit.optimize(problem, algorithm="nsga2", **({"seed": 1} | settings))


def test_nsga2_reaches_its_known_quality_on_zdt1():
    result = nsga2(population=100, generations=250)
    assert moocore.igd(result.objectives, ref=pymoo_problem("zdt1").pareto_front(1000)) <= 0.006
    assert (result.evaluations, result.generations) == (25_100, 250)


def test_the_budget_is_never_passed():
    result = nsga2(population=30, offspring=7, evaluations=100)
    assert (result.evaluations, result.stop_reason) == (100, "evaluations")
    assert nsga2(population=30, offspring=7, evaluations=99).evaluations == 93


def test_it_stops_at_the_first_generation_within_the_target():
    front = pisakit.get_problem("zdt1").front
    result = nsga2(target=0.1)
    earlier = nsga2(generations=result.generations - 1)
    assert result.stop_reason == "target"
    assert (
        moocore.igd(result.objectives, ref=front)
        <= 0.1
        < moocore.igd(earlier.objectives, ref=front)
    )


@pytest.mark.parametrize("count", [20, 600])
def test_the_target_test_agrees_with_the_whole_igd(count):
    rng = np.random.default_rng(0)
    points, front = rng.random((count, 3)), rng.random((101, 3))
    igd = moocore.igd(points, ref=front)
    assert within_target(points, front, igd * 1.0001)
    assert not within_target(points, front, igd * 0.9999)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, -1)])
@pytest.mark.parametrize("offset", [0, 0.01, 3])
@pytest.mark.parametrize("count", [1, 5, 200])
def test_the_bound_for_two_objectives_never_hides_a_reached_target(count, offset, signs):
    front = pisakit.get_problem("zdt3").front[::7] * signs
    points = np.random.default_rng(count).choice(front, count) + offset * np.array(signs)
    igd = moocore.igd(points, ref=front)
    assert within_target(points, front, igd * 1.0001)
    assert not within_target(points, front, igd * 0.9999)


@pytest.mark.parametrize("limit", ["wall_seconds", "cpu_seconds"])
def test_it_stops_on_time(limit):
    result = nsga2(**{limit: 0.2})
    spent = result.summary[limit]
    assert result.stop_reason == limit
    assert (spent if limit == "wall_seconds" else sum(spent.values())) >= 0.2


def test_the_wall_limit_ends_a_generation_that_never_would():
    calls = []

    def stalling(x):
        calls.append(x)
        time.sleep(0 if len(calls) <= 10 else 1000)
        return base(x)

    result = nsga2(square(stalling), population=10, wall_seconds=0.5)
    assert (result.stop_reason, result.evaluations) == ("wall_seconds", 10)
    assert np.allclose(result.objectives, [base(x) for x in result.variables])


def test_mgbm_is_the_running_mean_of_mutual_domination():
    mgbm = MGBM()
    for front in ([[1, 4], [4, 1]], [[0, 3], [5, 0.5]], [[0, 3], [6, 0.5]]):
        mgbm.observe(Population.of(np.array(front, dtype=float)))
    assert mgbm.estimate == pytest.approx((1 + 0.5 - 0.5) / 3)


def test_mgbm_stops_a_run_that_has_converged():
    result = nsga2("dtlz2", mgbm=0.12, evaluations=200_000)
    assert result.stop_reason == "mgbm"
    assert np.median(np.linalg.norm(result.objectives, axis=1)) < 1.02


def test_another_seed_gives_another_front_and_a_drawn_one_is_recorded():
    drawn = nsga2(generations=3, seed=None)
    seed = drawn.summary["configuration"]["seed"]
    assert np.array_equal(nsga2(generations=3, seed=seed).variables, drawn.variables)
    assert not np.array_equal(nsga2(generations=3, seed=seed + 1).variables, drawn.variables)


def test_an_impossible_constraint_is_said_and_the_least_violating_returned():
    problem = square(lambda x: (*base(x), 1 + x[1]), constraints=1)
    with pytest.warns(UserWarning, match="No feasible point"):
        result = nsga2(problem, generations=20)
    assert not result.feasible
    assert np.allclose(result.violations, 1, atol=0.01)


def test_a_reference_point_is_given_in_the_users_signs():
    def run(sign, **more):
        problem = square(lambda x: (x[0], sign * base(x)[1]), **more)
        options = {"selector.reference": [0.5, sign * 3]}
        return pisakit.optimize(
            problem, "hype", options=options, population=10, generations=20, seed=1
        )

    assert np.array_equal(run(1).variables, run(-1, maximize=[1]).variables)


def test_failures_are_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match=r"(?s)evaluations failed.*ZeroDivisionError"):
        nsga2(square(lambda x: base(x) if x[1] < 0.8 else 1 / 0), generations=1)


def test_if_every_point_fails_the_first_error_is_shown():
    with pytest.raises(pisakit.PisakitError, match=r"(?s)All 100.*--start.*ZeroDivisionError"):
        nsga2(square(lambda x: 1 / 0))


def test_ctrl_c_reaches_the_caller_with_the_results_so_far():
    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 25:
            os.kill(os.getpid(), signal.SIGINT)
        return base(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        nsga2(square(interrupted), population=10, generations=99)
    assert caught.value.result.evaluations == 30
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupt_that_the_function_raises_keeps_the_results_too():
    calls = []

    def interrupted(x):
        if len(calls) == 7:
            raise KeyboardInterrupt
        calls.append(x)
        return base(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        nsga2(square(interrupted), population=10, generations=99)
    assert len(caught.value.result.evaluated) == 7


def test_the_starting_population_is_evaluated_as_given():
    start = [[0.1, 0.0], [0.7, 0.0]]
    result = nsga2(square(), start=start, population=2, generations=0)
    assert result.variables.tolist() == start


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"popsize": 7}, "Unknown run option 'popsize'"),
        ({"algorithm": "nsga-2"}, "Did you mean 'nsga2'"),
        ({"algorithm": "NSGA-II"}, "Did you mean 'nsga2'"),
        ({"algorithm": "gng"}, "use --variator gng"),
        ({"selector": "hpye"}, "Did you mean 'hype'"),
        ({"problem": "ztd1"}, "Did you mean 'zdt1'"),
        ({"options": {"selector.tournamnet": 3}}, "Did you mean 'tournament'"),
        ({"options": {"tournament": 3}}, "selector.NAME"),
        ({"population": 10**9}, "at most 1,000,000"),
        ({"population": 10**6, "variables": 10**5}, "limit"),
        ({"population": 100, "evaluations": 50}, "first population"),
        ({"algorithm": "nsga2", "gray_box": True}, "mo-rv-gomea"),
        ({"problem": square(), "target": 0.1}, "true front"),
        ({"problem": square(), "in_process": False}, "named problem"),
    ],
)
def test_a_bad_request_is_refused_before_anything_starts(tmp_path, settings, complaint):
    with pytest.raises(UsageError, match=complaint):
        pisakit.optimize(**({"problem": "zdt1"} | settings), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_lone_variator_gets_the_partner_that_suits_it():
    given = pisakit.optimize("zdt1", variator="gng", generations=0).summary["configuration"]
    tuned = pisakit.optimize("zdt1", "moneda-tuned", generations=0).summary["configuration"]
    for name in ("selector", "options", "parents", "offspring"):
        assert given[name] == tuned[name]


def test_published_presets_have_the_papers_sizes():
    given = pisakit.optimize("zdt1", "moneda", population=250, generations=0).summary[
        "configuration"
    ]
    assert (given["parents"], given["offspring"]) == (75, 62)
