"""A run's folder: writing it safely, and reading it back."""

import itertools
import json
import re
import shutil
import sys
import time
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

from pisakit import limits
from pisakit.arrays import Matrix, Vector
from pisakit.errors import PisakitError, UsageError, newer_format
from pisakit.evaluation.log import KNOWN_NAME, LOG_NAME
from pisakit.evaluation.log_reading import deferred_log, has_successes
from pisakit.monitor.plan import ROLES, Plan
from pisakit.monitor.records.checkpoint import DamagedCheckpoint, encode_checkpoint, read_checkpoint
from pisakit.monitor.records.front_file import designs_text, front_text, read_front, with_details
from pisakit.monitor.records.history import COLUMNS, History, read_snapshots
from pisakit.monitor.records.result import RUN_FORMAT, Log, Result, schema_of
from pisakit.monitor.records.unfinished import result_of_checkpoint, result_of_log
from pisakit.problems.problem import Problem
from pisakit.storage.state import State
from pisakit.storage.tables import read_table
from pisakit.storage.text_files import read_text, write_atomically
from pisakit.system.locks import exclusive
from pisakit.system.processes import split_command

_CHECKPOINTS = ("checkpoint", "checkpoint.previous")
_RESULTS = ("run.json", "front.csv", "history.csv", "history.npz", LOG_NAME, *_CHECKPOINTS)
_PLOTS = itertools.product(("front", "convergence"), ("png", "pdf", "svg"))
_VIEWS = ("explore.html", *map(".".join, _PLOTS))
_BY_PRODUCTS = ("selector.log", "variator.log", "trace.txt", "designs.csv", KNOWN_NAME, *_VIEWS)
_BEGUN_KEYS = {"configuration", "problem", "evaluations", "generations", "stop_reason"}
_ENDED_KEYS = _BEGUN_KEYS | {
    "failed_evaluations",
    "wall_seconds",
    "cpu_seconds",
    "igd",
    "front_size",
}


