"""Choose the evaluated points that a model learns from."""

import numpy as np

from pisakit.arrays import Mask, Vector
from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population

# Values are cut off here, so that their differences and squares stay finite.
_LARGEST = 1e150
# A gap this many times the range of the values below it sets penalties apart.
_PENALTY_GAP = 1e4


def most_useful(points: Population, most: int, rng: np.random.Generator) -> Population:
    """Return at most so many points, in their order: the latest, some at random, and the best.

    The latest correct the model where it has just been wrong, and the random ones keep it from
    expecting too much of regions that were found to be poor. The front's ends always stay.
    """
    if len(points) <= most:
        return points
    ranks = constrained_ranks(points.objectives, points.violations)
    priorities = ranks + rng.random(len(points))
    priorities[-(most // 4) :] = -1
    priorities[rng.choice(len(points), most // 4, replace=False)] = -1
    front = np.flatnonzero(ranks == 0)
    priorities[front[points.objectives[front].argmin(axis=0)]] = -2
    return points.take(np.sort(priorities.argsort(kind="stable")[:most]))


def with_penalties_as_failures(points: Population) -> Population:
    """Count a stand-in such as 1e20 as the failure that it means, or it would swamp the model."""
    values = np.hstack((points.objectives, points.constraints)).clip(-_LARGEST, _LARGEST)
    valid = np.flatnonzero(~points.failed)
    marked = np.zeros(len(points), dtype=np.bool_)
    for number, column in enumerate(values[valid].T):
        is_objective = number < points.objectives.shape[1]
        marked[valid] |= _far_above_the_rest(column) & (is_objective | (column > 0))
    values[marked | points.failed] = np.nan
    objectives, constraints = np.hsplit(values, [points.objectives.shape[1]])
    violations = np.where(marked, np.inf, points.violations)
    return Population(points.ids, points.variables, objectives, constraints, violations)


def _far_above_the_rest(values: Vector) -> Mask:
    """Mark the values above a huge gap, if at most a quarter of the distinct ones are there."""
    levels = np.unique(values)
    below = np.arange(max(2, 3 * len(levels) // 4 - 1), len(levels) - 1)
    below = below[levels[below + 1] - levels[below] > _PENALTY_GAP * (levels[below] - levels[0])]
    marked: Mask = values > (levels[below[0]] if len(below) else np.inf)
    return marked
