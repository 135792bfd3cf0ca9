"""`pisakit run` and `pisakit resume`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from pisakit.errors import UsageError, excerpt


def _flag(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def _switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


Evaluations = Annotated[float | None, _flag("Stop within this budget.", "N")]
Generations = Annotated[int | None, _flag("Stop after N generations, the first aside.", "N")]
WallSeconds = Annotated[float | None, _flag("Stop after this elapsed time.", "S")]
CpuSeconds = Annotated[float | None, _flag("Stop after this CPU time, start-up aside.", "S")]
Target = Annotated[float | None, _flag("Stop at this IGD from the true front.", "IGD")]
Mgbm = Annotated[float | None, _flag("Stop when MGBM's progress is below P.", "P")]
Stall = Annotated[bool | None, _switch("--stall", "Stop when the front has stopped improving.")]
Workers = Annotated[int | None, _flag("Evaluate in N processes, with the same result.", "N")]
Scheduler = Annotated[str | None, _flag("Evaluate on a Dask cluster.", "ADDRESS")]
Asynchronous = Annotated[
    bool, _switch("--asynchronous", "Keep every worker busy; the same seed may give other bits.")
]
EvaluationTimeout = Annotated[float | None, _flag("Time limit for one call.", "S")]
Retries = Annotated[int | None, _flag("Further tries after a failed call.", "N")]
ModuleTimeout = Annotated[
    float | None, _flag("End a module that is silent this long [foreign: 3600].", "S")
]
CheckpointSeconds = Annotated[float | None, _flag("Time between checkpoints [30].", "S")]
InProcess = Annotated[bool, _switch("--in-process", "Join our modules directly; same bits.")]
Plot = Annotated[bool, _switch("--plot", "Draw the front and the convergence at the end.")]
AsJson = Annotated[bool, _switch("--json", "Print run.json, and nothing else, on stdout.")]


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command()(resume)


def run(
    problem: Annotated[
        str | None, _flag("A benchmark, file.py:name, package.module:name or file.toml.", "NAME")
    ] = None,
    objectives: Annotated[int | None, _flag("Number of objectives.", "M")] = None,
    variables: Annotated[int | None, _flag("Number of variables.", "N")] = None,
    algorithm: Annotated[
        str | None, _flag("A preset [portfolio, or surrogate on a small budget].", "NAME")
    ] = None,
    selector: Annotated[str | None, _flag("One of our selectors.", "NAME")] = None,
    variator: Annotated[str | None, _flag("One of our variators.", "NAME")] = None,
    options: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="OWNER.NAME=VALUE", help="An option of selector, variator or problem."
        ),
    ] = None,
    population: Annotated[int | None, _flag("Population size (alpha).", "N")] = None,
    parents: Annotated[int | None, _flag("Parents a generation (mu).", "N")] = None,
    offspring: Annotated[int | None, _flag("Offspring a generation (lambda).", "N")] = None,
    multistart: Annotated[
        bool, _switch("--multistart", "Interleave populations of doubling sizes.")
    ] = False,
    gray_box: Annotated[bool, _switch("--gray-box", "Use partial evaluation.")] = False,
    start: Annotated[str | None, _flag("A starting population.", "FILE.csv")] = None,
    known: Annotated[
        str | None, _flag("Earlier evaluations: a log, or a table of variables and values.", "FILE")
    ] = None,
    noisy: Annotated[bool, _switch("--noisy", "Allow a point to be evaluated again.")] = False,
    front: Annotated[
        str | None,
        _flag("Draw the front from all evaluations, or the population.", "all|population"),
    ] = None,
    whole_budget: Annotated[
        bool, _switch("--whole-budget", "Cut the last generation short to spend it all.")
    ] = False,
    log: Annotated[
        bool | None,
        typer.Option("--log/--no-log", help="Write evaluations.csv [on your own problem]."),
    ] = None,
    seed: Annotated[int | None, _flag("Same seed, same bits [drawn and recorded].", "N")] = None,
    evaluations: Evaluations = None,
    generations: Generations = None,
    wall_seconds: WallSeconds = None,
    cpu_seconds: CpuSeconds = None,
    target: Target = None,
    mgbm: Mgbm = None,
    stall: Stall = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    asynchronous: Asynchronous = False,
    evaluation_timeout: EvaluationTimeout = None,
    retries: Retries = None,
    selector_command: Annotated[
        str | None, _flag("A foreign selector; BASE and POLL are appended.", "'PROGRAM PARAM'")
    ] = None,
    variator_command: Annotated[
        str | None, _flag("A foreign variator; needs --objectives.", "'PROGRAM PARAM'")
    ] = None,
    constraints: Annotated[
        int | None, _flag("Constraints of a foreign variator, which then speaks APISA.", "N")
    ] = None,
    dialect: Annotated[
        str | None, _flag("A foreign selector's dialect [from its PARAM].", "classic|apisa")
    ] = None,
    objective_offset: Annotated[
        str | None, _flag("Add this to the objectives sent to a foreign selector.", "X[,X...]")
    ] = None,
    poll: Annotated[float | None, _flag("POLL for foreign modules [0.01].", "S")] = None,
    module_timeout: ModuleTimeout = None,
    trace: Annotated[bool, _switch("--trace", "Record each exchange in trace.txt.")] = False,
    in_process: InProcess = False,
    checkpoint_seconds: CheckpointSeconds = None,
    out: Annotated[Path | None, _flag("The run's folder [a new one in runs/].", "DIR")] = None,
    overwrite: Annotated[bool, _switch("--overwrite", "Replace a run in that folder.")] = False,
    plot: Plot = False,
    as_json: AsJson = False,
) -> None:
    """Run a selector and a variator on a problem.

    They run as processes under a monitor. With no limit given, the run stops at 25,000
    evaluations, or 100 populations if that is more.
    """
    settings = _chosen_settings(locals()) | {"options": dict(map(_assignment, options or ()))}
    from pisakit.cli.run_display import presenting
    from pisakit.monitor.launch import start_run
    from pisakit.monitor.plan import parse_settings
    from pisakit.monitor.records.folder import RunFolder, new_folder
    from pisakit.monitor.resolve import resolve

    with presenting(as_json=as_json, plot=plot) as display:
        folder = RunFolder(out or "runs")
        plan = resolve(parse_settings(settings))
        for caution in plan.cautions():
            print(f"pisakit: {caution}", file=sys.stderr)
        if plan.known is not None:
            print(f"pisakit: known points in {known}: {len(plan.known):,}.", file=sys.stderr)
        display.folder = folder if out else new_folder(plan, folder)
        display.result = start_run(
            plan, display.folder, overwrite=overwrite, on_progress=display.on_progress, cpu_before=0
        )


def resume(
    out: Annotated[Path, typer.Argument(metavar="DIR", help="The run's folder.")],
    evaluations: Evaluations = None,
    generations: Generations = None,
    wall_seconds: WallSeconds = None,
    cpu_seconds: CpuSeconds = None,
    target: Target = None,
    mgbm: Mgbm = None,
    stall: Stall = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    asynchronous: Asynchronous = False,
    evaluation_timeout: EvaluationTimeout = None,
    retries: Retries = None,
    module_timeout: ModuleTimeout = None,
    checkpoint_seconds: CheckpointSeconds = None,
    in_process: InProcess = False,
    plot: Plot = False,
    as_json: AsJson = False,
) -> None:
    """Continue a run from its checkpoint, or extend a finished one.

    Limits are totals for the whole run. A new one lifts the limit that ended it.
    """
    changes = _chosen_settings(locals())
    from pisakit.cli.run_display import presenting
    from pisakit.monitor.launch import resume_run
    from pisakit.monitor.records.folder import RunFolder

    with presenting(as_json=as_json, plot=plot) as display:
        display.folder = RunFolder(out)
        display.result = resume_run(
            display.folder, changes, on_progress=display.on_progress, cpu_before=0
        )


def _chosen_settings(arguments: dict[str, object]) -> dict[str, object]:
    """Return those of a command's arguments that are settings, and that the user has given."""
    others = ("out", "overwrite", "plot", "as_json")
    return {
        name: value
        for name, value in arguments.items()
        if name not in others and value is not None and (value is not False or name == "log")
    }


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--set takes OWNER.NAME=VALUE, not {excerpt(text)}.")
    return name, value
