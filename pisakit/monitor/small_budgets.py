"""When the default is the surrogate variator, and how its batches fill the workers."""

import math

import numpy as np

from pisakit.monitor.settings import Settings
from pisakit.options import owned_by
from pisakit.problems.problem import Problem
from pisakit.variators.operators.discrete import discrete_axes

# The portfolio catches up between this budget and twice as much (docs/benchmarks/small-budgets.md).
_MOST_EVALUATIONS = 1000
# With more variables that have an order, so few evaluations no longer give a useful model.
_MOST_ORDERED_VARIABLES = 40
# These two bound the models' time, which grows with both.
_MOST_VARIABLES = 100
_MOST_OBJECTIVES = 20
# A cluster's size is not known before the run starts, unless --workers gives it.
_CLUSTER_WORKERS = 16


def suits_surrogate(settings: Settings, problem: Problem) -> bool:
    """Tell whether a request that names no algorithm is best served by models of the problem."""
    if problem.is_benchmark or not 0 < (settings.evaluations or 0) <= _MOST_EVALUATIONS:
        return False
    # These count in the portfolio's generations, which are far larger, or set its own options.
    by_generations = (settings.generations, settings.mgbm) != (None, None) or settings.multistart
    if by_generations or owned_by("variator", settings.options):
        return False
    discrete = discrete_axes(problem.space)
    return (
        len(discrete) <= _MOST_VARIABLES
        and int(np.count_nonzero(~discrete)) <= _MOST_ORDERED_VARIABLES
        and problem.objectives <= _MOST_OBJECTIVES
    )


def filling_workers(count: int, settings: Settings) -> int:
    """Round up to a multiple of the workers, so that none is idle, but not past the budget."""
    workers = _CLUSTER_WORKERS if settings.scheduler and settings.workers == 1 else settings.workers
    filled = math.ceil(count / workers) * workers
    return min(filled, settings.evaluations or filled)
