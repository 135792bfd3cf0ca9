import fcntl
import gc
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

from pisakit.system.processes import prefer_one_blas_thread, usable_cores

prefer_one_blas_thread()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Tests wait for time limits and other processes. One more worker keeps the cores busy."""
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS", usable_cores() + 1))


@pytest.fixture(autouse=True)
def _as_in_a_new_process(monkeypatch):
    """Keep what earlier tests have loaded from slowing this one.

    Starting workers means a search of all objects that are not frozen. And once a user's code has
    been loaded, a variator's host is a new interpreter rather than a fork.
    """
    gc.collect()
    gc.freeze()
    monkeypatch.setattr("pisakit.registry._USERS_MODULES", set())


@pytest.fixture(scope="session", autouse=True)
def _each_kernel_is_compiled_once(tmp_path_factory):
    """While one of xdist's workers compiles a kernel, the others wait and then find it on disk."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return
    from pisakit.system.kernels import _Kernel

    shared, load_or_compile = tmp_path_factory.getbasetemp().parent, _Kernel.compile

    def in_turn(kernel, signature):
        with (shared / f"{kernel.__module__}.{kernel.__name__}.lock").open("wb") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            return load_or_compile(kernel, signature)

    _Kernel.compile = in_turn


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


@pytest.fixture(scope="session")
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
def running():
    """Return those of the process IDs listed in a file that still run."""

    def runs(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    return lambda path: [pid for pid in map(int, path.read_text().split()) if runs(pid)]


@contextmanager
def dask_process(module, folder, *words):
    environment = os.environ | {"MODEL_LOG": str(folder / "calls")}
    environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
    # Dask then gives a task up at its first lost worker, as it usually does at the fourth.
    environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *words]
    with subprocess.Popen(command, env=environment, cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory, eventually):
    """The address of a Dask scheduler."""
    card = tmp_path_factory.mktemp("scheduler") / "scheduler.json"
    with dask_process("dask_scheduler", card.parent, "--port", "0", "--scheduler-file", card):
        eventually(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        yield json.loads(card.read_text())["address"]


@pytest.fixture
def cluster(scheduler, tmp_path):
    """A scheduler's address, and a function that starts a worker process."""
    words = [scheduler, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    with ExitStack() as stack:
        yield scheduler, lambda: stack.enter_context(dask_process("dask_worker", tmp_path, *words))
