"""Start a run in a folder, or continue the one that a folder holds."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pisakit.errors import UsageError, unknown_name
from pisakit.evaluation.log import KNOWN_NAME, LOG_NAME, Log
from pisakit.evaluation.log_reading import has_successes
from pisakit.monitor.execution import Callback, Progress, execute
from pisakit.monitor.links.foreign import NO_STATE
from pisakit.monitor.plan import Plan, stored_settings
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result
from pisakit.monitor.resolve import resolve
from pisakit.monitor.settings import BUDGETS, CRITERIA, Settings
from pisakit.options import option_values
from pisakit.storage.state import State, pack, unpack

_STOPS = (*BUDGETS, *CRITERIA)
# What a resumed run may change.
_CHANGEABLE = (
    *_STOPS,
    "workers",
    "scheduler",
    "asynchronous",
    "evaluation_timeout",
    "retries",
    "in_process",
    "module_timeout",
    "checkpoint_seconds",
)


def start_run(
    plan: Plan,
    folder: RunFolder,
    *,
    overwrite: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    callback: Callback | None = None,
    cpu_before: float | None = None,
) -> Result:
    with folder.claimed():
        folder.make_room(overwrite=overwrite)
        if plan.known is not None and plan.problem is not None:
            Log(folder.path / KNOWN_NAME, plan.problem).rewrite(plan.known)
        return execute(
            plan, folder, on_progress=on_progress, callback=callback, cpu_before=cpu_before
        )


def resume_run(
    folder: RunFolder,
    changes: Mapping[str, object],
    problem: object = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    callback: Callback | None = None,
    cpu_before: float | None = None,
) -> Result:
    folder.read_summary()  # refuse a folder that holds no run before claiming would make one
    with folder.claimed():
        summary = folder.read_summary()
        plan = _replanned(summary, changes, problem, folder)
        assert plan.problem is not None
        checkpoint = folder.read_checkpoint(plan.problem)
        if (
            summary["stop_reason"] in (*_STOPS, "converged", "used_up")
            and not changes.keys() & _STOPS
        ):
            result = folder.read_result()
            print(
                "pisakit: this run has finished. Give a larger limit to extend it.", file=sys.stderr
            )
            return result
        _check_continuation(plan.settings, summary, checkpoint)
        if checkpoint is None and not has_successes(folder.path / LOG_NAME):
            folder.set_front_aside()
            folder.forget_failed_start()
        return execute(
            plan,
            folder,
            checkpoint=checkpoint,
            on_progress=on_progress,
            callback=callback,
            cpu_before=cpu_before,
        )


def _replanned(
    summary: Mapping[str, Any], changes: Mapping[str, object], problem: object, folder: RunFolder
) -> Plan:
    stored = dict(summary["configuration"])
    # A foreign selector has no checkpoint, but can be led through the log from the start.
    is_lost = stored.get("selector_command") and not (folder.path / LOG_NAME).exists()
    if is_lost or stored.get("variator_command"):
        raise UsageError(f"{NO_STATE} Start it again with `pisakit run`.")
    if stored.get("problem") is None and problem is None:
        raise UsageError(
            "This run was given its problem as a Python object. "
            "Continue it with pisakit.resume(folder, problem)."
        )
    for name in changes:
        if name not in _CHANGEABLE:
            raise unknown_name("setting for a resumed run", name, _CHANGEABLE)
    # A new limit lifts the one that ended the run.
    if changes.keys() & _STOPS and summary["stop_reason"] in _STOPS:
        stored[summary["stop_reason"]] = None
    if stored.get("known") is not None and (folder.path / KNOWN_NAME).exists():
        stored["known"] = str(folder.path / KNOWN_NAME)
    settings = stored_settings(stored | dict(changes))
    settings = replace(settings, trace=settings.trace and not settings.in_process)
    return check_reachable(resolve(settings, problem))


def _check_continuation(settings: Settings, summary: State, checkpoint: State | None) -> None:
    done = {name: summary[name] for name in ("evaluations", "generations")}
    if checkpoint is not None:
        # After kill -9, run.json knows less than the checkpoint.
        done = {name: max(count, checkpoint["done"][name]) for name, count in done.items()}
        # A later release may have more options than the checkpoint names.
        now, then = unpack(pack(option_values(settings))), dict(checkpoint["search"])
        options = then.pop("options")
        changed = [name for name in then if _unplaced(now[name]) != _unplaced(then[name])]
        changed += [name for name in options if now["options"].get(name) != options[name]]
        if changed:
            raise UsageError(
                f"'{changed[0]}' in run.json is not what the checkpoint was made with. "
                "Put it back, or start a new run."
            )
    for name, count in done.items():
        if getattr(settings, name) is not None and getattr(settings, name) < count:
            raise UsageError(
                f"The run has already used {count:,.0f} {name}. --{name} is the total for the "
                "whole run, so give a larger one."
            )


def _unplaced(setting: object) -> str:
    """Leave out the file in `file.py:name`, which may have moved."""
    return str(setting).rpartition(":")[2]


def check_reachable(plan: Plan) -> Plan:
    """Return the plan, having checked that its variator can get at the problem."""
    settings = plan.settings
    if settings.variator and settings.problem is None and not settings.in_process:
        raise UsageError("A variator process needs a named problem, such as 'model.py:problem'.")
    return plan
