"""A campaign's run, as a Dask worker does it.

Each thread of a Dask worker drives one of the same worker processes as a local campaign uses.
"""

import shutil
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from pisakit.campaign.pool import Task, Worker
from pisakit.errors import PisakitError
from pisakit.system.dask_client import (
    CONNECT_SECONDS,
    MOST_DEATHS,
    RemoteTask,
    ShippedFiles,
    dask,
    new_scratch_folder,
)

Files: TypeAlias = dict[str, bytes]

CHECKPOINT = "checkpoint"
_LOOK_SECONDS = 0.25
# After a death, checkpoints come this often. A healthy run then gains ground on every worker,
# however short its life, and only a run that kills its workers stays where it is.
_CAUTIOUS_CHECKPOINT_SECONDS = 0.5


class SchedulerRecord:
    """What outlives a Dask worker, on the scheduler: a run's latest checkpoint, and its starts."""

    def __init__(self, name: str, client: Any) -> None:
        self.name = name
        self._variable = dask.Variable(name, client)

    def read(self) -> tuple[int, bytes]:
        """Return how often the run was started at its checkpoint, and that checkpoint."""
        starts, checkpoint = self._variable.get(timeout=CONNECT_SECONDS)
        return starts, bytes(checkpoint)

    def write(self, starts: int, checkpoint: bytes) -> None:
        self._variable.set([starts, checkpoint])

    def delete(self) -> None:
        self._variable.delete()


class _RemoteWorker:
    """A thread's worker process and scratch folder, for the length of one campaign."""

    def __init__(self, campaign: str) -> None:
        self.campaign = campaign
        self.worker = Worker(None)
        self.folder = new_scratch_folder()
        self.in_use = threading.Lock()

    def clear(self) -> None:
        with self.in_use:
            self.worker.end(1.0)
            shutil.rmtree(self.folder, ignore_errors=True)


_remote_workers: dict[int, _RemoteWorker] = {}


def end_remote_workers(campaign: str) -> None:
    for thread, remote in list(_remote_workers.items()):
        # A run under way ends its own process, once it learns that it is cancelled.
        if remote.campaign == campaign and not remote.in_use.locked():
            _remote_workers.pop(thread, remote).clear()


def run_remotely(
    task: Task, campaign: str, record: str, sources: ShippedFiles, remote_task: RemoteTask
) -> tuple[str | None, Files] | None:
    """Return the run's error and files, or None if the Dask worker is being shut down.

    `record` names the run's `SchedulerRecord`.
    """
    thread = threading.get_ident()
    if thread in _remote_workers and _remote_workers[thread].campaign != campaign:
        _remote_workers.pop(thread).clear()
    try:
        remote = _remote_workers.get(thread) or _RemoteWorker(campaign)
        _remote_workers[thread], folder = remote, remote.folder / "run"
        with remote.in_use:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            home = sources.unpack(remote.folder)
            error = _supervise(task, record, remote.worker, home, folder, remote_task)
            paths = (path for path in folder.glob("[!.]*") if path.is_file())
            files = {path.name: path.read_bytes() for path in paths}
        return None if remote_task.is_closing() else (error, files)
    except BaseException:
        if (left := _remote_workers.pop(thread, None)) is not None:
            left.worker.end(0)
            left.clear()
        if remote_task.is_closing():
            return None
        raise


def _supervise(
    task: Task, record_name: str, worker: Worker, home: Path, folder: Path, remote_task: RemoteTask
) -> str | None:
    """See the run through, sending each checkpoint to the scheduler."""
    # A death while the process starts is no fault of this run.
    worker.wait_until_ready()
    record, path = SchedulerRecord(record_name, dask.get_client()), folder / CHECKPOINT
    starts, checkpoint = record.read()
    if starts >= MOST_DEATHS:
        return (
            f"{starts} Dask workers in a row died under this run before it got any further. "
            "It may need more memory or time than a worker has."
        )
    record.write(starts + 1, checkpoint)
    if checkpoint:
        path.write_bytes(checkpoint)
    sent = time.time_ns()
    worker.begin(_cautious(task) if starts else task, home, folder)
    while True:
        if worker.channel.poll(_LOOK_SECONDS):
            is_over, error = worker.hear()
            if is_over:
                return error
        if remote_task.is_closing():
            # An orderly end, as at a queue's time limit, does not count against the run.
            record.write(1, checkpoint)
            raise PisakitError("The Dask worker is closing.")
        if remote_task.is_cancelled():
            raise PisakitError("The run was cancelled.")
        with suppress(FileNotFoundError):
            if (written := path.stat().st_mtime_ns) > sent:
                checkpoint, sent = path.read_bytes(), written
                record.write(1, checkpoint)


def _cautious(task: Task) -> Task:
    settings = task.configuration.settings
    seconds = min(settings["checkpoint_seconds"], _CAUTIOUS_CHECKPOINT_SECONDS)
    changed = replace(task.configuration, settings=settings | {"checkpoint_seconds": seconds})
    return task._replace(configuration=changed)
