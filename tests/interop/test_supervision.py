import json
import re
import signal
import stat
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from pisakit import optimize
from pisakit.errors import PisakitError, UsageError

SUICIDAL = """
import os, sys
from pisakit.selectors.nsga2 import NSGA2
from pisakit.variators.sbx import SBX

def die_on(turn, calls=[]):
    calls.append(0)
    if len(calls) > turn:
        print("last words", file=sys.stderr)
        os.kill(os.getpid(), 9)

class Selector(NSGA2):
    def mate(self, *arguments):
        die_on({turn})
        return super().mate(*arguments)

class Variator(SBX):
    def observe(self, newcomers):
        die_on({turn})
"""
OTHER = {"selector": "variator", "variator": "selector"}


def run(role, command, **settings):
    side = {"problem": "zdt1", "variator": "sbx"} if role == "selector" else {"objectives": 2}
    usual = {"population": 6, "generations": 4, "seed": 1, "in_process": False, "out": "out"}
    return optimize(**(usual | side | {f"{role}_command": command} | settings))


def flags(role, command):
    side = ["--problem", "zdt1"] if role == "selector" else ["--objectives", 2]
    return ["run", f"--{role}-command", command, *side, "--population", 6, "--generations", 9]


def exchange_folder(role):
    return Path(next(Path().glob(f"{role}.*.pid")).read_text()).parent


@pytest.fixture
def failure(survivors):
    """Return the message of a run that must fail, keep its results and leave nothing behind."""

    def message(role, command, *, results=True, **settings):
        with pytest.raises(PisakitError) as caught:
            run(role, command, **settings)
        summary = json.loads(Path("out/run.json").read_text())
        assert summary["stop_reason"] == "failed"
        assert summary["error"] in str(caught.value)
        if results:
            assert np.loadtxt("out/front.csv", delimiter=",", skiprows=1).size
        assert not survivors()
        assert not any(Path(pid.read_text()).parent.exists() for pid in Path().glob("*.pid"))
        return str(caught.value)

    return message


@pytest.mark.parametrize(
    ("role", "fault", "state", "cause"),
    [
        ("selector", "crash", 3, r"exited with status 3\.\n.*\n(.*\n)*  last words"),
        ("selector", "quits", 7, r"stopped before the run was over\.\n(.*\n)*  last words"),
        ("selector", "unknown_id", 2, "arc holds the unknown ID 9999"),
        ("selector", "repeats_id", 2, "arc repeats ID"),
        ("selector", "sel_outside", 2, r"sel holds ID \d+, which is not in arc"),
        ("selector", "wrong_count", 2, "sel, line 1: expected the count 6"),
        ("selector", "garbage", 2, "sel, line 2: expected an ID.*'many'"),
        ("selector", "no_end", 2, "sel, line 7: expected END"),
        ("selector", "wrong_state", 0, "answered state 3 with 0, not 2"),
        ("selector", "no_state", 12, "expected a state from 0 to 11"),
        ("variator", "crash", 2, r"exited with status 3\.\n(.*\n)*  last words"),
        ("variator", "gives_up", 5, r"exited with status 3\.\n(.*\n)*  last words"),
        ("variator", "living_id", 3, r"ID \d+ is given to two living individuals"),
        ("variator", "wrong_count", 3, "var, line 1: expected the count 18"),
        ("variator", "garbage", 3, "var, line 2: expected an ID"),
        ("variator", "no_end", 3, "var, line 19: expected END"),
        ("variator", "wrong_state", 1, "answered state 2 with 1, not 3"),
    ],
)
def test_a_faulty_module_is_named_with_its_state_and_the_cause(
    unruly, failure, role, fault, state, cause
):
    message = failure(role, unruly(role, fault=fault, turn=2))
    assert re.match(rf"The {role} \(.*unruly.py {role}\), in state {state}, .*{cause}", message)


@pytest.mark.parametrize("role", OTHER)
def test_a_silent_module_is_ended_by_the_time_limit(pisakit, unruly, survivors, role):
    command = unruly(role, fault="silent", turn=2)
    both = [f"--{role}-command", command, f"--{OTHER[role]}-command", unruly(OTHER[role])]
    message = pisakit.refusal("run", *both, "--objectives", 2, "--module-timeout", 3)
    assert re.search(rf"The {role} .* no answer within 3 s \(see --module-timeout\)", message)
    assert "last words" in message
    assert not survivors()


def test_a_missing_module_is_refused_before_anything_starts(tmp_path):
    (tmp_path / "text").write_text("")
    with pytest.raises(UsageError, match=r"'\./spea2' was not found"):
        run("selector", "./spea2 p.txt")
    with pytest.raises(UsageError, match="is not an executable file"):
        run("variator", "./text p.txt")
    assert not (tmp_path / "out").exists()


def test_a_program_for_another_machine_cannot_start(tmp_path, survivors):
    (tmp_path / "spea2").write_bytes(b"\x7fELF")
    (tmp_path / "spea2").chmod(0o755)
    with pytest.raises(PisakitError, match=r"The selector \(spea2\) cannot start"):
        run("selector", "./spea2")
    assert not survivors()