class RunFolder:
    def __init__(self, path: Path | str) -> None:
        self.as_given = Path(path)
        # The user's model may change the working directory.
        self.path = self.as_given.absolute()

    def claimed(self) -> AbstractContextManager[None]:
        """Make the folder, and keep other runs out of it."""
        return exclusive(self.path, f"Another run is using {self.path}.")

    def make_room(self, *, overwrite: bool) -> None:
        """Remove an earlier run's files, and no others, if they hold no results or if asked to."""
        found = [name for name in _RESULTS if (self.path / name).exists()]
        if found and not overwrite and not self._is_barren():
            raise UsageError(
                f"{self.path} already holds a run ({found[0]}). Choose another --out, pass "
                "--overwrite, or continue it with `pisakit resume`."
            )
        for name in (*_RESULTS, *_BY_PRODUCTS) if found else ():
            (self.path / name).unlink(missing_ok=True)
        for kept in (self.path / "calls").glob("*") if found else ():
            if re.fullmatch(r"(failed|call)-\d+", kept.name):
                shutil.rmtree(kept, ignore_errors=True)

    def write_summary(self, summary: State) -> None:
        write_atomically(self.path / "run.json", json.dumps(summary, indent=2, default=str) + "\n")

    def write_result(self, result: Result, history: History) -> None:
        """Write run.json last, so that a stop reason in it vouches for the other files."""
        if len(result.objectives):
            for outdated in _VIEWS:
                (self.path / outdated).unlink(missing_ok=True)
            write_atomically(self.path / "front.csv", front_text(result))
            if (designs := designs_text(result)) is None:
                (self.path / "designs.csv").unlink(missing_ok=True)
            else:
                write_atomically(self.path / "designs.csv", designs)
            write_atomically(self.path / "history.csv", history.as_csv())
        if history.fronts:
            write_atomically(self.path / "history.npz", history.as_snapshots())
        self.write_summary(result.summary)

    def write_checkpoint(self, state: State, problem: Problem, *, durable: bool) -> None:
        latest, previous = (self.path / name for name in _CHECKPOINTS)
        write_atomically(latest, encode_checkpoint(state, problem), durable=durable, keep=previous)

    def read_checkpoint(self, problem: Problem) -> State | None:
        """Return the newest sound checkpoint, or `None` if the run never wrote one."""
        latest, previous = (self.path / name for name in _CHECKPOINTS)
        try:
            if latest.exists():
                return read_checkpoint(latest, problem)
        except DamagedCheckpoint as damage:
            if not previous.exists():
                raise PisakitError(f"{damage} Delete it to run again from the start.") from None
            state = read_checkpoint(previous, problem)
            print(f"pisakit: {damage} Going on from {previous}.", file=sys.stderr)
            latest.replace(self.path / "checkpoint.damaged")
            return state
        return read_checkpoint(previous, problem) if previous.exists() else None

    def set_front_aside(self) -> None:
        """Keep the front of a run that has to start again, lest that too be cut short."""
        front, copy = self.path / "front.csv", self.path / "front.before-restart.csv"
        if front.exists():
            write_atomically(copy, front.read_bytes())
            print(
                f"pisakit: there is no checkpoint, so the run starts again. Its front so far is "
                f"in {copy}.",
                file=sys.stderr,
            )

    def forget_failed_start(self) -> None:
        """Drop the log of a run that failed with no success, since the cause may be mended."""
        log = self.path / LOG_NAME
        with suppress(UsageError):
            if self.read_summary()["stop_reason"] == "failed" and not has_successes(log):
                log.unlink(missing_ok=True)

    def read_summary(self) -> State:
        path = self.path / "run.json"
        if not path.is_file():
            raise UsageError(f"{self.path} is not a run's folder: it has no run.json.")
        try:
            summary: State = json.loads(read_text(path, limits.DATA_FILE_BYTES))
            newer = summary["format"] > RUN_FORMAT
            needed = _ENDED_KEYS if summary.get("stop_reason") else _BEGUN_KEYS
            sound = needed <= summary.keys() and "objectives" in summary["configuration"]
        except (ValueError, TypeError, KeyError, RecursionError):
            newer = sound = False
        if not (newer or sound):
            raise UsageError(f"{path} is damaged, or was not written by pisakit.")
        if newer:
            raise newer_format(path, summary["format"])
        return summary

    def read_result(self) -> Result:
        summary = self.read_summary()
        if not (self.path / "front.csv").exists():
            longer = " and a larger --wall-seconds" * (summary["stop_reason"] == "wall_seconds")
            raise UsageError(
                f"The run in {self.path} has no front yet. Finish it with `pisakit resume`{longer}."
            )
        front = with_details(
            read_front(self.path / "front.csv", summary), self.path / "designs.csv"
        )
        return replace(front, log=self._log(summary))

    def read_latest(self) -> Result:
        """Return the result; or for a run that has not ended, the front of what it has stored."""
        summary = self.read_summary()
        has_ended, has_front = summary["stop_reason"], (self.path / "front.csv").exists()
        if has_ended and has_front:
            return self.read_result()
        log, known = self._log(summary), self._log(summary, KNOWN_NAME)
        if log and (found := result_of_log(summary, log, known)).evaluations:
            return found
        for name in _CHECKPOINTS:
            with suppress(DamagedCheckpoint):  # or missing, or just being replaced
                return result_of_checkpoint(summary, read_checkpoint(self.path / name, None))
        if has_ended or has_front:
            return self.read_result()
        raise UsageError(
            f"The run in {self.path} has stored no results yet. If it is under way, try again "
            "later; if it was killed, continue it with `pisakit resume`."
        )

    def read_history(self) -> dict[str, Vector]:
        """Return the columns of history.csv, with NaN where no IGD is known."""
        return dict(zip(COLUMNS, read_table(self.path / "history.csv").values.T, strict=False))

    def read_snapshots(self) -> list[Matrix]:
        """Return the front at each row of the history; none where the true front is known."""
        path = self.path / "history.npz"
        return read_snapshots(path) if path.exists() else []

    def _log(self, summary: State, name: str = LOG_NAME) -> Log | None:
        path, problem = self.path / name, summary["problem"]
        if not path.exists() or (schema := schema_of(summary)) is None:
            return None
        outputs = [*problem["objective_names"], *problem.get("constraint_names", ())]
        return deferred_log(path, schema, outputs)

    def _is_barren(self) -> bool:
        """Tell whether this is one of our runs that ended before it had anything to show."""
        try:
            self.read_summary()
        except UsageError:
            return False
        kept = any((self.path / name).exists() for name in ("front.csv", *_CHECKPOINTS))
        return not (kept or has_successes(self.path / LOG_NAME))


def new_folder(plan: Plan, runs: RunFolder) -> RunFolder:
    """Make a folder in `runs`, named after the problem, the algorithm and the time."""
    settings = plan.settings
    pair = [
        getattr(settings, role) or Path(split_command(getattr(settings, f"{role}_command"))[0]).name
        for role in ROLES
    ]
    words = [plan.problem.name] if plan.problem else []
    words += [settings.algorithm] if settings.algorithm else pair
    stem = "-".join(re.sub(r"[^\w-]+", "_", word)[-40:] for word in words)
    stem += time.strftime("-%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        path = runs.path / (stem if attempt == 1 else f"{stem}-{attempt}")
        path.parent.mkdir(exist_ok=True)
        with suppress(FileExistsError):
            path.mkdir()
            break
    folder = RunFolder(path)
    folder.as_given = runs.as_given / path.name
    return folder
