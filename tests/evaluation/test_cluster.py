import os
import shutil
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from distributed import Client

from pisakit import Problem, get_problem, load_result
from pisakit.errors import UsageError
from pisakit.evaluation.attempts import Call, CallOptions
from pisakit.evaluation.pools import open_pool
from pisakit.system.dask_client import DaskClient

MODEL = """
import os, time, pisakit
from physics import drag

def evaluate(x):
    with open(os.environ["MODEL_LOG"], "a") as log:
        print(os.getppid(), file=log)
    while x[0] == 1 and os.path.exists(os.environ["MODEL_LOG"] + ".hold"):
        time.sleep(0.02)
    return x[0], drag(x[1]), {"file": __file__}

problem = pisakit.Problem(evaluate, [0, 0], [1, 1], 2)
"""
SIMULATOR = """
command = "./model.sh {a}"
[variables]
a = [0, 1]
[objectives]
mass = "minimize"
leak = "minimize"
"""


def collect(pool, count):
    found = {}
    while len(found) < count:
        found.update(pool.finished(1.0))
    return found


def evaluate(pool, *points):
    for ticket, point in enumerate(points):
        pool.submit(Call(ticket, np.array([point], dtype=float), None))
    found = collect(pool, len(points))
    return [found[ticket] for ticket in range(len(points))]


def test_a_lost_workers_point_goes_to_another_with_the_models_files(tmp_path, cluster, eventually):
    address, start_worker = cluster
    home, log, hold = tmp_path / "home", tmp_path / "calls", tmp_path / "calls.hold"
    home.mkdir()
    (home / "model.py").write_text(MODEL)
    (home / "physics.py").write_text("def drag(speed):\n    return speed**2\n")
    hold.touch()
    victim = start_worker()
    with closing(
        open_pool(get_problem(f"{home}/model.py:problem"), 1, CallOptions(), address)
    ) as pool:
        shutil.rmtree(home)
        pool.submit(Call(7, np.array([[1, 0.5]]), None))
        eventually(lambda: not pool.finished(0.05) and log.exists() and log.read_text())
        survivor = start_worker()
        victim.kill()
        victim.wait()
        hold.unlink()
        answer = collect(pool, 1)[7]
        assert answer.values.tolist() == [[1, 0.25]]
        assert not answer.extras[0]["file"].startswith(str(home))
        assert log.read_text().split() == [str(victim.pid), str(survivor.pid)]
        assert pool.capacity == 1
    eventually(lambda: not psutil.Process(survivor.pid).children())


def test_a_simulators_run_and_a_scripts_faults_on_a_cluster(tmp_path, cluster, pisakit, eventually):
    address, start_worker = cluster
    home = tmp_path / "home"
    home.mkdir()
    (home / "tank.toml").write_text(SIMULATOR)
    (home / "model.sh").write_text('#!/bin/sh\necho "$1" 3\n')
    (home / "model.sh").chmod(0o755)
    words = ["--algorithm", "nsga2", "--population", 4, "--evaluations", 10, "--asynchronous"]
    run = pisakit.start(
        "run", "--problem", "home/tank.toml", *words, "--scheduler", address, "--out", "run"
    )
    # Once the run waits for a worker, its files can reach one only through the scheduler.
    with Client(address) as client:
        eventually(
            lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
    shutil.rmtree(home)
    start_worker()
    assert run.wait(120) == 0, run.stderr.read()
    evaluated = load_result(tmp_path / "run").evaluated
    assert [(row["mass"], row["leak"]) for row in evaluated] == [(row["a"], 3) for row in evaluated]
    assert len(evaluated) == 10

    def function(x):
        if x[0] == 0:
            os._exit(3)
        time.sleep(60 * (x[0] == 1))
        return x[0], 2 * x[0]

    with closing(open_pool(Problem(function, [0], [1], 2), 1, CallOptions(2.0), address)) as pool:
        crash, late, good = evaluate(pool, [0], [1], [0.25])
    assert "exited with status 3" in crash.message
    assert late.timed_out
    assert good.values.tolist() == [[0.25, 0.5]]

    pool = open_pool(Problem(lambda x: (1, 2, 3), [0], [1], 2), 1, CallOptions(), address)
    with closing(pool), pytest.raises(UsageError, match="must return 2 objectives"):
        evaluate(pool, [0])


def test_an_address_without_a_port_is_refused_before_any_client_is_made(monkeypatch):
    monkeypatch.setattr("distributed.Client", None)
    with pytest.raises(UsageError, match=r"scheduler at 127\.0\.0\.1: missing port"):
        DaskClient("127.0.0.1")
