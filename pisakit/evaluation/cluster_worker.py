"""An evaluation, as a Dask worker does it.

Each thread of a Dask worker drives one of the same worker processes as a local run uses. So a time
limit holds there too, and a crash of the user's function does not end the Dask worker.
"""

import secrets
import shutil
import threading
import time
import weakref
from dataclasses import replace
from pathlib import Path

from pisakit.errors import PisakitError
from pisakit.evaluation.attempts import Call, CallOptions, Failure, Outcome
from pisakit.evaluation.recipes import Recipe, recipe_for
from pisakit.evaluation.worker import LOOKING_SECONDS, Worker, end_workers
from pisakit.problems.problem import Problem
from pisakit.system.dask_client import RemoteTask, ShippedFiles, new_scratch_folder

_ROOT = Path("/")


class RemoteProblem:
    """All that another machine needs to call a problem's function."""

    def __init__(self, problem: Problem, options: CallOptions) -> None:
        self.recipe = recipe_for(problem, "A cluster's workers need the problem")
        names = {str(path.absolute().relative_to(_ROOT)) for path in self.recipe.files()}
        self.files = ShippedFiles(_ROOT, tuple(names))
        # The run's folder is on another machine.
        self.options = replace(options, kept=None)
        self.limit = options.worker_time_limit(problem)


class _Site:
    """A problem's files and idle worker processes on one Dask worker."""

    def __init__(self, problem: RemoteProblem) -> None:
        self.idle: list[Worker] = []
        self.recipe: Recipe = problem.recipe
        self._scratch: Path | None = None
        # On a shared disk, the function also finds the data files that it opens by itself.
        if not (problem.files.are_in_place() and self.recipe.home.is_dir()):
            self._scratch = new_scratch_folder()
            self.recipe = self.recipe.below(problem.files.unpack(self._scratch))
            self.recipe.home.mkdir(parents=True, exist_ok=True)

    def clear(self) -> None:
        end_workers(self.idle)
        if self._scratch is not None:
            shutil.rmtree(self._scratch, ignore_errors=True)


_sites: weakref.WeakKeyDictionary[RemoteProblem, _Site] = weakref.WeakKeyDictionary()
_sites_lock = threading.Lock()


def _site_of(problem: RemoteProblem) -> _Site:
    with _sites_lock:
        if problem not in _sites:
            site = _sites[problem] = _Site(problem)
            # Dask drops the problem when the run leaves the cluster, even if it was killed.
            weakref.finalize(problem, threading.Thread(target=site.clear).start).atexit = False
        return _sites[problem]


def call_remotely(
    call: Call, problem: RemoteProblem, task: RemoteTask
) -> Outcome | PisakitError | None:
    """Return the outcome, an error that ends the run, or None if the call was broken off."""
    site = _site_of(problem)
    with _sites_lock:
        idle = site.idle.pop() if site.idle else None
    worker = idle or Worker(site.recipe, problem.options, 1 + secrets.randbits(62))
    outcome: Outcome | PisakitError | None = None
    try:
        if idle is None:
            worker.wait_until_ready()
        worker.begin(call, problem.limit)
        outcome = _awaited(worker, task)
    except PisakitError as error:
        outcome = error
    finally:
        if isinstance(outcome, PisakitError | None) or worker.pipe.closed:
            worker.end()
        else:
            site.idle.append(worker)
    return None if isinstance(outcome, Failure) and task.is_closing() else outcome


def _awaited(worker: Worker, task: RemoteTask) -> Outcome | None:
    while (outcome := worker.outcome()) is None:
        if task.is_closing() or task.is_cancelled():
            return None
        worker.pipe.poll(max(min(LOOKING_SECONDS, worker.deadline - time.monotonic()), 0))
    return outcome
