"""What a run shows: progress on a terminal, and then a summary with its costs, or JSON."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import typer

from pisakit.api.progress import progress_bar
from pisakit.assessment import synopsis
from pisakit.errors import counted
from pisakit.evaluation.log import LOG_NAME
from pisakit.monitor.execution import Progress
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, RunFailed
from pisakit.variators.side import evaluates_itself

_EXIT_STATUS = {"interrupted": 130, "terminated": 143}
_MOSTLY_IDLE = 0.5


class Display:
    folder: RunFolder
    result: Result
    on_progress: Callable[[Progress], None] | None


@contextmanager
def presenting(*, as_json: bool, plot: bool) -> Iterator[Display]:
    """Show the run that the block stores in the display, and exit with the status it calls for."""
    display = Display()
    try:
        with (
            _stdout_kept_clean() if as_json else nullcontext(),
            progress_bar() as display.on_progress,
        ):
            yield display
    except RunFailed as failure:
        if as_json and failure.result is not None:
            _print_json(failure.result, display.folder)
        raise
    result = display.result
    if as_json:
        _print_json(result, display.folder)
    else:
        print(_summary(result, display.folder))
    for caution in result.cautions():
        print(f"pisakit: {caution}", file=sys.stderr)
    if plot and len(result.objectives):
        from pisakit.assessment.run_plots import plot_run

        for path in plot_run(display.folder.path):
            print(
                f"Plot: {display.folder.as_given / path.name}",
                file=sys.stderr if as_json else sys.stdout,
            )
    raise typer.Exit(_EXIT_STATUS.get(result.stop_reason, 0 if len(result.objectives) else 1))


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """Send to stderr whatever a user's model prints, from Python or from C."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def _print_json(result: Result, folder: RunFolder) -> None:
    print(json.dumps(result.summary | {"folder": str(folder.as_given)}, indent=2, default=str))


def _summary(result: Result, folder: RunFolder) -> str:
    run = result.summary
    lines = [synopsis.title(run), synopsis.ending(run), ""]
    if len(result.objectives):
        igd = "" if run["igd"] is None else f", IGD {run['igd']:.4g}"
        points = counted(len(result.objectives), "point")
        lines.append(f"Front: {points}{igd}, in {folder.as_given / 'front.csv'}")
        lines += synopsis.front_lines(result)
    else:
        lines.append("No front: it stopped before the first population.")
    return "\n".join([*lines, "", *_cost_table(run), "", *_advice(result, folder)]).rstrip()


def _advice(result: Result, folder: RunFolder) -> Iterator[str]:
    run, settings = result.summary, result.summary["configuration"]
    place = shlex.quote(str(folder.as_given))
    if settings["target"] is not None and run["stop_reason"] != "target":
        yield f"The target IGD of {settings['target']:g} was not reached."
    if run["stop_reason"] == "used_up":
        yield "Every possible point has been evaluated. Only --noisy would evaluate one again."
    busy = run.get("workers_busy") or 1.0
    was_idle = busy < _MOSTLY_IDLE and not settings["asynchronous"]
    if was_idle and not evaluates_itself(settings["variator"]):
        yield (
            f"The workers were idle {1 - busy:.0%} of the time, waiting for each generation's "
            "slowest call. --asynchronous keeps them busy."
        )
    can_go_on = settings["variator"] and (settings["selector"] or (folder.path / LOG_NAME).exists())
    if run["stop_reason"] in _EXIT_STATUS and can_go_on:
        yield f"Continue with: pisakit resume {place}"
    elif len(result.objectives):
        yield f"Choose a design with: pisakit explore {place}"


def _cost_table(run: dict[str, Any]) -> Iterator[str]:
    row = "{:<18}{:>10}{:>14}{:>16}"
    yield row.format("", "CPU (s)", "start-up (s)", "peak memory")
    for role, seconds in run["cpu_seconds"].items():
        peak = run["peak_memory_bytes"][role]
        memory = f"{peak / 2**20:,.0f} MB" if peak else "-"
        yield row.format(role, f"{seconds:.2f}", f"{run['startup_cpu_seconds'][role]:.2f}", memory)
        parts = run["variator_cpu_seconds"]
        if role == "variator" and parts["model"] is not None:
            yield row.format("  model building", f"{parts['model']:.2f}", "", "").rstrip()
            yield row.format("  evaluation", f"{parts['evaluation']:.2f}", "", "").rstrip()
