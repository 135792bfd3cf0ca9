"""Runs on a Dask cluster, with no shared disk: files travel with the tasks, and back.

Each thread of a Dask worker drives one of the same worker processes as a local campaign uses.
A run's latest checkpoint waits on the scheduler, so that it outlives the Dask worker.
"""

import logging
import os
import queue
import shutil
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import distributed as _distributed

from pisakit.campaign.pool import Task, Worker
from pisakit.errors import PisakitError, UsageError
from pisakit.monitor.records.folder import RunFolder
from pisakit.storage.text_files import write_atomically
from pisakit.version import __version__

dask: Any = _distributed  # most of it has no type annotations

Files: TypeAlias = dict[str, bytes]

_CONNECT_SECONDS = 20
_LOOK_SECONDS = 0.25
_CHECKPOINT = "checkpoint"


class ClusterPool:
    def __init__(self, address: str, jobs: int | None, home: Path, out: Path) -> None:
        try:
            self._client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
        self._address = address
        self._jobs = jobs
        self._home = home
        self._out = out
        self._campaign = uuid.uuid4().hex
        self._threads = 0
        self._counted = 0.0
        self._sources: dict[tuple[str, ...], Any] = {}
        # By future: its run, the variable that holds its checkpoint, and when that was fetched.
        self._busy: dict[Any, tuple[Task, Any, float]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def has_room(self) -> bool:
        if time.monotonic() - self._counted > 1:
            self._check_connection()
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        # Runs that wait on the scheduler keep its threads busy, and make an adaptive cluster grow.
        return len(self._busy) < (self._jobs or 2 * self._threads + 1)

    def submit(self, task: Task) -> None:
        name = f"pisakit-{uuid.uuid4().hex}"
        checkpoint = dask.Variable(name, self._client)
        checkpoint.set(_contents(self._out / task.place / _CHECKPOINT))
        remote_run = _RemoteRun(task, self._home, self._campaign, name)
        future = self._client.submit(remote_run.do, self._shipped(task), key=name)
        self._busy[future] = task, checkpoint, time.monotonic()
        future.add_done_callback(self._ended.put)

    def collect(self, seconds: float) -> list[tuple[Task, str | None]]:
        for future, (task, checkpoint, fetched) in self._busy.items():
            if time.monotonic() - fetched > max(
                task.configuration.settings["checkpoint_seconds"], 1
            ):
                self._fetch(task, checkpoint)
                self._busy[future] = task, checkpoint, time.monotonic()
        try:
            future = self._ended.get(timeout=seconds)
        except queue.Empty:
            self._check_connection()
            return []
        task, checkpoint, _ = self._busy[future]
        try:
            error, files = future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:  # its worker has died with the result, and another is at it now
            future.add_done_callback(self._ended.put)
            return []
        except dask.KilledWorker:
            error, files = "Each Dask worker that took this run died.", {}
        except Exception as failure:
            self._check_connection()
            raise PisakitError(
                f"The cluster cannot do runs: {failure}\nEach Dask worker needs pisakit "
                f"{__version__}, and the same Python and Dask as here."
            ) from None
        self._store(task, files)
        if error is None:
            RunFolder(self._out / task.place).remove_checkpoints()
        checkpoint.delete()
        del self._busy[future]
        return [(task, error)]

    def close(self) -> None:
        with suppress(Exception):  # a cluster that is gone needs no clearing up
            self._check_connection()
            self._client.cancel(list(self._busy))
            for task, checkpoint, _ in self._busy.values():
                self._fetch(task, checkpoint)
                checkpoint.delete()
            self._client.run(_end_remote_workers, self._campaign, on_error="ignore")
        # Dask logs a traceback when it gives up reconnecting.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise PisakitError(
                f"The Dask scheduler at {self._address} is gone. Finished runs are kept: start it "
                "and this command again."
            )

    def _shipped(self, task: Task) -> Any:
        """Return a future of the user's files, sent once. Those with absolute paths stay put."""
        names = tuple(name for name in task.configuration.sources if not Path(name).is_absolute())
        if names not in self._sources:
            self._sources[names] = self._client.submit(
                _ShippedFiles(self._home, names).arrive, pure=False
            )
        return self._sources[names]

    def _fetch(self, task: Task, checkpoint: Any) -> None:
        self._check_connection()
        if data := checkpoint.get(timeout=_CONNECT_SECONDS):
            self._store(task, {_CHECKPOINT: bytes(data)})

    def _store(self, task: Task, files: Files) -> None:
        folder = self._out / task.place
        folder.mkdir(parents=True, exist_ok=True)
        # run.json comes last, since it vouches for the others.
        for name in sorted(files, key=lambda name: name == "run.json"):
            write_atomically(folder / Path(name).name, files[name])


class _ShippedFiles:
    def __init__(self, home: Path, names: tuple[str, ...]) -> None:
        self._files = {name: _contents(home / name) for name in names}
        self._programs = {name for name in names if os.access(home / name, os.X_OK)}

    def arrive(self) -> "_ShippedFiles":
        return self

    def unpack(self, home: Path) -> None:
        for name, data in self._files.items():
            if not (home / name).exists():
                (home / name).parent.mkdir(parents=True, exist_ok=True)
                (home / name).write_bytes(data)
                (home / name).chmod(0o700 if name in self._programs else 0o600)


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


def _end_remote_workers(campaign: str) -> None:
    for thread, remote in list(_remote_workers.items()):
        # A run under way ends its own process, once it learns that it is cancelled.
        if remote.campaign == campaign and not remote.in_use.locked():
            _remote_workers.pop(thread, remote).clear()


class _RemoteRun:
    """A run, as a Dask worker does it."""

    def __init__(self, task: Task, home: Path, campaign: str, name: str) -> None:
        self._task = task
        self._home = home
        self._campaign = campaign
        self._name = name
        self._version = __version__

    def do(self, sources: _ShippedFiles) -> tuple[str | None, Files]:
        if self._version != __version__:
            raise PisakitError(f"A worker has pisakit {__version__}.")
        thread = threading.get_ident()
        if thread in _remote_workers and _remote_workers[thread].campaign != self._campaign:
            _remote_workers.pop(thread).clear()
        remote = _remote_workers[thread] = _remote_workers.get(thread) or _RemoteWorker(
            self._campaign
        )
        # As deep as the original, so that paths through ".." stay inside the scratch folder.
        home, folder = remote.folder.joinpath("files", *self._home.parts[1:]), remote.folder / "run"
        try:
            with remote.in_use:
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                home.mkdir(parents=True, exist_ok=True)
                sources.unpack(home)
                error = self._supervise(remote.worker, home, folder)
                return error, {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
        except BaseException:
            remote.worker.end(0)
            _remote_workers.pop(thread, remote).clear()
            raise

    def _supervise(self, worker: Worker, home: Path, folder: Path) -> str | None:
        """See the run through, sending each checkpoint to the scheduler."""
        kept, path = dask.Variable(self._name, dask.get_client()), folder / _CHECKPOINT
        if data := kept.get(timeout=_CONNECT_SECONDS):
            path.write_bytes(data)
        sent = time.time_ns()
        worker.begin(self._task, home, folder)
        while True:
            if worker.channel.poll(_LOOK_SECONDS):
                is_over, error = worker.hear()
                if is_over:
                    return error
            if getattr(dask.get_worker().state.tasks.get(self._name), "state", "") == "cancelled":
                raise PisakitError("The run was cancelled.")
            with suppress(FileNotFoundError):
                if (written := path.stat().st_mtime_ns) > sent:
                    kept.set(path.read_bytes())
                    sent = written


def _contents(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""
