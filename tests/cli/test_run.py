import json
import os
import pty
import re
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from pisakit import get_problem, optimize

RUN = ["run", "--problem", "zdt1", "--algorithm", "nsga2", "--seed", "1", "--out", "run"]
MODEL = """
import pathlib, time
import pisakit

calls = 0

def evaluate(x):
    global calls
    calls += 1
    print("chatter")
    {body}
    return x[0], x[0] - x[1]

problem = pisakit.Problem(
    evaluate, [0, 0], [1, 1], 2, maximize=[1],
    variable_names=["width, mm", "=depth"], objective_names=["cost", "yield"],
)
"""
OWN = ["run", "--problem", "model.py:problem", "--algorithm", "nsga2", "--population", "10"]
OWN += ["--seed", "1", "--out", "run"]


def write_model(pisakit, body="pass"):
    (pisakit.folder / "model.py").write_text(MODEL.format(body=body))


def front(pisakit, run="run"):
    return np.loadtxt(pisakit.folder / run / "front.csv", delimiter=",", skiprows=1, ndmin=2)


def test_a_run_leaves_its_front_summary_and_history(pisakit):
    printed = pisakit(*RUN, "--generations", "20").stdout
    expected = optimize(get_problem("zdt1"), algorithm="nsga2", generations=20, seed=1)
    assert np.array_equal(front(pisakit), np.hstack((expected.objectives, expected.variables)))
    header = (pisakit.folder / "run/front.csv").read_text().partition("\n")[0]
    assert header == ",".join(["f1", "f2", *(f"x{n}" for n in range(1, 31))])
    summary = pisakit.summary("run")
    assert (summary["evaluations"], summary["generations"]) == (2100, 20)
    assert all(summary["cpu_seconds"][role] > 0 for role in ("selector", "variator", "monitor"))
    assert sum(summary["variator_cpu_seconds"].values()) == pytest.approx(
        summary["cpu_seconds"]["variator"]
    )
    history = np.loadtxt(pisakit.folder / "run/history.csv", delimiter=",", skiprows=1)
    assert history[[0, -1], :2].tolist() == [[0, 100], [20, 2100]]
    assert "model building" in printed


def test_a_finished_run_is_replaced_only_when_asked(pisakit):
    pisakit(*RUN, "--generations", "1")
    (pisakit.folder / "run/notes.txt").write_text("mine")
    assert "--overwrite" in pisakit.refusal(*RUN, "--generations", "2")
    assert "nsga2" in pisakit.refusal(*RUN, "--algorithm", "nsag2", "--overwrite")
    assert pisakit.summary("run")["generations"] == 1
    pisakit(*RUN, "--generations", "2", "--overwrite")
    assert pisakit.summary("run")["generations"] == 2
    assert (pisakit.folder / "run/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("way", [[], ["--in-process"]])
def test_json_stays_clean_and_names_stay_text(pisakit, way):
    write_model(pisakit)
    printed = json.loads(pisakit(*OWN, "--generations", "2", "--json", *way).stdout)
    assert printed == pisakit.summary("run") | {"folder": "run"}
    header = (pisakit.folder / "run/front.csv").read_text().partition("\n")[0]
    assert header == """cost,yield,"width, mm",'=depth"""


@pytest.mark.parametrize("way", [[], ["--in-process"]])
def test_an_error_shows_the_users_traceback_and_not_ours(pisakit, way):
    write_model(pisakit, "raise KeyError('mesh')")
    done = pisakit(*OWN, *way, check=False)
    assert done.returncode == 1
    assert "model.py" in done.stderr and "KeyError: 'mesh'" in done.stderr
    assert done.stderr.count('File "') == 1


@pytest.mark.parametrize("way", [[], ["--in-process"]])
def test_the_workers_cpu_time_is_counted(pisakit, way):
    burn = "end = time.process_time() + 0.02\n    while time.process_time() < end: pass"
    write_model(pisakit, burn)
    pisakit(*OWN, "--generations", "2", "--workers", "2", *way)
    assert pisakit.summary("run")["variator_cpu_seconds"]["evaluation"] >= 30 * 0.02 * 0.9


@pytest.mark.parametrize(
    ("number", "status", "way"),
    [(signal.SIGINT, 130, []), (signal.SIGTERM, 143, []), (signal.SIGINT, 130, ["--in-process"])],
)
def test_a_signal_in_an_endless_generation_keeps_the_results(
    pisakit, eventually, number, status, way
):
    write_model(pisakit, "if calls > 25: pathlib.Path('stuck').touch(); time.sleep(1000)")
    running = pisakit.start(*OWN, "--generations", "9", "--checkpoint-seconds", "0", *way)
    eventually((pisakit.folder / "stuck").exists)
    children = psutil.Process(running.pid).children(recursive=True)
    running.send_signal(number)
    assert running.wait(60) == status
    assert not any(child.is_running() for child in children)
    assert pisakit.summary("run")["evaluations"] == 25
    assert front(pisakit).shape[1] == 4

    write_model(pisakit)
    pisakit("resume", "run")
    expected = optimize(
        f"{pisakit.folder}/model.py:problem", "nsga2", population=10, generations=9, seed=1
    )
    assert np.array_equal(front(pisakit)[:, 2:], expected.variables)


def test_ctrl_c_writes_a_checkpoint_and_the_folder_is_locked_till_then(pisakit, eventually):
    write_model(pisakit, "if calls == 25: pathlib.Path('busy').touch()")
    running = pisakit.start(*OWN, "--generations", "100000000", "--checkpoint-seconds", "1e6")
    eventually((pisakit.folder / "busy").exists)
    assert "Another run" in pisakit.refusal("resume", "run")
    running.send_signal(signal.SIGINT)
    assert "pisakit resume run" in running.communicate(timeout=60)[0]
    assert pisakit.summary("run")["stop_reason"] == "interrupted"
    assert (pisakit.folder / "run/checkpoint").exists()


def test_a_terminal_shows_progress(pisakit):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "TTY_COMPATIBLE": "1"}
    pisakit(*RUN, "--generations", "3", stderr=terminal, env=environment)
    shown = os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert re.search(rb"generation \d, \d+ evaluations", shown)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["run"], "--problem"),
        (["run", "--problem", "zdt1", "--set", "samples"], "OWNER.NAME=VALUE"),
        (["run", "--problem", "zdt1", "--population", "-3"], "at least 1"),
        (["run", "--problem", "missing.py:problem"], "no such file"),
        (["run", "--problem", "zdt1", "--out", "/dev/null/run"], "Cannot make the folder"),
        (["resume", "."], "no run.json"),
        (["list", "hyep"], "hype"),
    ],
)
def test_bad_input_gets_a_message(pisakit, words, complaint):
    assert complaint in pisakit.refusal(*words)


