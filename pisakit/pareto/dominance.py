"""Pareto dominance, plain and constrained. Objectives are finite and minimised."""

from functools import partial

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto import two_objectives
from pisakit.pareto.population import Population
from pisakit.system.interruptible import interruptibly

# Below this many points, choosing an order of the objectives costs more than it saves.
_WORTH_ORDERING = 500
_SAMPLE = 256
# Fewer points of two objectives seldom save the time that importing moocore takes.
_WORTH_IMPORTING = 400
# From this many points, our sorting soon saves the time that loading numba takes.
_WORTH_COMPILING = 10_000


def pareto_ranks(objectives: Matrix) -> Indices:
    """Return each point's front, from 0. Equal points share one."""
    if len(objectives) == 0:
        return np.empty(0, dtype=np.intp)
    if objectives.shape[1] == 2 and len(objectives) < _WORTH_IMPORTING:
        return two_objectives.ranks(objectives)
    if _is_large(objectives):
        from pisakit.pareto.bitset_sorting import ranks_up_to

        return ranks_up_to(objectives, len(objectives))
    import moocore

    # Each front costs a pass over the points that are left, and there may be as many as points.
    steps = len(objectives) * (objectives.size if objectives.shape[1] > 2 else 1)
    ranks = interruptibly(partial(moocore.pareto_rank, _conflicts_first(objectives)), steps=steps)
    return np.asarray(ranks, dtype=np.intp)


def constrained_ranks(objectives: Matrix, violations: Vector) -> Indices:
    """Rank by constrained domination: feasible fronts, then by violation, failures last."""
    feasible = violations == 0
    if feasible.all():
        return pareto_ranks(objectives)
    ranks = np.empty(len(violations), dtype=np.intp)
    ranks[feasible] = pareto_ranks(objectives[feasible])
    levels = np.unique(violations[~feasible], return_inverse=True)[1]
    ranks[~feasible] = levels + ranks[feasible].max(initial=-1) + 1
    return ranks


def non_dominated(objectives: Matrix, *, keep_equal: bool = True) -> Mask:
    """Mark the points that no other dominates; of equal ones, all or only one."""
    if len(objectives) == 0:
        return np.empty(0, dtype=np.bool_)
    if keep_equal and objectives.shape[1] == 2:
        is_best = np.zeros(len(objectives), dtype=np.bool_)
        is_best[two_objectives.first_front(objectives)[0]] = True
        return is_best
    if keep_equal and _is_large(objectives):
        from pisakit.pareto.bitset_sorting import ranks_up_to

        return np.asarray(ranks_up_to(objectives, 1) == 0)
    import moocore

    mark = partial(moocore.is_nondominated, _conflicts_first(objectives), keep_weakly=keep_equal)
    steps = len(objectives) * (objectives.size if objectives.shape[1] > 3 else 1)
    return np.asarray(interruptibly(mark, steps=steps))


def split_front(objectives: Matrix, count: int) -> tuple[Indices, Indices]:
    """Return the rows of the whole fronts that fit in `count`, and of the front that does not.

    The second is empty when the fronts fill `count` exactly.
    """
    ranks = pareto_ranks(objectives)
    last = np.searchsorted(np.bincount(ranks).cumsum(), count, side="right")
    whole = np.flatnonzero(ranks < last)
    return whole, np.flatnonzero(ranks == last) if len(whole) < count else whole[:0]


def best_front(population: Population) -> Population:
    """Return the non-dominated feasible members or, where there are none, the least violating."""
    valid = population.without_failures()
    if valid.violations.any():
        valid = valid.take(np.flatnonzero(valid.violations == valid.violations.min()))
    kept = non_dominated(valid.objectives)
    return valid if kept.all() else valid.take(np.flatnonzero(kept))


def share_dominated(points: Matrix, by: Matrix) -> float:
    """Return the share of `points` that some row of `by` dominates.

    Each set is non-dominated in itself, so one filter of their union answers for all points.
    """
    return float(1 - non_dominated(np.concatenate((points, by)))[: len(points)].mean())


def _is_large(objectives: Matrix) -> bool:
    """Tell whether to sort by bitsets. Up to three objectives, moocore's sweeps are quicker."""
    return len(objectives) >= _WORTH_COMPILING and objectives.shape[1] > 3


def _conflicts_first(objectives: Matrix) -> Matrix:
    """Order the objectives by their summed rank correlation, which leaves dominance as it is.

    From four objectives moocore uses Kung's recursion, which splits on the columns in turn and ends
    early where they conflict. If the first ones agree, as in DTLZ and WFG, it is nearly quadratic.
    """
    if len(objectives) < _WORTH_ORDERING or objectives.shape[1] < 4:
        return objectives
    sample = objectives[:: 1 + len(objectives) // _SAMPLE]
    places = sample.argsort(axis=0).argsort(axis=0)
    agreement: Indices = places.sum(axis=1) @ places
    return objectives.take(agreement.argsort(), axis=1)
