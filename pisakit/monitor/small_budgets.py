"""When the default is the surrogate variator. docs/benchmarks/small-budgets.md has the figures."""

import numpy as np

from pisakit.monitor.settings import Settings
from pisakit.options import owned_by
from pisakit.problems.problem import Problem
from pisakit.variators.operators.discrete import discrete_axes

# At twice this budget the portfolio has caught up, for far less time.
MOST_EVALUATIONS = 1000
# With more variables that have an order, so few evaluations no longer give a useful model.
MOST_ORDERED_VARIABLES = 40
# These two bound the models' time, which grows with both.
MOST_VARIABLES = 100
MOST_OBJECTIVES = 20


def suits_surrogate(settings: Settings, problem: Problem) -> bool:
    """Tell whether a request that names no algorithm is best served by models of the problem."""
    if problem.is_benchmark or not 0 < (settings.evaluations or 0) <= MOST_EVALUATIONS:
        return False
    # These count in the portfolio's generations, which are far larger, or set its own options.
    by_generations = (settings.generations, settings.mgbm) != (None, None) or settings.multistart
    if by_generations or owned_by("variator", settings.options):
        return False
    discrete = discrete_axes(problem.space)
    return (
        len(discrete) <= MOST_VARIABLES
        and int(np.count_nonzero(~discrete)) <= MOST_ORDERED_VARIABLES
        and problem.objectives <= MOST_OBJECTIVES
    )
