"""The commands, gathered."""

from typing import Annotated

import typer

from pisakit.cli import assessment, campaign, example, explore, interop, inventory, run, standalone
from pisakit.version import __version__

# Plain help, because typer's rich help takes longer to import than all the rest.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pisakit {__version__}")
        raise typer.Exit


@app.callback()
def _prepare(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multi-objective optimisation with any selector and any variator, over PISA's files."""
    from pisakit.system.processes import prefer_one_blas_thread

    prefer_one_blas_thread()


for commands in (example, run, explore, inventory, standalone, interop, campaign, assessment):
    commands.register(app)
