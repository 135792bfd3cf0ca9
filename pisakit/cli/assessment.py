"""`pisakit plot`, `pisakit indicator` and `pisakit report`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from pisakit.errors import printable

Columns = Annotated[
    str, typer.Option(metavar="A,B", help="A table's objectives, by name or by number from 1.")
]
Maximize = Annotated[
    str, typer.Option(metavar="A,B", help="A table's maximised objectives, by name or as f2.")
]


def register(app: typer.Typer) -> None:
    app.command()(plot)
    app.command()(indicator)
    app.command()(report)


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write [the run's folder].")
    ] = None,
    format: Annotated[str, typer.Option(metavar="png|pdf|svg", help="The file type.")] = "png",
) -> None:
    """Draw a run's front and its convergence."""
    from pisakit.assessment.run_plots import plot_run

    for path in plot_run(folder, out, format):
        print(path)


def indicator(
    name: Annotated[str, typer.Argument(metavar="NAME", help="hv, igd, igd+, eps or eps-mult.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables or runs.")],
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y|SET",
            help="For hv, a point or 'nadir'. For the others, a file, a benchmark's name, "
            "or 'pooled' [a run's true front, or else pooled].",
        ),
    ] = None,
    columns: Columns = "",
    maximize: Maximize = "",
    exact: Annotated[bool, typer.Option("--exact", help="Never estimate, however slow.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Name each value's file.")] = False,
) -> None:
    """Print a quality indicator for each run in the files.

    Values are unscaled, and references are in your own signs.
    """
    from pisakit.assessment.scoring import score_files

    scores = score_files(
        name, files, reference, columns=_names(columns), maximize=_names(maximize), exact=exact
    )
    if as_json:
        print(json.dumps([score.as_json() for score in scores], indent=2))
        return
    has_runs = any(score.run > 1 for score in scores)
    for place, score in enumerate(scores):
        cells = [f"{score.value:.15g}", *map(printable, score.labels().values())]
        print("\n" * (has_runs and place > 0 and score.run == 1) + "\t".join(cells))
    if estimates := sum(score.estimated for score in scores):
        note = f"estimated for {estimates} of {len(scores)} runs; --exact may take very long."
        print(f"pisakit: the hypervolume is {note}", file=sys.stderr)


def report(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...",
            help="A campaign's folder, runs, or tables; also as ALGORITHM[@PROBLEM]=PATH.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write [report, in the campaign].")
    ] = None,
    indicator: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What decides who won: hv, igd, igd+, eps, eps-mult, evaluations."
        ),
    ] = None,
    test: Annotated[
        str, typer.Option(metavar="conover|mann-whitney", help="The test between algorithms.")
    ] = "conover",
    alpha: Annotated[float, typer.Option(metavar="P", help="The significance level.")] = 0.05,
    holm: Annotated[bool, typer.Option("--holm", help="Correct for the number of pairs.")] = False,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="pooled|nadir|FILE",
            help="The reference set [the true front, or pooled]. 'nadir' is pooled, with the "
            "hypervolume measured from the worst values of all the runs.",
        ),
    ] = None,
    target: Annotated[
        float | None, typer.Option(metavar="IGD", help="What counts as success [each run's own].")
    ] = None,
    columns: Columns = "",
    maximize: Maximize = "",
    format: Annotated[
        str | None, typer.Option(metavar="pdf|png|svg", help="The figure files [as in the page].")
    ] = None,
    tables_only: Annotated[
        bool, typer.Option("--tables-only", help="Draw no figures, which is quicker.")
    ] = False,
) -> None:
    """Compare algorithms in one HTML page.

    CSV files, LaTeX tables and figures are written beside it.
    """
    options: dict[str, Any] = dict(locals(), columns=_names(columns), maximize=_names(maximize))
    from pisakit.campaign.report import write_report

    print(write_report(*options.pop("sources"), **options))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
