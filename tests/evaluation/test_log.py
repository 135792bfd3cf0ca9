"""The log, and going on from it."""

import csv
import os
import random
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest

import pisakit
from pisakit.evaluation import log_reading
from pisakit.evaluation.evaluations import Evaluation
from pisakit.evaluation.log import Log
from pisakit.evaluation.log_reading import read_log

RUN = {"algorithm": "nsga2", "population": 8, "evaluations": 48, "seed": 3}


class Killed(BaseException):
    """Ends a run as kill -9 does: nothing more is written."""


class Model:
    """A noisy function with failures and extras, which can be ended at one of its calls."""

    def __init__(self, ends_at=None, ending=None):
        self.calls, self.ends_at, self.ending = [], ends_at, ending
        self.problem = pisakit.Problem(self, [0, 0], [1, 1], 2, constraints=1)

    def __call__(self, x):
        if len(self.calls) == self.ends_at:
            raise self.ending or Killed
        self.calls.append(tuple(x))
        noise = random.random() + np.random.rand()  # noqa: NPY002
        life = np.nan if 0.4 < x[0] < 0.5 else 1 - x[0] + x[1] + noise / 100
        return x[0], life, x[1] - 0.8, {"mesh": "fine" if x[0] > 0.5 else 7}


def rows_of(folder):
    with (folder / "evaluations.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def untimed(folder):
    rows = [row | {"seconds": ""} for row in rows_of(folder)]
    return sorted(rows, key=lambda row: int(row["evaluation"]))


def killed_run(folder, at, **settings):
    model = Model(at)
    with pytest.raises(Killed):
        pisakit.optimize(model.problem, out=folder, **RUN | settings)
    return model


pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


def test_a_row_holds_the_users_own_values(tmp_path):
    def function(x):
        if x["ribs"] == 2:
            raise ArithmeticError("no mesh,\nat all")
        values = {"seconds": x["load"], "life": 1 / x["load"], "gap": x["load"] - 1}
        return values | {"note": "=1+1", "code": "12", "failure": [1, 2]}

    variables = {
        "load": pisakit.Real(0.1, 10, log=True),
        "ribs": pisakit.Integer(1, 3),
        "metal": pisakit.Choice(["steel", "a,b", "-x"]),
    }
    objectives = {"seconds": "minimize", "life": "maximize"}
    problem = pisakit.Problem.named(
        function, variables, objectives, equalities=["gap"], tolerance=5
    )
    result = pisakit.optimize(problem, out=tmp_path, **RUN)
    rows = rows_of(tmp_path)
    assert sorted(int(row["evaluation"]) for row in rows) == list(range(1, 49))
    assert {row["metal"] for row in rows} == {"steel", "a,b", "'-x"}
    for row in rows:
        load = float(row["load"])
        if row["ribs"] == "2":
            assert (row["failure"], row["life"]) == ("ArithmeticError: no mesh, at all", "")
            continue
        assert [float(row[name]) for name in ("seconds", "life", "gap")] == [
            load,
            1 / load,
            load - 1,
        ]
        assert float(row["violation"]) == max(abs(load - 1) - 5, 0)
        assert (row["note"], row["failure"]) == ("'=1+1", "")
        assert 0 <= float(row["seconds_"]) < 1
    read = read_log(tmp_path / "evaluations.csv", problem.schema, problem.outputs.names)
    assert {"note": "=1+1", "code": "12", "failure": [1, 2]} in read.extras
    assert all(one["gap"] == one["load"] - 1 and one["code"] == "12" for one in result.designs)


def test_numbers_and_extras_come_back_as_they_were(tmp_path, monkeypatch):
    monkeypatch.setattr(log_reading, "_CHUNK_BYTES", 500)
    problem, rng = pisakit.Problem(None, [-1e300] * 2, [1e300] * 2, 2), np.random.default_rng(0)
    odd = ["", " a ", "007", "1e3", "true", "a\nb", 'a;"b', "#x", "é\t", -1, 0.1, None, {"a": [1]}]
    written, log = [], Log(tmp_path / "log.csv", problem)
    for number in range(1, 80):
        point, values = rng.normal(size=(2, 2)) * 10.0 ** rng.integers(-200, 200, (2, 2))
        extras = {f"key {rng.integers(number // 10 + 1)}": odd[number % len(odd)]}
        written.append(Evaluation(number, point, values, extras if number > 3 else {}, 0.5, ""))
        log.append(written[-1:])
    log.close()
    read = read_log(tmp_path / "log.csv", problem.schema, ["f1", "f2"])
    for one, other in zip(written, read, strict=True):
        np.testing.assert_equal(tuple(one), tuple(other))


@pytest.mark.parametrize("checkpoint_seconds", [0, 3600])
@pytest.mark.parametrize(
    "settings", [{}, {"algorithm": None}, {"algorithm": "mo-rv-gomea"}, {"noisy": True}]
)
def test_a_killed_run_goes_on_with_the_same_bits(tmp_path, settings, checkpoint_seconds):
    unbroken = Model()
    whole = pisakit.optimize(unbroken.problem, out=tmp_path / "whole", **RUN | settings)
    folder = tmp_path / "broken"
    model = killed_run(folder, 5, checkpoint_seconds=checkpoint_seconds, **settings)
    for model.ends_at in (16, 29):
        with pytest.raises(Killed):
            pisakit.resume(folder, model.problem)
    model.ends_at = None
    resumed = pisakit.resume(folder, model.problem)
    assert model.calls == unbroken.calls
    assert resumed.designs == whole.designs
    assert resumed.failed_evaluations == whole.failed_evaluations
    assert untimed(folder) == untimed(tmp_path / "whole")


@pytest.mark.parametrize(
    ("at", "damage", "repeated"),
    [
        (20, lambda data: data[:-9], 1),
        (20, lambda data: data + b"21,0.5\n", 0),
        (20, lambda data: data + b"\0" * 40, 0),
        (16, lambda data: data[:-9], 0),  # the checkpoint has counted that row
        (20, lambda data: data.decode().replace("\n", "\r\n").encode("utf-8-sig"), 0),
        (20, lambda data: data.decode().replace(",", ";").encode("utf-16"), 0),
    ],
)
def test_a_damaged_log_costs_at_most_its_last_row(tmp_path, at, damage, repeated):
    whole = pisakit.optimize(Model().problem, out=tmp_path / "whole", **RUN)
    model = killed_run(tmp_path / "broken", at, checkpoint_seconds=0)
    log = tmp_path / "broken" / "evaluations.csv"
    log.write_bytes(damage(log.read_bytes()))
    model.ends_at = None
    assert pisakit.resume(log.parent, model.problem).designs == whole.designs
    assert len(model.calls) == 48 + repeated
    assert [row["f2"] for row in untimed(log.parent)] == [
        row["f2"] for row in untimed(tmp_path / "whole")
    ]


def test_a_search_that_takes_another_way_keeps_what_was_paid_for(tmp_path):
    model = killed_run(tmp_path, 5)
    summary = tmp_path / "run.json"
    summary.write_text(summary.read_text().replace('"seed": 3', '"seed": 4'))
    model.ends_at = None
    result = pisakit.resume(tmp_path, model.problem)
    assert result.evaluations == len(model.calls) == len(rows_of(tmp_path)) <= 48


def test_ctrl_c_keeps_the_finished_part_of_the_first_population(tmp_path):
    def function(x):
        calls.append(x)
        if len(calls) == 7:
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
        return x[0], 1 - x[0]

    calls, problem = [], pisakit.Problem(function, [0], [1], 2)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        pisakit.optimize(problem, out=tmp_path, **RUN)
    result = interrupt.value.result
    assert result.evaluations == len(result.objectives) == len(rows_of(tmp_path)) == 6
    assert pisakit.resume(tmp_path, problem).evaluations == len(calls) - 1 == 48


def test_a_log_alone_keeps_another_run_out_of_its_folder(tmp_path):
    model = killed_run(tmp_path, 5)
    with pytest.raises(pisakit.PisakitError, match="already holds a run"):
        pisakit.optimize(model.problem, out=tmp_path, **RUN)


def test_a_mended_function_gets_the_points_that_all_failed(tmp_path):
    model = Model(0, ValueError("a typo"))
    with pytest.raises(pisakit.PisakitError, match="a typo"):
        pisakit.optimize(model.problem, out=tmp_path, **RUN)
    model.ends_at = None
    assert pisakit.resume(tmp_path, model.problem).evaluations == len(rows_of(tmp_path)) == 48


def test_only_a_users_problem_has_a_log_unless_one_is_asked_for(tmp_path):
    cases = [("zdt1", None, False), ("zdt1", True, True), (Model().problem, False, False)]
    results = []
    for place, (problem, log, expected) in enumerate(cases):
        results.append(pisakit.optimize(problem, out=tmp_path / str(place), log=log, **RUN))
        assert (tmp_path / str(place) / "evaluations.csv").exists() == expected
    assert np.array_equal(results[0].variables, results[1].variables)


MODEL = """
import os, resource, signal, pisakit

def function(x):
    with open("calls", "ab") as file:
        file.write(b".")
    if os.path.getsize("calls") == 21 and os.environ["FAULT"] == "kill":
        os.killpg(int(os.environ["GROUP"]), signal.SIGKILL)
        os._exit(1)
    if os.path.getsize("calls") == 21 and os.environ["FAULT"] == "full":
        room = os.path.getsize("run/evaluations.csv") + 20
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    return x[0], 1 - x[0] + x[1]

os.environ.setdefault("GROUP", str(os.getpgid(0)))
problem = pisakit.Problem(function, [0, 0], [1, 1], 2)
"""


@pytest.mark.parametrize("fault", ["kill", "full"])
def test_the_command_goes_on_after_kill_9_or_a_full_disk(tmp_path, monkeypatch, fault):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    flags = [f"--{name}={value}" for name, value in RUN.items()]
    broken = subprocess.run(
        [sys.executable, "-m", "pisakit", "run", "--problem=model.py:problem", "--out=run", *flags],
        env=os.environ | {"FAULT": fault},
        start_new_session=True,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert broken.returncode != 0 and "Traceback" not in broken.stderr
    assert fault == "kill" or "Cannot write" in broken.stderr
    monkeypatch.setenv("FAULT", "none")
    monkeypatch.setenv("GROUP", "")
    resumed = pisakit.resume("run")
    assert (tmp_path / "calls").stat().st_size == 49
    assert np.array_equal(resumed.variables, pisakit.optimize("model.py:problem", **RUN).variables)


def test_a_foreign_selector_is_led_through_the_log_again(tmp_path):
    (tmp_path / "param.txt").write_text("seed 1\n")
    command = shlex.join(
        [sys.executable, "-m", "pisakit", "selector", "nsga2", f"{tmp_path}/param.txt"]
    )
    model = killed_run(tmp_path / "run", 21, selector_command=command)
    model.ends_at = None
    result = pisakit.resume(tmp_path / "run", model.problem)
    assert (result.evaluations, result.generations, len(model.calls)) == (48, 5, 48)


def test_overwriting_removes_the_log_and_kept_calls_and_nothing_else(tmp_path):
    model = killed_run(tmp_path, 5)
    for name in ("failed-01", "mine"):
        (tmp_path / "calls" / name).mkdir(parents=True)
    model.ends_at = None
    pisakit.optimize(model.problem, out=tmp_path, overwrite=True, **RUN)
    assert len(model.calls) == 5 + 48
    assert [path.name for path in (tmp_path / "calls").iterdir()] == ["mine"]