def test_help_loads_no_numerical_library():
    code = "import sys; from pisakit.cli.app import make_app; make_app(); "
    code += "print(*{'numpy', 'numba', 'psutil'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_run_on_two_objectives_loads_no_slow_library(pisakit):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imports = pisakit(*RUN, "--generations", "2", "--in-process", env=environment).stderr
    assert "numpy" in imports and not re.search(r"\| +(moocore|numba|scipy|rich)\n", imports)


def test_a_crash_of_the_users_code_keeps_the_front_with_its_variables(pisakit):
    write_model(pisakit, "if calls > 25: import os; os.abort()")
    assert "SIGABRT" in pisakit.refusal(*OWN, "--generations", "9")
    cost, gain, width, depth = front(pisakit).T
    assert np.array_equal(cost, width) and np.array_equal(gain, width - depth)
    assert pisakit.summary("run")["evaluations"] == 25


def test_a_crash_without_a_log_keeps_the_last_populations_front(pisakit):
    write_model(pisakit, "if calls > 25: import os; os.abort()")
    assert "SIGABRT" in pisakit.refusal(*OWN, "--generations", "9", "--no-log")
    assert front(pisakit).shape[1] == 4 and not (pisakit.folder / "run/evaluations.csv").exists()


@pytest.mark.parametrize("way", [[], ["--in-process"]])
def test_a_model_may_change_the_working_directory(pisakit, way):
    (pisakit.folder / "data").mkdir()
    write_model(pisakit)
    with (pisakit.folder / "model.py").open("a") as model:
        model.write("import os; os.chdir(pathlib.Path(__file__).parent / 'data')\n")
    pisakit(*OWN, "--generations", "1", *way)
    pisakit("resume", "run", "--generations", "2", *way)
    assert pisakit.summary("run")["generations"] == 2
    assert not any((pisakit.folder / "data").iterdir())


def test_a_point_that_hangs_can_be_passed_on_resuming(pisakit):
    write_model(pisakit, "time.sleep(1000)")
    stuck = pisakit(*OWN, "--generations", "0", "--wall-seconds", "0.1", check=False)
    assert stuck.returncode == 1 and "No front" in stuck.stdout
    assert "--wall-seconds" in pisakit.refusal("resume", "run")
    write_model(pisakit, "if x[1] > 0.7: time.sleep(1000)")
    pisakit(
        "resume", "run", "--wall-seconds", "200", "--evaluation-timeout", "0.5", "--retries", "0"
    )
    assert pisakit.summary("run")["failed_evaluations"] > 0


@pytest.mark.parametrize("way", [[], ["--in-process"], ["--workers", "2"]])
def test_a_log_that_the_model_keeps_is_whole(pisakit, way):
    write_model(pisakit, "log.write('evaluated\\n')")
    with (pisakit.folder / "model.py").open("a") as model:
        model.write("import os; log = open('evaluations.log', 'a')\n")
        model.write("log.write(f'loaded by {os.getpid()}\\n')\n")
    pisakit(*OWN, "--generations", "2", *way)
    lines = (pisakit.folder / "evaluations.log").read_text().splitlines()
    assert lines.count("evaluated") == 30 and len(lines) == len(set(lines)) + 29


def test_a_model_with_native_threads_is_not_forked(pisakit):
    write_model(pisakit, "assert psutil.Process().num_threads() > 1")
    with (pisakit.folder / "model.py").open("a") as model:
        model.write("import _thread, psutil; _thread.start_new_thread(time.sleep, (1000,))\n")
        model.write("import os; os.register_at_fork(after_in_child=lambda: globals().clear())\n")
    for workers in ("1", "2"):
        pisakit(*OWN, "--generations", "1", "--workers", workers, "--overwrite")
        assert pisakit.summary("run")["failed_evaluations"] == 0
