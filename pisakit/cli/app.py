"""The commands, gathered."""

from importlib import import_module
from typing import Annotated

import typer

from pisakit.version import __version__

# In the order of the help page.
_MODULES = (
    "example",
    "run",
    "explore",
    "inventory",
    "standalone",
    "interop",
    "campaign",
    "assessment",
)


def make_app(first_word: str = "") -> typer.Typer:
    """Return all commands; or, to start sooner, those of the module that has this word's name."""
    # Plain help, because typer's rich help takes longer to import than all the rest.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_prepare)
    for name in [first_word] if first_word in _MODULES else _MODULES:
        import_module(f"pisakit.cli.{name}").register(app)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pisakit {__version__}")
        raise typer.Exit


def _prepare(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multi-objective optimisation with any selector and any variator, over PISA's files."""
    from pisakit.system.processes import prefer_one_blas_thread

    prefer_one_blas_thread()
