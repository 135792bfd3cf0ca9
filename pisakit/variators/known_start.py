"""The known points from which a search starts."""

import numpy as np

from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.dominance import split_front
from pisakit.pareto.population import Population


def best_known(known: Population, count: int) -> Population:
    """Return up to `count`: whole fronts and a spread of the next, or the least violating."""
    known = known.without_failures()
    feasible = np.flatnonzero(known.violations == 0)
    if len(feasible) <= count or not count:
        return known.take(known.violations.argsort(kind="stable")[:count])
    whole, split = (feasible[rows] for rows in split_front(known.objectives[feasible], count))
    if len(split):
        from pisakit.pareto.farthest import farthest_points

        points, room = unit_scaled(known.objectives[split]), count - len(whole)
        split = split[farthest_points(points, room, np.unique(points.argmin(axis=0))[:room])]
    return known.take(np.concatenate((whole, split)))
