"""Send a campaign's runs to a Dask cluster, with no shared disk, and bring their files back."""

import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pisakit.campaign.cluster_worker import (
    CHECKPOINT,
    Files,
    SchedulerRecord,
    end_remote_workers,
    run_remotely,
)
from pisakit.campaign.folder import retire_checkpoints
from pisakit.campaign.pool import Task
from pisakit.storage.text_files import write_atomically
from pisakit.system.dask_client import DaskClient, ShippedFiles


@dataclass
class _Submitted:
    task: Task
    record: SchedulerRecord
    # When its checkpoint was last brought home.
    fetched: float = field(default_factory=time.monotonic)


class ClusterPool:
    def __init__(self, address: str, jobs: int | None, home: Path, out: Path) -> None:
        self._cluster: DaskClient[_Submitted] = DaskClient(address)
        self._jobs = jobs
        self._home = home
        self._out = out
        self._campaign = uuid.uuid4().hex

    def has_room(self) -> bool:
        # Runs that wait on the scheduler keep its threads busy, and make an adaptive cluster grow.
        return len(self._cluster.jobs) < (self._jobs or 2 * self._cluster.threads() + 1)

    def submit(self, task: Task) -> None:
        record = SchedulerRecord(f"pisakit-{uuid.uuid4().hex}", self._cluster.client)
        path = self._out / task.place / CHECKPOINT
        record.write(0, path.read_bytes() if path.is_file() else b"")
        self._send(_Submitted(task, record))

    def collect(self, seconds: float) -> list[tuple[Task, str | None]]:
        for run in self._cluster.jobs.values():
            interval = max(run.task.configuration.settings["checkpoint_seconds"], 1)
            if time.monotonic() - run.fetched > interval:
                self._fetch_checkpoint(run)
        ended = []
        for run, answer in self._cluster.finished(seconds):
            if answer is None:
                self._send(run)
                continue
            error, files = answer
            self._store(run.task, files)
            if error is None:
                retire_checkpoints(self._out / run.task.place)
            run.record.delete()
            ended.append((run.task, error))
        return ended

    def close(self) -> None:
        client = self._cluster.client
        with suppress(Exception):  # a cluster that is gone needs no clearing up
            self._cluster.check_connection()
            client.cancel(list(self._cluster.jobs))
            for run in self._cluster.jobs.values():
                self._fetch_checkpoint(run)
                run.record.delete()
            client.run(end_remote_workers, self._campaign, on_error="ignore")
        self._cluster.close()

    def _send(self, run: _Submitted) -> None:
        # Files with absolute paths stay put.
        sources = run.task.configuration.sources
        names = tuple(name for name in sources if not Path(name).is_absolute())
        files = self._cluster.ship(names, lambda: ShippedFiles(self._home, names))
        work = partial(run_remotely, run.task, self._campaign, run.record.name)
        self._cluster.send(run, work, files)

    def _fetch_checkpoint(self, run: _Submitted) -> None:
        self._cluster.check_connection()
        if checkpoint := run.record.read()[1]:
            self._store(run.task, {CHECKPOINT: checkpoint})
        run.fetched = time.monotonic()

    def _store(self, task: Task, files: Files) -> None:
        folder = self._out / task.place
        folder.mkdir(parents=True, exist_ok=True)
        # run.json comes last, since it vouches for the others.
        for name in sorted(files, key=lambda name: name == "run.json"):
            write_atomically(folder / Path(name).name, files[name])
