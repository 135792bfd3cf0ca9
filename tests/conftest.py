import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

from pisakit.system.processes import prefer_one_blas_thread

prefer_one_blas_thread()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def recordings():
    """The folder of files recorded from the original PISA modules."""
    folder = os.environ.get("PISAKIT_RECORDINGS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PISAKIT_RECORDINGS does not name a folder of recordings")
    return Path(folder)


class Command:
    """The `pisakit` command, as a user runs it in a folder of their own."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def __call__(self, *words, check=True, **more):
        process = self.start(*words, **more)
        stdout, stderr = process.communicate(timeout=240)
        assert not check or process.returncode == 0, stderr
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def start(self, *words, **more):
        usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.folder}
        command = [sys.executable, "-P", "-m", "pisakit", *map(str, words)]
        self.started.append(subprocess.Popen(command, text=True, **(usual | more)))
        return self.started[-1]

    def refusal(self, *words):
        """Return the message of a command that must fail, and without a traceback."""
        done = self(*words, check=False)
        assert done.returncode != 0
        assert "Traceback" not in done.stderr
        return done.stderr

    def summary(self, run):
        return json.loads((self.folder / run / "run.json").read_text())


@pytest.fixture
def pisakit(tmp_path):
    command = Command(tmp_path)
    yield command
    for process in command.started:
        with process:
            process.kill()


@pytest.fixture
def eventually():
    """Wait for a condition to hold, and return its value."""

    def wait(condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "the condition never came to hold"
            time.sleep(0.01)
        return value

    return wait


@pytest.fixture
def evaluator():
    """Make evaluators, which are closed after the test and must then have left no child."""
    # NumPy must not load before its threads are limited above.
    from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator

    before = set(psutil.Process().children())
    with ExitStack() as stack:
        yield lambda problem, **options: stack.enter_context(
            closing(Evaluator(problem, EvaluationOptions(**options)))
        )
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def soon():
    """Wait for a condition, and tell whether it came true."""

    def wait(condition):
        deadline = time.monotonic() + 30
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.01)
        return condition()

    return wait


@pytest.fixture
def running():
    """Return those of the process IDs listed in a file that still run."""

    def runs(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    return lambda path: [pid for pid in map(int, path.read_text().split()) if runs(pid)]


@pytest.fixture
def cluster(tmp_path, eventually):
    """A scheduler's address, and a function that starts a worker process."""
    environment = os.environ | {"MODEL_LOG": str(tmp_path / "calls")}
    environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
    # Dask then gives a task up at its first lost worker, as it usually does at the fourth.
    environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(module, *words):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *words]
            process = stack.enter_context(subprocess.Popen(command, env=environment, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        start("dask_scheduler", "--port", "0", "--scheduler-file", card)
        eventually(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        plain = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        yield address, lambda: start("dask_worker", address, *plain)
