"""Moves that try many changes on a linear model, and propose only the most promising."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix, row_blocks
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.base import Variator
from pisakit.variators.models.linear_models import (
    AdditiveModel,
    RecentPoints,
    local_slopes,
    values_of,
)
from pisakit.variators.operators.discrete import change_values
from pisakit.variators.operators.moves import near_mates
from pisakit.variators.operators.neighbourhoods import Neighbourhood, Values
from pisakit.variators.portfolio.credit_assignment import leads

# A move takes up to so many steps, each the most promising of some candidates.
_STEPS = 3
_CANDIDATES = 12
# This share of the guided moves starts from an end of the front, and tries to lengthen it.
_END_SHARE = 0.15

_NICHE_CANDIDATES = 32
_NICHE_MEMORY = 800
# An ordered axis with more values than this is as good as continuous, and has no niches.
_MOST_NICHES = 40
# So often, one of so many of the best points is carried into a niche in place of its own best.
_TRANSFER_SHARE, _TRANSFER_POOL = 0.2, 30


class GuidedMove(Variator):
    """Makes the changes that an additive model expects to lead furthest beyond the archive.

    The model learns from the archive and from this move's own offspring. It also has a term for
    each ordered axis, so that their effects are not put down to the features.
    """

    # A fit's cost grows with the cube of the features. So many are the pairs of 51 items.
    MOST_FEATURES = 1300
    remembers = ("_model",)
    any_order = True

    def __init__(self, like: Variator, near: Neighbourhood, ordered: Mask) -> None:
        super().__init__(like.options, like.sizes, like.variables, like.rng)
        self._near, self._ordered = near, np.flatnonzero(ordered)
        self._width = near.feature_count + len(self._ordered)
        self._model = AdditiveModel(self._features, self._width, self.variables)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self._model.learn(archive)
        # The objective that each child is to improve alone, or -1 for any.
        aims = self.rng.integers(self.sizes.objectives, size=count)
        aims[self.rng.random(count) >= _END_SHARE] = -1
        ends = np.array([np.lexsort((one, archive.violations))[0] for one in archive.objectives.T])
        rows = np.where(aims < 0, np.arange(count) % len(parents), len(parents) + ends[aims])
        starts = parents.join(archive).take(rows)
        blocks = row_blocks(count, _CANDIDATES * max(self._width, self.variables))
        return np.concatenate(
            [self._improve(starts.take(np.arange(count)[at]), aims[at], archive) for at in blocks]
        )

    def observe(self, newcomers: Population) -> None:
        # The first population comes as the first archive, which may be without its constraints.
        if len(self._model.seen):
            self._model.learn(newcomers)

    def _features(self, points: Matrix) -> NDArray[Any]:
        own = self._near.features(points[:, self._near.axes])
        return np.hstack((own, points[:, self._ordered])) if len(self._ordered) else own

    # Values near the largest float overflow. The choice is then blind, and still a valid point.
    @np.errstate(over="ignore", invalid="ignore")
    def _improve(self, starts: Population, aims: Indices, archive: Population) -> Matrix:
        model, changes = self._model, self._near.changes
        offsets = (values_of(starts) - model.predict(starts.variables)).repeat(_CANDIDATES, axis=0)
        near = near_mates(starts.objectives, archive.objectives, self.rng)
        mates = archive.variables[near[:, np.arange(_CANDIDATES) % near.shape[1]].ravel()]
        aims = aims.repeat(_CANDIDATES)

        def try_changes(points: Matrix, step: int) -> tuple[Matrix, Matrix]:
            candidates = points.repeat(_CANDIDATES, axis=0)
            for number, change in enumerate(changes):
                cells = slice(number, None, len(changes)), self._near.axes
                candidates[cells] = change(candidates[cells], mates[cells], self.rng)
            values = model.predict(candidates) + offsets
            scores = lags_and_violations(values, archive)
            scores[0, aims >= 0] = values[aims >= 0, aims[aims >= 0]]
            scores[1, model.seen.holds(candidates)] = np.inf
            return candidates, scores

        return _climb(starts.variables, try_changes)


class NicheMove(Variator):
    """Improves the best design that has a given value of one or two discrete variables.

    Another material needs other dimensions. So a design that has merely changed its material loses,
    and the population soon drops the materials that began badly. This move keeps each value's best
    design, and adapts the other variables to it on a local linear model.
    """

    # Each offspring has a regression of its own.
    MOST_FEATURES = 64
    remembers = ("_seen",)
    any_order = True

    def __init__(self, like: Variator, space: Space) -> None:
        super().__init__(like.options, like.sizes, like.variables, like.rng)
        self._levels, self._unordered = space.levels, space.unordered
        self._values = Values(np.flatnonzero(space.unordered), space.levels)
        self._seen = RecentPoints(_NICHE_MEMORY, self.variables)
        # Niches matter most for a choice among many, and least where near values are alike.
        is_coarse = (space.levels > 0) & (space.levels <= _MOST_NICHES)
        weights = np.where(space.unordered, np.log(np.maximum(space.levels, 1)), 0.3 * is_coarse)
        self._chances = weights / weights.sum()
        # A niche earns nothing until it has caught up with the front, so it is paid in advance.
        self.least_share = 0.5 * np.count_nonzero(weights) / self.variables

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self._seen.add(archive)
        blocks = row_blocks(count, 3 * self.MOST_FEATURES**2)
        return np.concatenate([self._improve(len(range(count)[at]), archive) for at in blocks])

    def observe(self, newcomers: Population) -> None:
        if len(self._seen):  # as in GuidedMove
            self._seen.add(newcomers)

    def _features(self, points: Matrix) -> Matrix:
        """Another value of a choice counts as far as half the range of an ordered axis."""
        own = self._values.features(points[:, self._unordered])
        return np.hstack((points[:, ~self._unordered], own / 2))

    @np.errstate(over="ignore", invalid="ignore")
    def _improve(self, count: int, archive: Population) -> Matrix:
        seen, rng = self._seen, self.rng
        leaders, starts, held = self._niches(count, archive)
        features = self._features(seen.points)
        slopes = local_slopes(features, seen.values, leaders, self._features(starts))
        # Deviations are log-uniform from 0.015 to 0.3, and shrink with each step.
        deviations = (0.3 * 0.05 ** rng.random((count, 1))).repeat(_NICHE_CANDIDATES, axis=0)
        free = ~held.repeat(_NICHE_CANDIDATES, axis=0)

        def try_changes(points: Matrix, step: int) -> tuple[Matrix, Matrix]:
            candidates = points.repeat(_NICHE_CANDIDATES, axis=0)
            candidates = self._mutated(candidates, free, deviations * 0.5**step)
            moved = self._features(candidates).reshape(count, _NICHE_CANDIDATES, -1)
            values = seen.values[leaders, None] + (moved - features[leaders, None]) @ slopes
            scores = lags_and_violations(values.reshape(len(candidates), -1), archive)
            scores[1, seen.holds(candidates)] = np.inf
            return candidates, scores

        return _climb(starts, try_changes)

    def _niches(self, count: int, archive: Population) -> tuple[Indices, Matrix, Mask]:
        """Draw niches. Return each one's leader, that point moved into it, and its fixed axes."""
        points, rng, rows = self._seen.points, self.rng, np.arange(count)
        ties = rng.random(len(points))
        order = np.lexsort((ties, *lags_and_violations(self._seen.values, archive)))
        first, second = rng.choice(self.variables, (2, count), p=self._chances)
        second = np.where(rng.random(count) < 0.5, first, second)
        wanted = self._rounded(rng.random((count, self.variables)))
        has_first, has_second = (
            np.abs(points[order][:, axes] - wanted[rows, axes]) < 0.25 / self._levels[axes]
            for axes in (first, second)
        )
        leaders = order[(2 * has_first + has_second).argmax(axis=0)]
        transferred = order[rng.integers(min(len(order), _TRANSFER_POOL), size=count)]
        leaders = np.where(rng.random(count) < _TRANSFER_SHARE, transferred, leaders)
        held = np.zeros(wanted.shape, dtype=np.bool_)
        held[rows, first] = held[rows, second] = True
        return leaders, np.where(held, wanted, points[leaders]), held

    def _mutated(self, points: Matrix, free: Mask, deviations: Matrix) -> Matrix:
        """Move most of the free ordered axes, and now and then change a free bit or choice."""
        draws = self.rng.random(points.shape)
        moved = free & ~self._unordered & (draws < 0.6)
        mutants = (points + moved * deviations * self.rng.standard_normal(points.shape)).clip(0, 1)
        changed = free & self._unordered & (draws < 0.1 / len(self._values.axes))
        change_values(mutants, changed, self._levels, self.rng)
        return self._rounded(mutants)

    def _rounded(self, points: Matrix) -> Matrix:
        levels = np.maximum(self._levels, 1)
        middles = (np.minimum(np.floor(points * levels), levels - 1) + 0.5) / levels
        return np.where(self._levels > 0, middles, points)


