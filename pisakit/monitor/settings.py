"""Everything that a user can say about a run. The flags of `pisakit run` have the same names."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pisakit import limits
from pisakit.options import option

# The limits on a run's length. Each is also the `stop_reason` of a run that it ends.
BUDGETS = ("evaluations", "generations", "wall_seconds", "cpu_seconds")
CRITERIA = ("target", "mgbm", "stall")
# What a checkpoint's state belongs to, besides the problem.
SEARCH = (
    "selector",
    "variator",
    "options",
    "population",
    "parents",
    "offspring",
    "multistart",
    "gray_box",
)
# Release 0.1 had none of these settings, and ran as with these values.
AS_IN_0_1 = {"noisy": True, "front": "population", "whole_budget": False}


def _size(help: str, most: int = limits.POPULATION) -> Any:
    return option(None, help, at_least=1, at_most=most)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A request for a run; or, once `resolve` has filled the gaps, its whole configuration."""

    problem: str | None = option(None, "A name, file.py:name, package.module:name or file.toml")
    objectives: int | None = _size("Number of objectives", limits.OBJECTIVES)
    variables: int | None = _size("Number of variables", limits.VARIABLES)
    constraints: int | None = option(
        None, "Number of constraints of a foreign variator", at_least=0, at_most=limits.CONSTRAINTS
    )

    algorithm: str | None = option(None, "A preset")
    selector: str | None = option(None, "One of our selectors")
    variator: str | None = option(None, "One of our variators")
    selector_command: str | None = option(None, "A foreign selector and its parameter file")
    variator_command: str | None = option(None, "A foreign variator and its parameter file")
    # By "selector.NAME", "variator.NAME" and "problem.NAME".
    options: dict[str, Any] = field(default_factory=dict)
    population: int | None = _size("Population size (alpha)")
    parents: int | None = _size("Parents a generation (mu)")
    offspring: int | None = _size("Offspring a generation (lambda)")
    multistart: bool = option(False, "Interleave populations of doubling sizes")
    gray_box: bool = option(False, "Use the problem's partial evaluation")
    start: str | tuple[tuple[float, ...], ...] | None = option(None, "A starting population")
    # A path, or a table in Python, of which whole settings keep only a name.
    known: object = option(None, "Earlier evaluations, which cost nothing")
    noisy: bool = option(False, "Allow a point to be evaluated again")
    front: Literal["all", "population"] | None = option(None, "What the front is drawn from")
    seed: int | None = option(None, "Seed", at_least=-(2**63), at_most=2**64 - 1)

    evaluations: int | None = option(None, "Budget of evaluations", at_least=1)
    whole_budget: bool | None = option(None, "Cut the last generation short to spend it all")
    generations: int | None = option(None, "Generations after the first population", at_least=0)
    wall_seconds: float | None = option(None, "Limit on elapsed time", above=0, at_most=1e9)
    cpu_seconds: float | None = option(None, "Limit on CPU time, start-up aside", above=0)
    target: float | None = option(None, "Stop at this IGD", at_least=0)
    mgbm: float | None = option(None, "Stop when MGBM's progress falls below this", above=0)
    stall: bool | None = option(None, "Stop when the front has stopped improving")

    workers: int = option(1, "Processes that evaluate", at_least=1, at_most=limits.WORKERS)
    scheduler: str | None = option(None, "The address of a Dask scheduler that evaluates")
    asynchronous: bool = option(False, "Keep every worker busy; the run need not repeat")
    evaluation_timeout: float | None = option(None, "Seconds for one call", above=0, at_most=1e9)
    retries: int | None = option(None, "Further tries after a failure", at_least=0, at_most=100)

    objective_offset: tuple[float, ...] | None = option(None, "Added for a foreign selector")
    dialect: Literal["classic", "apisa"] | None = option(None, "A foreign selector's dialect")
    reseed_foreign: bool = option(True, "Pass the seed on to foreign modules")
    poll: float = option(0.01, "Seconds between looks at sta", above=0, at_most=3600)
    module_timeout: float | None = option(None, "Seconds that a module may stay silent", above=0)

    in_process: bool = option(False, "Join our modules directly")
    log: bool | None = option(None, "Keep every evaluation")
    trace: bool = option(False, "Record each exchange")
    checkpoint_seconds: float = option(30.0, "Seconds between checkpoints", at_least=0)
