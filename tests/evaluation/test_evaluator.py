import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter

import numpy as np
import psutil
import pytest

from pisakit import PisakitError, Problem, get_problem
from pisakit.errors import UsageError
from pisakit.storage.state import pack, unpack

POINTS = np.column_stack((np.arange(8) / 8, [0, 0.5, 0.9, 0.25, 0, 0.75, 1, 0.5]))
BAD = POINTS[:, 1] > 0.8


def base(x):
    return x[..., 0], 1 - x[..., 0] + x[..., 1]


def faulty(fault, vectorized=False, **arguments):
    def function(x):
        if (x[..., 1] > 0.8).any():
            fault()
        return base(x)

    return Problem(function, [0, 0], [1, 1], 2, vectorized=vectorized, **arguments)


def diverge():
    raise ArithmeticError("the solver diverged")


def assert_only_the_bad_points_fail(made):
    population = made.evaluate(POINTS)
    assert np.array_equal(population.failed, BAD)
    assert np.array_equal(population.objectives[~BAD], np.column_stack(base(POINTS[~BAD])))
    assert (made.count, made.failures) == (8, 2)
    assert "x1 = 0.25, x2 = 0.9" in made.first_error


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("fault", "options", "message"),
    [
        (diverge, {}, "the solver diverged"),
        (diverge, {"workers": 3}, "the solver diverged"),
        (lambda: sys.exit(1), {}, "SystemExit: 1"),
        (lambda: sys.exit(1), {"workers": 2}, "SystemExit: 1"),
        (lambda: os._exit(1), {"workers": 2}, "exited with status 1"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), {"workers": 2}, "killed by SIGKILL"),
        (lambda: time.sleep(60), {"timeout": 0.5, "retries": 0}, "time limit of 0.5 s"),
    ],
)
def test_a_fault_costs_only_the_points_that_cause_it(
    evaluator, fault, options, message, vectorized
):
    made = evaluator(faulty(fault, vectorized), **options)
    assert_only_the_bad_points_fail(made)
    assert message in made.first_error


@pytest.mark.parametrize("workers", [1, 2])
def test_the_traceback_is_the_users_own(evaluator, workers):
    made = evaluator(faulty(diverge), workers=workers)
    made.evaluate(POINTS)
    files = [line for line in made.first_error.splitlines() if line.startswith("  File")]
    assert [line.rpartition(" ")[2] for line in files] == ["function", "diverge"]


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("column", [1, 2])
def test_nan_and_infinity_fail_without_another_try(evaluator, value, column):
    calls = []

    def function(x):
        calls.append(x)
        result = [*base(x), -1]
        if x[1] > 0.8:
            result[column] = value
        return result

    made = evaluator(Problem(function, [0, 0], [1, 1], 2, constraints=1))
    assert_only_the_bad_points_fail(made)
    assert "NaN or infinity" in made.first_error
    assert len(calls) == 8


@pytest.mark.parametrize(("retries", "needed", "failures"), [(None, 2, 0), (0, 2, 8), (3, 9, 8)])
def test_retries_are_bounded(evaluator, retries, needed, failures):
    tries = Counter()

    def function(x):
        tries[x[0]] += 1
        return base(x) if tries[x[0]] >= needed else diverge()

    made = evaluator(Problem(function, [0, 0], [1, 1], 2), retries=retries)
    made.evaluate(POINTS)
    assert (made.count, made.failures) == (8, failures)
    assert (made.first_error is None) == (failures == 0)
    assert set(tries.values()) == {2 if retries is None else retries + 1}


@pytest.mark.parametrize("workers", [1, 2])
def test_a_wrong_shape_stops_at_once(evaluator, workers):
    made = evaluator(Problem(lambda x: (1, 2, 3), [0, 0], [1, 1], 2), workers=workers)
    with pytest.raises(UsageError, match="returned 3 numbers"):
        made.evaluate(POINTS)
    assert (made.count, made.failures) == (0, 0)


def test_a_problem_without_a_function_points_to_ask_and_tell(evaluator):
    with pytest.raises(UsageError, match="AskTell"):
        evaluator(Problem(None, [0, 0], [1, 1], 2)).evaluate(POINTS)


