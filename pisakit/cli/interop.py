"""`pisakit monitor` and `pisakit check`."""

import signal
import textwrap
from enum import StrEnum
from typing import Annotated, Any

import typer

from pisakit.cli.standalone import Poll, check_seconds, prepare_to_serve


class Role(StrEnum):
    selector = "selector"
    variator = "variator"


ModuleTimeout = Annotated[
    float, typer.Option(metavar="S", help="Give up on a module that is silent this long.")
]


def _word(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help)


def _size(help: str) -> Any:
    return typer.Option(metavar="N", help=help)


def register(app: typer.Typer) -> None:
    app.command()(monitor)
    app.command()(check)


def monitor(
    vparam: Annotated[str, _word("VPARAM", "The variator's parameters; its seed is rewritten.")],
    vbase: Annotated[str, _word("VBASE", "The variator's BASE.")],
    sparam: Annotated[str, _word("SPARAM", "The selector's parameters.")],
    sbase: Annotated[str, _word("SBASE", "The selector's BASE.")],
    mparam: Annotated[str, _word("MPARAM", "The monitor's parameters.")],
    outbase: Annotated[str, _word("OUTBASE", "The start of the output files' names.")],
    poll: Poll,
    module_timeout: ModuleTimeout = 3600,
) -> None:
    """Relay a series of runs, in place of PISA's monitor.

    Start both modules yourself. MPARAM holds seed, numberOfRuns, numberOfGenerations, outputType
    (all, online or offline), outputSet and debug. Evaluations and costs go to OUTBASE.json.
    """
    prepare_to_serve(poll, module_timeout)
    from pisakit.interop.monitor.series import Arguments, Series

    Series(Arguments(vparam, vbase, sparam, sbase, mparam, outbase, poll), module_timeout).run()


def check(
    role: Annotated[Role, _word("selector|variator", "What the module is.")],
    command: Annotated[str, _word("'PROGRAM PARAM'", "BASE and POLL are appended.")],
    population: Annotated[int, _size("Population size (alpha).")] = 8,
    parents: Annotated[int, _size("Parents (mu).")] = 2,
    offspring: Annotated[
        int | None, _size("Offspring (lambda) [selector: 4; variator: mu].")
    ] = None,
    objectives: Annotated[int, _size("Number of objectives (dim).")] = 2,
    constraints: Annotated[int, _size("With any, it speaks APISA.")] = 0,
    module_timeout: ModuleTimeout = 10,
) -> None:
    """Test a module against the protocol, rule by rule.

    The rules cover start, exchange, ID reuse, reset and stop. It exits with 1 if any is broken.
    """
    check_seconds(module_timeout)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from pisakit.interop.check import check_module
    from pisakit.pareto.sizes import Sizes

    if offspring is None:
        offspring = 4 if role == "selector" else parents
    sizes = Sizes(population, parents, offspring, objectives, constraints)
    outcomes = []
    for verdict in check_module(role.value, command, sizes, module_timeout):
        outcomes.append(verdict.outcome)
        shown = "BROKEN" if verdict.outcome == "broken" else verdict.outcome
        print(f"{shown:<10}{verdict.stage:<10}{verdict.rule}", flush=True)
        if verdict.detail:
            print(textwrap.indent(verdict.detail, " " * 12), flush=True)
    print(f"The {role} keeps {outcomes.count('ok')} of {len(outcomes)} rules.")
    if "broken" in outcomes:
        raise typer.Exit(1)
