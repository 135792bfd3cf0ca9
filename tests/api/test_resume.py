import itertools
import json
import multiprocessing
import random
import shutil
import signal
import threading
import time

import numpy as np
import pytest

import pisakit
from pisakit.errors import PisakitError, UsageError
from pisakit.presets import PRESETS

SMALL = {"variables": 6, "population": 40, "seed": 5}


def same(one, other):
    counts = ("evaluations", "generations", "stop_reason")
    return np.array_equal(one.variables, other.variables) and all(
        one.summary[name] == other.summary[name] for name in counts
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("algorithm", PRESETS)
def test_killed_at_random_moments_it_matches_the_unbroken_run(tmp_path, eventually, algorithm):
    settings = SMALL | {"generations": 30}
    unbroken = pisakit.optimize("zdt1", algorithm, **settings)
    eager = {"checkpoint_seconds": 0, "in_process": False}
    checkpoint, moments = tmp_path / "checkpoint", random.Random(algorithm)

    def work():
        if (tmp_path / "run.json").exists():
            pisakit.resume(tmp_path, **eager)
        else:
            pisakit.optimize("zdt1", algorithm, out=tmp_path, **settings, **eager)

    for _ in range(3):
        monitor = multiprocessing.get_context("fork").Process(target=work)
        monitor.start()
        try:
            eventually(checkpoint.exists)
            time.sleep(moments.uniform(0, 0.08))
        finally:
            monitor.kill()
            monitor.join()
        assert monitor.exitcode in (0, -9)
    assert same(pisakit.resume(tmp_path), unbroken)


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "marteda"},
        {"algorithm": "nsga2", "multistart": True, "mgbm": 1e-9},
        {"algorithm": "mo-rv-gomea"},
        {"algorithm": "mo-rv-gomea", "multistart": True, "gray_box": True},
    ],
)
def test_a_finished_run_extends_to_the_same_bits(tmp_path, settings):
    pisakit.optimize("zdt1", evaluations=1234, out=tmp_path, **SMALL, **settings)
    extended = pisakit.resume(tmp_path, evaluations=2500)
    assert same(extended, pisakit.optimize("zdt1", evaluations=2500, **SMALL, **settings))


def test_a_new_limit_lifts_the_one_that_ended_the_run(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=2, out=tmp_path, **SMALL)
    assert pisakit.resume(tmp_path).generations == 2
    assert pisakit.resume(tmp_path, evaluations=400).evaluations == 400
    with pytest.raises(UsageError, match="already used 400"):
        pisakit.resume(tmp_path, evaluations=200)
    with pytest.raises(UsageError, match="seed"):
        pisakit.resume(tmp_path, seed=2)


def test_a_moved_folder_still_resumes(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=2, out=tmp_path / "here", **SMALL)
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert pisakit.resume(tmp_path / "there", generations=3).generations == 3


def test_a_problem_that_holds_a_lock_is_given_again_and_must_be_the_same(tmp_path):
    def problem(upper=1):
        lock = threading.Lock()

        def evaluate(x):
            with lock:
                return x[0], 1 - x[0] + x[1]

        return pisakit.Problem(evaluate, [0, 0], [1, upper], 2)

    pisakit.optimize(problem(), "nsga2", generations=5, seed=1, out=tmp_path)
    with pytest.raises(UsageError, match="Python object"):
        pisakit.resume(tmp_path, generations=10)
    with pytest.raises(UsageError, match="have changed"):
        pisakit.resume(tmp_path, problem(upper=2), generations=10)
    resumed = pisakit.resume(tmp_path, problem(), generations=10)
    assert same(resumed, pisakit.optimize(problem(), "nsga2", generations=10, seed=1))


def damage(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_a_damaged_checkpoint_is_named_and_the_last_good_one_serves(tmp_path, capsys):
    pisakit.optimize("zdt1", "nsga2", generations=5, checkpoint_seconds=0, out=tmp_path, **SMALL)
    damage(tmp_path / "checkpoint")
    resumed = pisakit.resume(tmp_path, generations=9)
    assert "checkpoint is damaged" in capsys.readouterr().err
    assert same(resumed, pisakit.optimize("zdt1", "nsga2", generations=9, **SMALL))


def test_with_no_good_checkpoint_nothing_is_touched(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=5, out=tmp_path, **SMALL)
    damage(tmp_path / "checkpoint")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(PisakitError, match="damaged"):
        pisakit.resume(tmp_path, generations=9)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_is_named_and_the_last_checkpoint_serves(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=5, out=tmp_path, **SMALL)
    (tmp_path / ".checkpoint.part").symlink_to("/dev/full")
    with pytest.raises(PisakitError, match=r"Cannot write .*checkpoint"):
        pisakit.resume(tmp_path, generations=9)
    assert same(pisakit.resume(tmp_path), pisakit.optimize("zdt1", "nsga2", generations=9, **SMALL))


def test_a_newer_format_is_refused_as_such(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=1, out=tmp_path, **SMALL)
    checkpoint, summary = tmp_path / "checkpoint", tmp_path / "run.json"
    checkpoint.write_bytes(checkpoint.read_bytes().replace(b"checkpoint 1", b"checkpoint 99", 1))
    with pytest.raises(UsageError, match="checkpoint has format 99"):
        pisakit.resume(tmp_path, generations=2)
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format": 99}))
    with pytest.raises(UsageError, match=r"run\.json has format 99"):
        pisakit.resume(tmp_path, generations=2)


def test_without_a_checkpoint_it_starts_again_and_loses_nothing(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=5, out=tmp_path, **SMALL)
    (tmp_path / "checkpoint").unlink()
    front = (tmp_path / "front.csv").read_bytes()
    with pytest.raises(UsageError, match="already used 5 generations"):
        pisakit.resume(tmp_path, generations=2)
    resumed = pisakit.resume(tmp_path, generations=9)
    assert same(resumed, pisakit.optimize("zdt1", "nsga2", generations=9, **SMALL))
    assert (tmp_path / "front.before-restart.csv").read_bytes() == front


def test_an_edited_folder_is_not_misread(tmp_path):
    pisakit.optimize("zdt1", "nsga2", generations=1, out=tmp_path, **SMALL)
    front, summary = tmp_path / "front.csv", tmp_path / "run.json"
    front.write_text(
        "".join(f"{row or 'row'},{line}\n" for row, line in enumerate(front.read_text().split()))
    )
    with pytest.raises(UsageError, match="first columns must be the objectives f1, f2"):
        pisakit.resume(tmp_path)
    summary.write_text(summary.read_text().replace('"population": 40', '"population": 50'))
    with pytest.raises(UsageError, match=r"'population' in run\.json"):
        pisakit.resume(tmp_path, generations=2)


def test_a_bare_except_cannot_turn_ctrl_c_into_a_result(tmp_path):
    def problem(impatient):
        calls = itertools.count()

        def evaluate(x):
            try:
                if next(calls) == 25 and impatient:
                    signal.raise_signal(signal.SIGINT)
                    time.sleep(1000)
                return x[0], 1 - x[0] + x[1]
            except BaseException:
                return -1, 1e6

        return pisakit.Problem(evaluate, [0, 0], [1, 1], 2)

    settings = {"population": 10, "generations": 5, "seed": 1, "checkpoint_seconds": 0}
    with pytest.raises(KeyboardInterrupt):
        pisakit.optimize(problem(True), "nsga2", out=tmp_path, **settings)
    unbroken = pisakit.optimize(problem(False), "nsga2", **settings)
    assert same(pisakit.resume(tmp_path, problem(False)), unbroken)
