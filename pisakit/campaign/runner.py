"""Run what a campaign still lacks."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pisakit import limits
from pisakit.campaign.configurations import check_campaign
from pisakit.campaign.folder import FAILURE, CampaignFolder, CampaignStatus, Configuration
from pisakit.campaign.pool import LocalPool, Pool, Task
from pisakit.campaign.script_objects import ScriptObjects, needs_fork
from pisakit.campaign.upgrades import upgrade_notice, with_stored_runs
from pisakit.errors import UsageError
from pisakit.storage.text_files import read_toml, write_atomically
from pisakit.system.processes import usable_cores

_HEARTBEAT_SECONDS = 0.5


class CampaignProgress(NamedTuple):
    """Counts of the runs that this call has to do. `ended` includes the `failed`."""

    total: int
    ended: int
    failed: int
    seconds_left: float | None


def run_campaign(
    campaign: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    retry: bool = False,
    scheduler: str | None = None,
    dry_run: bool = False,
    on_progress: Callable[[CampaignProgress], None] | None = None,
) -> CampaignStatus:
    """Do the runs that `out` lacks, and return the state of them all. A failed run does not raise.

    `campaign` is a TOML file, or a dictionary of the same shape with paths from the working
    directory, where a problem may also be a `Problem`.
    `jobs` runs go at once: one for each usable core by default, or as many as the Dask
    cluster at `scheduler` has room for. `retry` repeats failed runs. `dry_run` only checks.
    """
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= limits.WORKERS):
        raise UsageError(f"--jobs must be from 1 to {limits.WORKERS:,}, not {jobs}.")
    folder = CampaignFolder(Path(out))
    with ScriptObjects() as objects:
        tables = objects.named(campaign) if isinstance(campaign, Mapping) else campaign
        configurations, home = _read(tables)
        forks = any(needs_fork(configuration.settings) for configuration in configurations)
        if forks and scheduler is not None:
            raise UsageError(
                "A cluster cannot reach what a script or notebook defines. Put it in a file, and "
                "name it as in 'model.py:problem'."
            )
        if dry_run:
            return folder.status(_continued(configurations, folder))
        with folder.claimed():
            configurations = _continued(configurations, folder)
            folder.write_configurations(configurations)
            status = folder.status(configurations)
            tasks = _lacking(configurations, status, retry)
            if not tasks:
                return CampaignStatus(status.runs)
            with closing(_pool(jobs, scheduler, home, folder.path.resolve(), forks)) as pool:
                try:
                    _work(tasks, pool, folder, on_progress)
                finally:
                    folder.remove_heartbeat()
    return folder.status(configurations)


def _continued(configurations: list[Configuration], folder: CampaignFolder) -> list[Configuration]:
    kept = with_stored_runs(configurations, folder.all_configurations(), folder.path)
    if notice := upgrade_notice(configurations, kept, folder.path):
        print(f"pisakit: {notice}", file=sys.stderr)
    return kept


def _read(campaign: str | PathLike[str] | Mapping[str, Any]) -> tuple[list[Configuration], Path]:
    if isinstance(campaign, Mapping):
        return check_campaign(campaign, Path.cwd()), Path.cwd()
    path = Path(campaign)
    tables, home = read_toml(path), path.parent.resolve()
    try:
        return check_campaign(tables, home), home
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _lacking(
    configurations: list[Configuration], status: CampaignStatus, retry: bool
) -> list[Task]:
    """Return the runs to do: one seed of each configuration, then two of each, then four.

    So mistakes show early, the time left is soon known, and half a campaign makes a fair report.
    """
    rounds: dict[int, list[Task]] = defaultdict(list)
    runs, seen = iter(status.runs), set()
    for configuration in configurations:
        for number, (seed, run) in enumerate(zip(configuration.seeds, runs, strict=False), 1):
            is_over = run.state == "finished" or (run.state == "failed" and not retry)
            if not is_over and run.folder not in seen:
                seen.add(run.folder)
                rounds[number.bit_length()].append(Task(configuration, seed))
    return [task for number in sorted(rounds) for task in rounds[number]]


def _pool(jobs: int | None, scheduler: str | None, home: Path, out: Path, forks: bool) -> Pool:
    if scheduler is None:
        return LocalPool(jobs or usable_cores(), home, out, forks=forks)
    from pisakit.campaign.cluster import ClusterPool

    return ClusterPool(scheduler, jobs, home, out)


class _Forecast:
    """The work left, from each configuration's times. Late ones weigh most, so start-up fades."""

    def __init__(self, tasks: list[Task]) -> None:
        self.started: dict[str, float] = {}
        self._left = Counter(task.configuration.folder for task in tasks)
        self._usual: dict[str, float] = {}

    def end(self, task: Task) -> None:
        key, took = task.configuration.folder, time.monotonic() - self.started.pop(task.place)
        self._left[key] -= 1
        self._usual[key] = (self._usual.get(key, took) + took) / 2

    def seconds_left(self) -> float | None:
        if not self._usual:
            return None
        typical = sum(self._usual.values()) / len(self._usual)
        work = sum(count * self._usual.get(key, typical) for key, count in self._left.items())
        done = sum(min(time.monotonic() - since, typical) for since in self.started.values())
        return max(work - done, 0) / max(len(self.started), 1)


def _work(
    tasks: list[Task],
    pool: Pool,
    folder: CampaignFolder,
    on_progress: Callable[[CampaignProgress], None] | None,
) -> None:
    waiting, forecast = tasks[::-1], _Forecast(tasks)
    ended = failed = 0
    next_heartbeat = 0.0
    while True:
        while waiting and pool.has_room():
            task = waiting.pop()
            (folder.path / task.place / FAILURE).unlink(missing_ok=True)
            forecast.started[task.place] = time.monotonic()
            pool.submit(task)
        if time.monotonic() >= next_heartbeat or ended == len(tasks):
            next_heartbeat = time.monotonic() + _HEARTBEAT_SECONDS
            seconds_left = forecast.seconds_left()
            folder.write_heartbeat(list(forecast.started), seconds_left)
            if on_progress is not None:
                on_progress(CampaignProgress(len(tasks), ended, failed, seconds_left))
        if ended == len(tasks):
            return
        for task, error in pool.collect(_HEARTBEAT_SECONDS):
            forecast.end(task)
            ended += 1
            if error is not None:
                failed += 1
                (folder.path / task.place).mkdir(parents=True, exist_ok=True)
                write_atomically(folder.path / task.place / FAILURE, f"{error}\n")
