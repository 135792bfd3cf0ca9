"""A campaign's run, as a Dask worker does it.

Each thread of a Dask worker drives one of the same worker processes as a local campaign uses.
"""

import shutil
import tempfile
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
    ShippedFiles,
    check_version,
    dask,
    is_cancelled,
    is_closing,
)
from pisakit.version import __version__

Files: TypeAlias = dict[str, bytes]

CHECKPOINT = "checkpoint"
_LOOK_SECONDS = 0.25
# After a death, checkpoints come this often. A healthy run then gains ground on every worker,
# however short its life, and only a run that kills its workers stays where it is.
_CAUTIOUS_CHECKPOINT_SECONDS = 0.5


class RunRecord:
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
        self.folder = Path(tempfile.mkdtemp(dir=dask.get_worker().local_directory)).resolve()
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


class RemoteRun:
    """`record` names the run's `RunRecord`, and `key` this Dask task."""

    def __init__(self, task: Task, campaign: str, record: str, key: str) -> None:
        self._task = task
        self._campaign = campaign
        self._record = record
        self._key = key
        self._version = __version__

    def do(self, sources: ShippedFiles) -> tuple[str | None, Files] | None:
        """Return the run's error and files, or None if the Dask worker is being shut down."""
        check_version(self._version)
        thread, host = threading.get_ident(), dask.get_worker()
        if thread in _remote_workers and _remote_workers[thread].campaign != self._campaign:
            _remote_workers.pop(thread).clear()
        try:
            remote = _remote_workers.get(thread) or _RemoteWorker(self._campaign)
            _remote_workers[thread], folder = remote, remote.folder / "run"
            with remote.in_use:
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                error = self._supervise(remote.worker, sources.unpack(remote.folder), folder, host)
                paths = (path for path in folder.glob("[!.]*") if path.is_file())
                files = {path.name: path.read_bytes() for path in paths}
            return None if is_closing(host) else (error, files)
        except BaseException:
            if (left := _remote_workers.pop(thread, None)) is not None:
                left.worker.end(0)
                left.clear()
            if is_closing(host):
                return None
            raise

    def _supervise(self, worker: Worker, home: Path, folder: Path, host: Any) -> str | None:
        """See the run through, sending each checkpoint to the scheduler."""
        # A death while the process starts is no fault of this run.
        worker.wait_until_ready()
        record, path = RunRecord(self._record, dask.get_client()), folder / CHECKPOINT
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
        worker.begin(_cautious(self._task) if starts else self._task, home, folder)
        while True:
            if worker.channel.poll(_LOOK_SECONDS):
                is_over, error = worker.hear()
                if is_over:
                    return error
            if is_closing(host):
                # An orderly end, as at a queue's time limit, does not count against the run.
                record.write(1, checkpoint)
                raise PisakitError("The Dask worker is closing.")
            if is_cancelled(host, self._key):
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