def test_signs_flip_once(evaluator):
    made = evaluator(Problem(lambda x: x, [0, 0], [1, 1], 2, maximize=[1]))
    assert np.array_equal(made.evaluate(POINTS).objectives, POINTS * (1, -1))


@pytest.mark.parametrize("count", [0, 1, 7, 25])
def test_any_number_of_workers_gives_the_same_bits(evaluator, count):
    lock = threading.Lock()  # which could not be pickled
    by_point = Problem(lambda x: lock and np.sin(x), [0, 0], [1, 1], 2)
    for problem in (get_problem("wfg9"), by_point, faulty(diverge, vectorized=True)):
        points = problem.space.sample(count, np.random.default_rng(1))
        one, three = evaluator(problem), evaluator(problem, workers=3)
        assert pack(one.evaluate(points).state()) == pack(three.evaluate(points).state())
        assert unpack(pack(one.state())) == three.state()


def test_workers_run_together_and_their_cpu_time_becomes_ours(evaluator, tmp_path, eventually):
    def function(x):
        (tmp_path / str(os.getpid())).touch()
        eventually(lambda: len(list(tmp_path.iterdir())) == 2)
        while time.process_time() < 0.1:
            pass
        return np.random.random(2)  # noqa: NPY002

    before = sum(psutil.Process().cpu_times()[2:4])
    made = evaluator(Problem(function, [0, 0], [1, 1], 2), workers=2, seed=1)
    noise = made.evaluate(POINTS[:2]).objectives
    made.close()
    assert made.failures == 0
    assert (noise[0] != noise[1]).all()
    assert sum(psutil.Process().cpu_times()[2:4]) - before > 0.15


CONNECTED = """
import os, pisakit
owner = os.getpid()
problem = pisakit.Problem(lambda x: (owner == os.getpid(), 1), [0, 0], [1, 1], 2)
"""


@pytest.mark.parametrize("place", ["connected.py", "connected"])
def test_workers_load_a_named_problem_afresh_unless_it_was_edited(
    evaluator, tmp_path, monkeypatch, place
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "connected.py").write_text(CONNECTED)
    problem = get_problem(f"{place}:problem")
    assert (evaluator(problem, workers=2).evaluate(POINTS).objectives == 1).all()
    (tmp_path / "connected.py").write_text(CONNECTED.replace("1), [", "22), ["))
    assert (evaluator(problem, workers=2).evaluate(POINTS).objectives[:, 1] == 1).all()
    sys.modules.pop("connected", None)


def test_a_worker_that_cannot_load_the_problem_says_why(evaluator, tmp_path):
    (tmp_path / "once.py").write_text(CONNECTED + f"os.mkdir({str(tmp_path / 'licence')!r})")
    with pytest.raises(PisakitError, match="FileExistsError"):
        evaluator(get_problem(f"{tmp_path}/once.py:problem"), workers=2).evaluate(POINTS)


def test_a_time_limit_also_ends_what_the_function_started(evaluator, tmp_path, eventually, running):
    def hang():
        child = subprocess.Popen(["sleep", "100"], start_new_session=True)
        (tmp_path / "pids").write_text(f"{os.getpid()} {child.pid}")
        child.wait()

    evaluator(faulty(hang), timeout=0.5, retries=0).evaluate(POINTS[2:3])
    eventually(lambda: not running(tmp_path / "pids"))


def test_a_dead_worker_is_noticed_though_its_child_holds_the_pipe(evaluator):
    def crash():
        if os.fork() == 0:
            time.sleep(1000)
        os._exit(3)

    assert_only_the_bad_points_fail(evaluator(faulty(crash), workers=2, retries=0))


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exit_from_a_signal_handler_is_no_failure(evaluator, workers):
    ours = os.getpid()

    def interrupt():
        os.kill(ours, signal.SIGUSR1)
        time.sleep(100)

    before = psutil.Process().children()
    previous = signal.signal(signal.SIGUSR1, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit):
            evaluator(faulty(interrupt), workers=workers).evaluate(POINTS[:4])
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert psutil.Process().children() == before
