"""Refuse settings that cannot go together."""

import math

from pisakit.errors import UsageError
from pisakit.monitor.links.commands import ForeignCommand
from pisakit.monitor.plan import ROLES, Plan
from pisakit.monitor.settings import Settings
from pisakit.options import owned_by
from pisakit.problems.problem import Problem
from pisakit.variators.side import evaluates_itself

_NEED_OUR_VARIATOR = (
    "problem",
    "variables",
    "start",
    "gray_box",
    "target",
    "workers",
    "evaluation_timeout",
    "retries",
    "scheduler",
    "asynchronous",
    "known",
    "noisy",
    "front",
    "whole_budget",
)
# These need the values of whole points.
_NEED_WHOLE_POINTS = ("log", "known", "front", "whole_budget")


def check_roles(settings: Settings, has_object: bool) -> None:
    """Check a request's foreign modules, and that someone has a problem to solve."""
    for role in ROLES:
        command = getattr(settings, f"{role}_command")
        if command is None:
            continue
        ForeignCommand(command, role)
        if getattr(settings, role) or owned_by(role, settings.options):
            raise UsageError(
                f"--{role}-command cannot go with --{role} or --set {role}.NAME. "
                "A foreign module takes its options from its parameter file."
            )
        if settings.multistart:
            raise UsageError("--multistart needs our own selector and variator.")
    if settings.variator_command is None:
        if settings.problem is None and not has_object:
            raise UsageError("Name a problem with --problem. `pisakit list` shows those built in.")
        return
    if settings.objectives is None:
        raise UsageError("Give --objectives with --variator-command, to be written to its cfg.")
    for name in _NEED_OUR_VARIATOR:
        if has_object or getattr(settings, name) != getattr(Settings, name):
            flag = name.replace("_", "-")
            raise UsageError(f"A foreign variator has its own problem: leave out --{flag}.")


def check_whole(plan: Plan) -> None:
    """Check the settings once their gaps are filled."""
    settings, sizes, problem = plan.settings, plan.sizes(), plan.problem
    if (settings.evaluations or math.inf) < sizes.population and settings.known is None:
        raise UsageError(
            f"{settings.evaluations} evaluations do not cover the first population of "
            f"{sizes.population}. Raise --evaluations or lower --population."
        )
    if len(settings.start or ()) > sizes.population:
        raise UsageError(
            f"The starting population has {len(settings.start or ())} rows, more than the "
            f"population of {sizes.population}. Raise --population or leave it out."
        )
    if len(settings.objective_offset or (0,)) not in (1, sizes.objectives):
        raise UsageError(f"--objective-offset takes one number, or {sizes.objectives}.")
    if settings.trace and settings.in_process:
        raise UsageError("--trace records the files, and --in-process writes none.")
    if problem is not None and settings.variator is not None:
        _check_evaluation(settings, problem, settings.variator)
    elif settings.log:
        raise UsageError("A foreign variator does not show its variables: leave out --log.")


def _check_evaluation(settings: Settings, problem: Problem, variator: str) -> None:
    if settings.asynchronous and evaluates_itself(variator):
        raise UsageError(
            f"The variator {variator} needs each value before it can make its next "
            "change. Leave out --asynchronous, or use another algorithm."
        )
    for name in _NEED_WHOLE_POINTS if settings.gray_box else ():
        if getattr(settings, name) not in (None, False, "population"):
            flag = name.replace("_", "-")
            raise UsageError(f"--gray-box evaluates parts of points: leave out --{flag}.")
    if settings.target is not None and problem.front is None:
        raise UsageError(f"--target needs the true front, and that of {problem.name} is not known.")
    if settings.gray_box and problem.partial is None:
        raise UsageError(f"--gray-box needs a partial evaluation, and {problem.name} has none.")
    if settings.gray_box and not evaluates_itself(variator):
        raise UsageError(
            f"The variator {variator} makes no partial evaluations. "
            "Use --algorithm mo-rv-gomea, or leave out --gray-box."
        )