@pytest.mark.parametrize(
    ("role", "state"),
    [("selector", state) for state in range(4)] + [("variator", state) for state in range(4)],
)
def test_a_foreign_module_killed_in_any_state_ends_the_run(unruly, failure, role, state):
    turn = 2 * (state >= 2)
    # Where the turn is the other side's, that one holds still, and so does the state.
    idle = (state % 2 == 0) == (role == "selector")
    other = {"fault": "silent", "turn": turn - (role == "variator" and state == 3)} if idle else {}
    both = {f"{OTHER[role]}_command": unruly(OTHER[role], **other), "objectives": 2}
    command = unruly(role, dies_in=state, turn=turn)
    message = failure(role, command, results=state >= 2, problem=None, variator=None, **both)
    where = "while starting" if (role, state) == ("selector", 0) else f"in state {state}"
    assert re.match(rf"The {role} .*, {where}, was killed by SIGKILL\.\n(.*\n)*  last w", message)


@pytest.mark.parametrize(("role", "state"), [("selector", 6), ("variator", 4)])
def test_a_module_killed_as_it_stops_costs_no_results(unruly, survivors, role, state):
    assert len(run(role, unruly(role, dies_in=state, turn=0)).objectives)
    assert "did not answer the order to stop" in Path(f"out/{role}.log").read_text()
    assert not survivors()


@pytest.mark.parametrize(
    ("role", "state"), [("variator", 0), ("selector", 1), ("variator", 2), ("selector", 3)]
)
def test_our_module_killed_at_work_ends_the_run(tmp_path, unruly, failure, role, state):
    (tmp_path / "own.py").write_text(SUICIDAL.format(turn=2 * (state >= 2)))
    own = {role: f"own.py:{role.title()}"}
    message = failure(OTHER[role], unruly(OTHER[role]), results=state >= 2, **own)
    assert re.match(
        rf"The {role} .*, in state {state}, was killed by SIGKILL\.\n.*\n  last", message
    )


@pytest.mark.skipif(sys.platform != "linux", reason="our processes are told apart by name")
@pytest.mark.parametrize(
    ("role", "turn", "where"),
    [
        ("selector", 0, "while starting"),
        ("variator", 0, "in state 1"),
        ("selector", 2, "in state 2"),
        ("variator", 2, "in state 3"),
    ],
)
def test_our_module_killed_while_it_waits_ends_the_run(
    pisakit, unruly, eventually, survivors, role, turn, where
):
    other = OTHER[role]
    monitor = pisakit.start(*flags(other, unruly(other, fault="silent", turn=turn)))
    eventually(Path(f"{other}.stuck").exists)
    children = psutil.Process(monitor.pid).children()
    eventually(lambda: [c for c in children if c.name() == f"pisakit-{role[:3]}"])[0].kill()
    message = monitor.communicate(timeout=60)[1]
    assert monitor.returncode == 1
    assert re.search(rf"The {role} .*, {where}, was killed by SIGKILL", message)
    assert not survivors()


@pytest.mark.skipif(sys.platform != "linux", reason="promised for Linux")
@pytest.mark.parametrize(
    ("role", "number"),
    [
        ("selector", signal.SIGKILL),
        ("variator", signal.SIGKILL),
        ("variator", signal.SIGTERM),
        ("selector", signal.SIGHUP),
    ],
)
def test_nothing_outlives_the_monitor_even_behind_a_wrapper_script(
    pisakit, unruly, eventually, survivors, role, number
):
    wrapper = Path("wrapper.sh")
    wrapper.write_text('#!/bin/sh\nsleep 600 &\n"$@"\necho done\n')
    wrapper.chmod(0o755)
    monitor = pisakit.start(*flags(role, "./wrapper.sh " + unruly(role, fault="silent", turn=2)))
    eventually(Path(f"{role}.stuck").exists)
    folder = exchange_folder(role)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert len(survivors()) >= 5
    monitor.send_signal(number)
    eventually(lambda: not survivors() and not folder.exists())


def test_a_module_that_will_not_exit_is_ended(unruly, survivors):
    assert len(run("selector", unruly("selector", fault="lingers")).objectives)
    assert not survivors()


def test_runs_side_by_side_and_stale_files_do_no_harm(pisakit, unruly):
    for kind in ("sta", "ini", "var", "sel", "arc", "cfg"):
        Path(f"PISA_{kind}").write_text("5")
    words = [*flags("selector", unruly("selector")), "--variator", "sbx", "--seed", 1]
    runs = [pisakit.start(*words, "--out", out) for out in "ab"]
    assert [monitor.wait(120) for monitor in runs] == [0, 0]
    assert len({pid.read_text() for pid in Path().glob("*.pid")}) == 2
    run("selector", unruly("selector"), generations=9)
    assert len({Path(out, "front.csv").read_text() for out in ("a", "b", "out")}) == 1
