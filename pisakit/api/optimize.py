"""Optimise a problem from Python, or continue a stored run."""

import os
import signal
import warnings
from os import PathLike
from typing import Any

from pisakit.monitor.execution import execute
from pisakit.monitor.launch import check_reachable, resume_run, start_run
from pisakit.monitor.plan import parse_settings
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, RunInterrupted
from pisakit.monitor.resolve import resolve


def optimize(
    problem: object = None,
    algorithm: str | None = None,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> Result:
    """Optimise a `Problem`, a pymoo problem, or a problem's name, in this process.

    `settings` are the flags of `pisakit run` with underscores, such as `population`,
    `evaluations` and `seed`; `options` is a dictionary of what `--set` takes. A misspelt one is
    refused. With `out`, the run also gets a folder with checkpoints. A run that breaks off raises
    a `PisakitError`, and Ctrl-C a `KeyboardInterrupt`; both carry the results so far as `.result`.
    """
    folder = None if out is None else RunFolder(os.fspath(out))
    named = isinstance(problem, str | PathLike)
    values = {"in_process": True, "algorithm": algorithm, "problem": problem if named else None}
    plan = check_reachable(resolve(parse_settings(values | settings), None if named else problem))
    if folder is None:
        return _delivered(execute(plan))
    return _delivered(start_run(plan, folder, overwrite=overwrite))


def resume(folder: str | PathLike[str], problem: object = None, **changes: Any) -> Result:
    """Continue the run in `folder` in this process, or extend it with larger limits.

    Pass `problem` again if the run was given a Python object rather than a name.
    """
    run = RunFolder(os.fspath(folder))
    return _delivered(resume_run(run, {"in_process": True} | changes, problem))


def _delivered(result: Result) -> Result:
    """Pass on to the calling program the signal that ended a run, and warn of what went amiss."""
    if result.stop_reason == "terminated":
        signal.raise_signal(signal.SIGTERM)
    if result.stop_reason == "interrupted":
        raise RunInterrupted(result)
    for caution in result.cautions():
        warnings.warn(caution, stacklevel=3)
    return result
