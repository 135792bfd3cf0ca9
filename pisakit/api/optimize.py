"""Optimise a problem from Python, or continue a stored run."""

import os
import signal
import warnings
from collections.abc import Callable
from functools import partial
from os import PathLike
from typing import Any

from pisakit.api.progress import progress_bar
from pisakit.api.result import Result, with_methods
from pisakit.errors import UsageError, excerpt
from pisakit.monitor.execution import execute
from pisakit.monitor.launch import check_reachable, resume_run, start_run
from pisakit.monitor.records import result as records
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import RunFailed, RunInterrupted
from pisakit.monitor.resolve import resolve_arguments


def optimize(
    problem: object = None,
    algorithm: str | None = None,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = True,
    callback: Callable[[Result], object] | None = None,
    **settings: Any,
) -> Result:
    """Optimise a `Problem`, a pymoo problem, or a problem's name, in this process.

    `settings` are the flags of `pisakit run` with underscores, such as `population`,
    `evaluations` and `seed`; `options` is a dictionary of what `--set` takes. A misspelt one is
    refused. With `out`, the run also gets a folder with checkpoints. A run that breaks off raises
    a `PisakitError`, and Ctrl-C a `KeyboardInterrupt`; both carry the results so far as `.result`.

    A terminal or a notebook shows a bar, unless `progress` is false. After each generation,
    `callback` gets the result so far, and a true answer stops the run.
    """
    folder = None if out is None else RunFolder(os.fspath(out))
    named = isinstance(problem, str | PathLike)
    values = {"in_process": True, "algorithm": algorithm, "problem": problem if named else None}
    plan = check_reachable(resolve_arguments(values | settings, None if named else problem))
    for caution in plan.cautions():
        warnings.warn(caution, stacklevel=2)
    if folder is None:
        return _delivered(partial(execute, plan), progress, callback)
    return _delivered(partial(start_run, plan, folder, overwrite=overwrite), progress, callback)


def resume(
    folder: str | PathLike[str],
    problem: object = None,
    *,
    progress: bool = True,
    callback: Callable[[Result], object] | None = None,
    **changes: Any,
) -> Result:
    """Continue the run in `folder` in this process, or extend it with larger limits.

    Pass `problem` again if the run was given a Python object rather than a name.
    """
    run = RunFolder(os.fspath(folder))
    return _delivered(
        partial(resume_run, run, {"in_process": True} | changes, problem), progress, callback
    )


def _delivered(
    run: Callable[..., records.Result], progress: bool, callback: Callable[[Result], object] | None
) -> Result:
    """Do a run, pass on to the calling program what ended it, and warn of what went amiss."""
    if callback is not None and not callable(callback):
        raise UsageError(f"'callback' must be a function, not {excerpt(str(callback))}.")
    watch = None if callback is None else lambda record: callback(with_methods(record))
    try:
        with progress_bar(progress) as on_progress:
            result = with_methods(run(on_progress=on_progress, callback=watch))
    except RunFailed as failure:
        failure.result = failure.result and with_methods(failure.result)
        raise
    if result.stop_reason == "terminated":
        signal.raise_signal(signal.SIGTERM)
    if result.stop_reason == "interrupted":
        raise RunInterrupted(result)
    for caution in result.cautions():
        warnings.warn(caution, stacklevel=3)
    return result
