"""What an offspring has gained, and who has lately gained how much."""

import math

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, row_blocks
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful


class Credit(Stateful):
    """The rewards and trials of several makers. Both fade by 1/e in `memory` trials."""

    remembers = ("credit", "trials")

    def __init__(self, makers: int, memory: int) -> None:
        self._memory = memory
        self.credit: Vector = np.zeros(makers)
        self.trials: Vector = np.zeros(makers)

    def add(self, makers: Indices, rewards: Vector) -> None:
        fading, count = math.exp(-len(makers) / self._memory), len(self.credit)
        self.trials = fading * self.trials + np.bincount(makers, minlength=count)
        self.credit = fading * self.credit + np.bincount(makers, rewards, count)

    def earned(self) -> Vector:
        """Return each maker's reward per trial, as shares. They are all 0 until one is rewarded."""
        rates = self.credit / np.maximum(self.trials, 1)
        shares: Vector = rates / (rates.sum() or 1)
        return shares


def gains(offspring: Population, before: Population, after: Population) -> Vector:
    """Return what each offspring added to a population. Those that are not in it add nothing.

    While the population held infeasible points, that is the lead over their mean violation.
    """
    found = np.zeros(len(offspring))
    # Several times as fast as `np.isin` on a population of the usual size.
    ids = np.sort(after.ids)
    is_kept = ids.searchsorted(offspring.ids, "right") > ids.searchsorted(offspring.ids)
    if before.has_violations:
        rows = is_kept & ~offspring.failed
        found[rows] = np.maximum(before.violations.mean() - offspring.violations[rows], 0)
    else:
        rows = is_kept & (offspring.violations == 0)
        spans = ranges(np.concatenate((after.objectives, before.objectives)))
        found[rows] = advances(offspring.objectives[rows] / spans, before.objectives / spans)
    return found


def advances(points: Matrix, rivals: Matrix) -> Vector:
    """Return how far each point could worsen in all objectives before a rival dominates it.

    Mere survival would reward a member for returning near copies of the parents.
    """
    return np.maximum(leads(points, rivals), 0)


def leads(points: Matrix, rivals: Matrix) -> Vector:
    """Return each point's additive epsilon lead: negative if a rival beats it in all objectives."""
    found = np.empty(len(points))
    axes = np.ascontiguousarray(rivals.T)[:, None]
    for block in row_blocks(len(points), max(rivals.size, 1)):
        gaps = np.subtract(axes, points[block].T[:, :, None], order="C")
        found[block] = gaps.max(axis=0).min(axis=1, initial=np.inf)
    return found