def _climb(starts: Matrix, try_changes: Callable[[Matrix, int], tuple[Matrix, Matrix]]) -> Matrix:
    """Take each point to its best candidate, and then on while a candidate is better still.

    `try_changes` returns equally many candidates for each point, and their lags and violations.
    Less violation counts first.
    """
    points, count = starts.copy(), len(starts)
    best = np.full((2, count, 1), np.nan)  # NaN sorts last
    for step in range(_STEPS):
        candidates, scores = try_changes(points, step)
        each = len(candidates) // count
        rivals = np.concatenate((scores.reshape(2, count, each), best), axis=2)
        winners = np.lexsort(rivals)[:, 0]
        best = rivals[:, np.arange(count), winners, None]
        moved = np.flatnonzero(winners < each)
        points[moved] = candidates[moved * each + winners[moved]]
    return points


def lags_and_violations(values: Matrix, archive: Population) -> Matrix:
    """Return how far each point lags behind the archive's front, and its violation.

    The lag is the additive epsilon, which is negative for a point that nothing dominates.
    """
    spans = ranges(archive.objectives)
    objectives, constraints = np.hsplit(values, [len(spans)])
    front = archive.objectives[archive.violations == 0] / spans
    return np.array([-leads(objectives / spans, front), np.maximum(constraints, 0).sum(axis=1)])
