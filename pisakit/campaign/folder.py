"""A campaign's folder: its list of runs, and how far each has come.

Nothing but a run's own folder says whether it is finished, so no crash can leave two records
at odds.
"""

import errno
import json
import os
import re
import socket
import time
from collections import Counter, defaultdict
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import psutil

from pisakit import limits
from pisakit.assessment import UNFINISHED
from pisakit.errors import UsageError, newer_format
from pisakit.storage.notebook_html import html_paragraph, html_table
from pisakit.storage.text_files import read_text, write_atomically
from pisakit.system.locks import exclusive

CAMPAIGN_FORMAT = 2
MANIFEST = "campaign.json"
FAILURE = "failure.txt"
_HEARTBEAT = "progress.json"
# A campaign on another machine counts as ended once it has been silent this long.
_SILENT_SECONDS = 60

RunState = Literal["finished", "failed", "running", "missing"]
STATES: tuple[RunState, ...] = get_args(RunState)


@dataclass(frozen=True)
class Configuration:
    """Runs that differ only in their seeds.

    `settings` are whole, and `request` holds those that the file states; format 1 did not record
    it. `sources` hold the digests of the user's files.
    """

    algorithm: str
    problem: str
    objectives: int
    variables: int | None
    folder: str
    seeds: tuple[int, ...]
    settings: dict[str, Any]
    sources: dict[str, str]
    request: dict[str, Any] | None = None

    def place(self, seed: int) -> str:
        """Return where a run lies within the campaign's folder."""
        return f"runs/{self.folder}/seed-{seed}"


class CampaignRun(NamedTuple):
    """One run of a campaign. `error` says why it failed."""

    algorithm: str
    problem: str
    objectives: int
    variables: int | None
    seed: int
    folder: Path
    state: RunState
    error: str | None


@dataclass(frozen=True, repr=False)
class CampaignStatus:
    """Every run of a campaign. `seconds_left` is an estimate, known only while it is `active`."""

    runs: list[CampaignRun]
    active: bool = False
    seconds_left: float | None = None

    @property
    def counts(self) -> dict[RunState, int]:
        counts = Counter(run.state for run in self.runs)
        return {state: counts[state] for state in STATES}

    def counts_by_algorithm(self) -> dict[str, Counter[RunState]]:
        counts: dict[str, Counter[RunState]] = defaultdict(Counter)
        for run in self.runs:
            counts[run.algorithm][run.state] += 1
        return counts

    def __str__(self) -> str:
        parts = ", ".join(f"{count:,} {state}" for state, count in self.counts.items() if count)
        return f"{len(self.runs):,} runs: {parts}{time_left(self.seconds_left)}"

    def __repr__(self) -> str:
        return f"<CampaignStatus of {self}>"

    def _repr_html_(self) -> str:
        return html_paragraph(str(self)) + html_table(state_rows(self), ("algorithm", *STATES))


def state_rows(status: CampaignStatus) -> list[list[object]]:
    """Return each algorithm's name, and how many of its runs are in each of the `STATES`."""
    counts = status.counts_by_algorithm()
    return [[name, *(found[state] for state in STATES)] for name, found in counts.items()]


def time_left(seconds: float | None) -> str:
    return "" if seconds is None else f", about {timedelta(seconds=round(seconds))} left"


class CampaignFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claimed(self) -> AbstractContextManager[None]:
        """Make the folder, and keep other campaigns out."""
        if (self.path / "run.json").exists():
            raise UsageError(f"{self.path} holds a single run. Choose another --out.")
        return exclusive(self.path, f"Another campaign is running in {self.path}.")

    def write_configurations(self, configurations: list[Configuration]) -> None:
        """Make these the folder's runs. Earlier ones stay on record, as they may return."""
        present = {(at.folder, json.dumps(at.request)) for at in configurations}
        present |= {(at.folder, json.dumps(None)) for at in configurations}
        earlier = [
            replace(at, seeds=at.seeds[:1])
            for at in self.all_configurations()
            if (at.folder, json.dumps(at.request)) not in present
            and (self.path / "runs" / at.folder).is_dir()
        ]
        manifest = {
            "format": CAMPAIGN_FORMAT,
            "configurations": [*map(vars, configurations)],
            "earlier": [*map(vars, earlier)],
        }
        write_atomically(self.path / MANIFEST, json.dumps(manifest) + "\n", durable=True)

    def read_configurations(self) -> list[Configuration]:
        """Return those of the campaign's file as it was last run."""
        return self._read_manifest("configurations")

    def all_configurations(self) -> list[Configuration]:
        """Return all that have been run here, the latest first."""
        is_used = (self.path / MANIFEST).exists()
        return self._read_manifest("configurations", "earlier") if is_used else []

    def _read_manifest(self, *parts: str) -> list[Configuration]:
        path = self.path / MANIFEST
        if not path.is_file():
            raise UsageError(f"{self.path} is not a campaign's folder: it has no {MANIFEST}.")
        try:
            manifest = {"earlier": []} | json.loads(read_text(path, limits.DATA_FILE_BYTES))
            if manifest["format"] <= CAMPAIGN_FORMAT:
                return [_configuration(entry) for part in parts for entry in manifest[part]]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise UsageError(
                f"{path} is damaged, or was not written by pisakit. Remove it and run the campaign "
                "again: finished runs are kept."
            ) from None
        raise newer_format(path, manifest["format"])

    def status(self, configurations: list[Configuration]) -> CampaignStatus:
        heartbeat = self._read_heartbeat()
        running = set(heartbeat.get("running", ()))
        runs = []
        for configuration in configurations:
            cell = (
                configuration.algorithm,
                configuration.problem,
                configuration.objectives,
                configuration.variables,
            )
            for seed in configuration.seeds:
                folder = self.path / configuration.place(seed)
                state, error = run_state(folder)
                if state == "missing" and configuration.place(seed) in running:
                    state = "running"
                runs.append(CampaignRun(*cell, seed, folder, state, error))
        return CampaignStatus(runs, bool(heartbeat), heartbeat.get("seconds_left"))

    def write_heartbeat(self, running: list[str], seconds_left: float | None) -> None:
        """Tell other terminals that the campaign lives. They must not touch its lock to know."""
        heartbeat = {
            "format": CAMPAIGN_FORMAT,
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "time": time.time(),
            "running": running,
            "seconds_left": seconds_left,
        }
        write_atomically(self.path / _HEARTBEAT, json.dumps(heartbeat))

    def remove_heartbeat(self) -> None:
        (self.path / _HEARTBEAT).unlink(missing_ok=True)

    def _read_heartbeat(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError, KeyError, psutil.Error):
            heartbeat: dict[str, Any] = json.loads((self.path / _HEARTBEAT).read_bytes())
            if time.time() - heartbeat["time"] < _SILENT_SECONDS and (
                heartbeat["host"] != socket.gethostname()
                or psutil.Process(heartbeat["pid"]).status() != psutil.STATUS_ZOMBIE
            ):
                return heartbeat
        return {}


def campaign_status(folder: str | os.PathLike[str]) -> CampaignStatus:
    """Return the state of each run of the campaign in `folder`, which may be running."""
    stored = CampaignFolder(Path(folder))
    return stored.status(stored.read_configurations())


def run_state(folder: Path) -> tuple[RunState, str | None]:
    """Return how far a run has come, and why it failed. A damaged one is missing."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        names = os.listdir(folder)  # noqa: PTH208 (half the time of `iterdir`)
        if FAILURE in names and _is_whole(folder / FAILURE, 1):
            return "failed", (folder / FAILURE).read_text("utf-8").rstrip()
        summary = json.loads((folder / "run.json").read_bytes())
        if summary["stop_reason"] == "failed":
            return "failed", summary["error"]
        if summary["stop_reason"] not in UNFINISHED and (
            not summary["front_size"]
            or (
                _is_whole(folder / "front.csv", 1 + summary["front_size"])
                and ("history.csv" not in names or _is_whole(folder / "history.csv", 2))
            )
        ):
            return "finished", None
    return "missing", None


def retire_checkpoints(folder: Path) -> None:
    """Remove a finished run's checkpoints, once its results would outlast a power cut."""
    checkpoints = [*folder.glob("checkpoint"), *folder.glob("checkpoint.previous")]
    if not checkpoints:
        return  # so short a run is cheaper to repeat than to wait for
    for path in (*folder.iterdir(), folder):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot
                raise
        finally:
            os.close(descriptor)
    for path in checkpoints:
        path.unlink()


def _is_whole(path: Path, lines: int) -> bool:
    """A power cut leaves a file empty, cut short, or with blocks of zeros."""
    data = path.read_bytes()
    return data.count(b"\n") >= lines and bytes(8) not in data


def _configuration(entry: dict[str, Any]) -> Configuration:
    if not re.fullmatch(r"[\w-]+/[\w-]+", entry["folder"]):
        raise ValueError
    entry["seeds"] = tuple(map(int, entry["seeds"]))
    return Configuration(**entry)
