"""`pisakit selector` and `pisakit variator`."""

import math
import signal
from pathlib import Path
from typing import Annotated

import typer

from pisakit.errors import UsageError

Name = Annotated[str, typer.Argument(metavar="NAME", help="See `pisakit list`.")]
Parameters = Annotated[Path, typer.Argument(metavar="PARAM", help="Lines of `name value`.")]
Base = Annotated[str, typer.Argument(metavar="BASE", help="The start of the PISA files' names.")]
Poll = Annotated[
    float,
    typer.Argument(metavar="POLL", help="Seconds between looks, where there are no file events."),
]
Timeout = Annotated[
    float | None, typer.Option(metavar="S", help="Give up on a peer that is silent this long.")
]


def register(app: typer.Typer) -> None:
    app.command()(selector)
    app.command()(variator)


def selector(
    name: Name, param: Parameters, base: Base, poll: Poll, timeout: Timeout = None
) -> None:
    """Run one selector, in place of an original module.

    PARAM holds `seed` and any of the selector's options. An original's file works unchanged.
    """
    prepare_to_serve(poll, timeout)
    from pisakit.interop.selector import run_selector

    run_selector(name, param, base, poll, timeout)


def variator(
    name: Name, param: Parameters, base: Base, poll: Poll, timeout: Timeout = None
) -> None:
    """Run one variator, in place of an original module.

    PARAM holds `problem`, and any of `seed`, `number_decision_variables`, `maxgen`,
    `evaluations`, `outputfile`, `objective_offset`, `problem.NAME` and the variator's options.
    An original dtlz or wfg file works too; whatever cannot be honoured is named.
    """
    prepare_to_serve(poll, timeout)
    from pisakit.interop.variator import run_variator

    run_variator(name, param, base, poll, timeout)


def prepare_to_serve(poll: float, timeout: float | None) -> None:
    """Check the times, and make SIGTERM unwind like Ctrl-C, so that the peer is told."""
    if not (math.isfinite(poll) and poll >= 0):
        raise UsageError(f"POLL must be a number of seconds, not {poll}.")
    if timeout is not None:
        check_seconds(timeout)
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def check_seconds(timeout: float) -> None:
    if not timeout > 0:
        raise UsageError(f"The time limit must be more than 0 seconds, not {timeout}.")
