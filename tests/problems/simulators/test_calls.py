import os
import signal
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from pisakit import PisakitError, get_problem
from pisakit.problems.simulators import calls
from pisakit.problems.simulators.program import Program

POINTS = np.array([[0.1 + 0.2, 3], [0.5, 9], [1e-9, 0]])
TABLES = """
[variables]
a = [0, 1]
n = { lower = 0, upper = 10, integer = true }
[objectives]
f = "minimize"
g = "minimize"
"""


@pytest.fixture
def simulator(tmp_path, monkeypatch):
    """Describe a shell script as a simulator. No scratch folder may outlast the test."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))

    def describe(script, arguments="", mode="point", settings=""):
        (tmp_path / "model").write_text(f"#!/bin/sh\nhere='{tmp_path}'\n{script}\n")
        (tmp_path / "model").chmod(0o755)
        text = f'command = "./model {arguments}"\nmode = "{mode}"\n{settings}\n{TABLES}'
        (tmp_path / "model.toml").write_text(text)
        return get_problem(str(tmp_path / "model.toml"))

    yield describe
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("script", "arguments", "mode"),
    [
        ('echo "Model 2.0"; echo 2024; echo "$1, ${2#n=}"; echo done', "{a} n={n}", "point"),
        ('echo 1 2; printf "RESULT %s" "$(cat)"; echo 3 4 >&2', "", "point"),
        ('test ! -e mark && touch mark && cat "$1"', "{input}", "point"),
        ('echo 1 2; echo f,g > "$2"; tr " " , < "$1" >> "$2"', "{input} {output}", "batch"),
        (r'printf "10%%\r"; sed "s/e/D/; s/$/\r/"', "", "batch"),
        ('echo 1 2; while read x; do echo "RESULT $x"; echo 3 4; done', "", "persistent"),
        ('read x; echo "RESULT: $x"', "", "persistent"),
        ('while read x; do echo 1 2; sleep 0.05; echo "RESULT $x"; done', "", "persistent"),
        (
            "while read a n; do echo RESULT g=$n; sleep 0.05; echo RESULT f=$a; done",
            "",
            "persistent",
        ),
        ('echo Model; while read a n; do echo "g = $n"; echo "f = $a"; done', "", "persistent"),
    ],
)
def test_results_come_back_exactly_and_apart_from_chatter(
    simulator, evaluator, script, arguments, mode, workers
):
    made = evaluator(simulator(script, arguments, mode), workers=workers)
    assert np.array_equal(made.evaluate(POINTS).objectives, POINTS), made.first_error


@pytest.mark.parametrize(("mode", "starts"), [("point", 6), ("batch", 2), ("persistent", 1)])
def test_the_mode_sets_how_often_the_program_starts(simulator, evaluator, tmp_path, mode, starts):
    script = 'while read a n; do echo RESULT $a $((n + 0)); done; echo >> "$here/ends"'
    made = evaluator(simulator(script, mode=mode))
    made.evaluate(POINTS)
    made.evaluate(POINTS[:2])
    made.evaluate(POINTS[: mode == "point"])
    made.close()
    assert made.failures == 0
    assert (tmp_path / "ends").read_text() == "\n" * starts


@pytest.mark.parametrize("can_see_it_wait", [True, False])
def test_a_persistent_program_may_answer_with_bare_rows(
    simulator, evaluator, tmp_path, monkeypatch, can_see_it_wait
):
    if not can_see_it_wait:
        monkeypatch.setattr(Program, "awaits_input", lambda program: False)
        monkeypatch.setattr(calls, "_WATCHING_SECONDS", 0.05)
    script = 'echo >> "$here/starts"; while read x; do echo "$x"; done'
    made = evaluator(simulator(script, mode="persistent", settings="timeout = 20"))
    assert np.array_equal(made.evaluate(POINTS).objectives, POINTS), made.first_error
    # Where it cannot be seen, its input is closed once, to learn that no RESULT follows.
    is_seen = can_see_it_wait and os.access("/proc/self/syscall", os.R_OK)
    assert (tmp_path / "starts").read_text() == "\n" * (1 if is_seen else 2)


@pytest.mark.parametrize("launcher", ["", "&"])
def test_a_half_written_file_is_never_read(simulator, launcher):
    script = f'(printf "0.5 0.1"; sleep 0.3; printf 25) > "$1" 2>&1 {launcher}'
    assert simulator(script, "{output}").evaluate(POINTS[0]).tolist() == [[0.5, 0.125]]


@pytest.mark.parametrize(
    ("script", "arguments", "mode", "message"),
    [
        ("cat; exit 1", "", "point", "exited with status 1"),
        ("kill -s KILL $$", "", "point", "was killed by SIGKILL"),
        ("echo banner; echo 0.5 '****'", "", "point", r"Line 2 is not 2 numbers: '0.5 \*\*\*\*'"),
        ("echo 1 2; cat", "", "point", "2 rows of 2 numbers for 1 point. Begin each result"),
        ("sed 1d", "", "batch", "2 rows of 2 numbers for 3 points"),
        ("cat", "{output}", "batch", r"0 rows .* read from \{output\}"),
        ("echo 12 40; while read x; do echo $x; done", "", "persistent", "2 rows of 2 numbers"),
        ("read x; echo 12 40; exit 4", "", "persistent", "exited with status 4"),
        ("read x; exit 4", "", "persistent", "exited with status 4 before any RESULT"),
        ("read x; echo RESULT 1; cat", "", "persistent", "Line 1 is not 2 numbers: 'RESULT 1'"),
        (r"read x; printf 'RESULT 1 2\nRESULT 1 2\n'; cat", "", "persistent", "2 rows"),
    ],
)
def test_an_error_quotes_the_command_the_line_and_stderr(
    simulator, script, arguments, mode, message
):
    with pytest.raises(PisakitError, match=message) as caught:
        simulator(f"echo 'mesh is coarse' >&2; {script}", arguments, mode).evaluate(POINTS)
    assert "/model" in str(caught.value).partition("command: ")[2]
    assert "mesh is coarse" in str(caught.value).partition("stderr:")[2]


@pytest.mark.parametrize("mode", ["point", "batch", "persistent"])
@pytest.mark.parametrize("fault", ["exit 1", "continue", "echo RESULT nan 1; continue", "sleep 99"])
def test_a_fault_costs_only_its_own_point(simulator, evaluator, mode, fault):
    script = f"while read a n; do if [ $n = 9 ]; then {fault}; fi; echo RESULT $a $n; done"
    silent = "sleep" in fault or (fault, mode) == ("continue", "persistent")
    settings = "timeout = 1\nretries = 0" if silent else ""
    made = evaluator(simulator(script, mode=mode, settings=settings))
    population = made.evaluate(POINTS)
    assert population.failed.tolist() == [False, True, False]
    assert np.array_equal(population.objectives[::2], POINTS[::2])


def test_a_first_failure_is_retried(simulator, evaluator):
    made = evaluator(simulator('mkdir "$here/$1" && exit 1; cat', "{n}"))
    assert np.array_equal(made.evaluate(POINTS).objectives, POINTS)


def test_much_chatter_on_both_streams_blocks_nothing(simulator):
    script = "head -c 3000000 /dev/zero >&2; yes chatter | head -n 100000; cat"
    assert np.array_equal(simulator(script, mode="batch").evaluate(POINTS), POINTS)


# A child, an orphan, and a child in a session of its own.
TREE = f"""
sleep 100 & child=$!
orphan=$(sleep 100 > /dev/null & echo $!)
'{sys.executable}' -S -c "import os, time; os.setsid()
print($$, $child, $orphan, os.getpid(), file=open('$here/pids', 'a'), flush=True); time.sleep(100)"
"""


@pytest.mark.parametrize("mode", ["point", "persistent"])
def test_the_time_limit_ends_the_whole_tree(
    simulator, evaluator, tmp_path, eventually, running, mode
):
    made = evaluator(simulator(TREE, mode=mode), timeout=1, retries=0)
    made.evaluate(POINTS[:1])
    assert "time limit of 1 s" in made.first_error
    eventually(lambda: not running(tmp_path / "pids"))


def test_a_finished_call_leaves_nothing_running(simulator, tmp_path, eventually, running):
    simulator('sleep 100 & echo $! > "$here/pids"; cat').evaluate(POINTS[0])
    eventually(lambda: not running(tmp_path / "pids"))


OWNER = """
import sys, numpy, pisakit
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
options = EvaluationOptions(workers=int(sys.argv[2]))
Evaluator(pisakit.get_problem(sys.argv[1]), options).evaluate(numpy.zeros((2, 2)))
"""


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_nothing_outlives_its_owner(simulator, tmp_path, eventually, running, number, workers):
    simulator(f'echo $PPID >> "$here/pids"\n{TREE}')
    pids = tmp_path / "pids"
    pids.touch()
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen(
        [sys.executable, "-c", restore + OWNER, tmp_path / "model.toml", str(workers)],
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        start_new_session=True,
    ) as owner:
        try:
            eventually(lambda: len(running(pids)) == 5 * workers)
        finally:
            os.killpg(owner.pid, number)
    eventually(lambda: not running(pids) and not list((tmp_path / "scratch").iterdir()))
