"""`pisakit explore`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(explore)


def explore(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write [DIR/explore.html].")
    ] = None,
) -> None:
    """Write a page for choosing a design from a run's front.

    Open it in a browser; it needs no network. The run may still be under way.
    """
    from pisakit.assessment.explore.writer import write_explorer

    print(write_explorer(folder, out))
