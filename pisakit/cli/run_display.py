"""What a run shows: progress on a terminal, and then a summary with its costs, or JSON."""

import json
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import typer

from pisakit.monitor.execution import Progress
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, RunFailed, module_names

if TYPE_CHECKING:
    import rich.progress

_EXIT_STATUS = {"interrupted": 130, "terminated": 143}
_STOPS = {
    "evaluations": "the budget of evaluations",
    "generations": "the limit on generations",
    "wall_seconds": "the limit on elapsed time",
    "cpu_seconds": "the limit on CPU time",
    "target": "the target IGD",
    "mgbm": "the MGBM criterion",
    "converged": "the convergence of every population",
    "variator": "the variator's own limit",
    "interrupted": "Ctrl-C",
    "terminated": "SIGTERM or SIGHUP",
}


class Display:
    folder: RunFolder
    result: Result

    def __init__(self) -> None:
        self._bar: rich.progress.Progress | None = None
        self.on_progress = self._draw if sys.stderr.isatty() else None

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _draw(self, progress: Progress) -> None:
        if self._bar is None:
            self._bar = _new_bar()
        text = f"generation {progress.generations:,}, {progress.evaluations:,.0f} evaluations"
        text += "" if progress.igd is None else f", IGD {progress.igd:.3g}"
        total = None if progress.share is None else 1
        task = self._bar.task_ids[0]
        self._bar.update(
            task, description=text, total=total, completed=progress.share, refresh=True
        )


def _new_bar() -> "rich.progress.Progress":
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    bar = Bar(
        BarColumn(30),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        auto_refresh=False,  # a thread would rule out forking
    )
    bar.add_task("", total=None)
    bar.start()
    return bar


@contextmanager
def presenting(*, as_json: bool, plot: bool) -> Iterator[Display]:
    """Show the run that the block stores in the display, and exit with the status it calls for."""
    display = Display()
    try:
        with _stdout_kept_clean() if as_json else nullcontext():
            yield display
    except RunFailed as failure:
        if as_json and failure.result is not None:
            _print_json(failure.result, display.folder)
        raise
    finally:
        display.close()
    result = display.result
    if as_json:
        _print_json(result, display.folder)
    else:
        print(_summary(result.summary, display.folder))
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


def _summary(run: dict[str, Any], folder: RunFolder) -> str:
    settings = run["configuration"]
    pair = " + ".join(module_names(run))
    title = f"{settings['algorithm']} ({pair})" if settings["algorithm"] else pair
    problem = f" on {run['problem']['name']}" if run["problem"]["name"] else ""
    igd = "" if run["igd"] is None else f", IGD {run['igd']:.4g}"
    points = f"{run['front_size']:,} point{'s' * (run['front_size'] != 1)}"
    front = f"Front: {points}{igd}, in {folder.as_given / 'front.csv'}"
    lines = [
        f"{title}{problem}, {settings['objectives']} objectives, seed {settings['seed']}",
        f"Stopped by {_STOPS[run['stop_reason']]} after {run['generations']:,} generations, "
        f"{run['evaluations']:,.0f} evaluations and {run['wall_seconds']:.2f} s",
        "",
        *_cost_table(run),
        "",
        front if run["front_size"] else "No front: it stopped before the first population.",
    ]
    if settings["target"] is not None and run["stop_reason"] != "target":
        lines.append(f"The target IGD of {settings['target']:g} was not reached.")
    if run["stop_reason"] in _EXIT_STATUS and settings["selector"] and settings["variator"]:
        lines.append(f"Continue with: pisakit resume {shlex.quote(str(folder.as_given))}")
    return "\n".join(lines)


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
