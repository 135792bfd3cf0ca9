"""A campaign's folder: its list of runs, and how far each has come.

Nothing but a run's own folder says whether it is finished, so no crash can leave two records
at odds.
"""

import json
import os
import re
import socket
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import psutil

from pisakit import limits
from pisakit.assessment import UNFINISHED
from pisakit.errors import UsageError, newer_format
from pisakit.storage.text_files import read_text, write_atomically
from pisakit.system.locks import exclusive

CAMPAIGN_FORMAT = 1
MANIFEST = "campaign.json"
FAILURE = "failure.txt"
_HEARTBEAT = "progress.json"
# A campaign on another machine counts as ended once it has been silent this long.
_SILENT_SECONDS = 60

RunState = Literal["finished", "failed", "running", "missing"]


@dataclass(frozen=True)
class Configuration:
    """Runs that differ only in their seeds. `settings` are whole; `sources` hold files' digests."""

    algorithm: str
    problem: str
    objectives: int
    variables: int | None
    folder: str
    seeds: tuple[int, ...]
    settings: dict[str, Any]
    sources: dict[str, str]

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


@dataclass(frozen=True)
class CampaignStatus:
    """Every run of a campaign. `seconds_left` is an estimate, known only while it is `active`."""

    runs: list[CampaignRun] = field(repr=False)
    active: bool = False
    seconds_left: float | None = None

    @property
    def counts(self) -> dict[RunState, int]:
        counts = Counter(run.state for run in self.runs)
        states: tuple[RunState, ...] = ("finished", "failed", "running", "missing")
        return {state: counts[state] for state in states}


class CampaignFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def claimed(self, configurations: list[Configuration]) -> Iterator[None]:
        """Keep other campaigns out, and make these the folder's runs. Earlier results stay."""
        if (self.path / "run.json").exists():
            raise UsageError(f"{self.path} holds a single run. Choose another --out.")
        with exclusive(self.path, f"Another campaign is running in {self.path}."):
            if (self.path / MANIFEST).exists():
                self.read_configurations()
            manifest = {"format": CAMPAIGN_FORMAT, "configurations": [*map(vars, configurations)]}
            write_atomically(self.path / MANIFEST, json.dumps(manifest) + "\n", durable=True)
            try:
                yield
            finally:
                (self.path / _HEARTBEAT).unlink(missing_ok=True)

    def read_configurations(self) -> list[Configuration]:
        path = self.path / MANIFEST
        if not path.is_file():
            raise UsageError(f"{self.path} is not a campaign's folder: it has no {MANIFEST}.")
        try:
            manifest = json.loads(read_text(path, limits.DATA_FILE_BYTES))
            if manifest["format"] <= CAMPAIGN_FORMAT:
                return [_configuration(entry) for entry in manifest["configurations"]]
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
        if FAILURE in names:
            return "failed", (folder / FAILURE).read_text("utf-8").rstrip()
        summary = json.loads((folder / "run.json").read_bytes())
        if summary["stop_reason"] == "failed":
            return "failed", summary["error"]
        has_front = "front.csv" in names or not summary["front_size"]
        if summary["stop_reason"] not in UNFINISHED and has_front:
            return "finished", None
    return "missing", None


def _configuration(entry: dict[str, Any]) -> Configuration:
    if not re.fullmatch(r"[\w-]+/[\w-]+", entry["folder"]):
        raise ValueError
    entry["seeds"] = tuple(map(int, entry["seeds"]))
    return Configuration(**entry)
