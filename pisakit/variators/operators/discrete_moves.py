"""The members that a portfolio gains on a problem with bits, choices or permutations.

Which change suits a problem is not known beforehand: a permutation may be a tour, a schedule or an
assignment. So each is a member of its own, and the portfolio finds out by their success.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix, row_blocks
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.operators.additive_model import MOST_FEATURES, AdditiveModel, values_of
from pisakit.variators.operators.discrete import discrete_axes
from pisakit.variators.operators.moves import MOVES, near_mates
from pisakit.variators.operators.neighbourhoods import (
    Assignments,
    Change,
    Neighbourhood,
    Schedules,
    Tours,
    Values,
)

# A guided move takes up to so many steps, each the most promising of so many changes.
_STEPS = 3
_CANDIDATES = 12


def members_for(members: Sequence[Variator], space: Space) -> list[Variator]:
    """Return a portfolio's members for this space: the same ones, if all its axes are ordered.

    Otherwise the portfolio's own moves are kept to the ordered axes, and others join them.
    """
    unordered = space.unordered | (space.levels == 2)
    ordered = ~(unordered | discrete_axes(space))
    found: list[Variator] = []
    for member in members:
        if ordered.all() or type(member) not in MOVES.values():
            member.use_space(space)
            found.append(member)
        elif ordered.any():
            found.append(OnSomeAxes(member, ordered))
    neighbourhoods: list[Neighbourhood] = []
    if unordered.any():
        neighbourhoods.append(Values(np.flatnonzero(unordered), space.levels))
    if space.permutations:
        neighbourhoods += [kind(space.permutations) for kind in (Tours, Schedules, Assignments)]
    for near in neighbourhoods:
        found += [DiscreteMove(members[0], near.axes, change) for change in near.changes]
        if near.feature_count + ordered.sum() <= MOST_FEATURES:
            found.append(GuidedMove(members[0], near, ordered))
    return found


class _Member(Variator):
    """A variator with the sizes and the random generator of another."""

    def __init__(self, like: Variator) -> None:
        super().__init__(VariatorOptions(), like.sizes, like.variables, like.rng)


class OnSomeAxes(_Member):
    """A move that sees only some axes. On the others, each child has its parent's values."""

    remembers = ("_move",)

    def __init__(self, move: Variator, axes: Mask) -> None:
        super().__init__(move)
        self._move = type(move)(move.options, move.sizes, int(axes.sum()), move.rng)
        self._axes = axes
        self.any_order = move.takes_any_order

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        children: Matrix = parents.variables[np.arange(count) % len(parents)]
        children[:, self._axes] = self._move.propose(
            self._seen(parents), self._seen(archive), count
        )
        return children

    def observe(self, newcomers: Population) -> None:
        self._move.observe(self._seen(newcomers))

    def _seen(self, population: Population) -> Population:
        return population.with_variables(population.variables.compress(self._axes, axis=1))


class DiscreteMove(_Member):
    """Makes one change to each parent."""

    def __init__(self, like: Variator, axes: Indices, change: Change) -> None:
        super().__init__(like)
        self._axes, self._change = axes, change

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rows, axes = np.arange(count) % len(parents), self._axes
        mates = near_mates(parents.objectives[rows], archive.objectives, self.rng)[:, 0]
        children: Matrix = parents.variables[rows]
        children[:, axes] = self._change(
            children[:, axes], archive.variables[mates][:, axes], self.rng
        )
        return children


class GuidedMove(_Member):
    """Makes the changes that a linear model expects to lead furthest beyond the archive.

    The model learns from the archive and from this move's own offspring. It also has a term for
    each ordered axis, so that their effects are not put down to the features.
    """

    remembers = ("_model",)
    any_order = True

    def __init__(self, like: Variator, near: Neighbourhood, ordered: Mask) -> None:
        super().__init__(like)
        self._near, self._ordered = near, np.flatnonzero(ordered)
        self._width = near.feature_count + len(self._ordered)
        self._model = AdditiveModel(self._features, self._width, self.variables)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self._model.learn(archive)
        rows = np.arange(count) % len(parents)
        cells = _CANDIDATES * max(self._width, self.variables, archive.objectives.size)
        # Values near the largest float overflow. The choice is then blind, and still a valid point.
        with np.errstate(over="ignore", invalid="ignore"):
            blocks = (parents.take(rows[block]) for block in row_blocks(count, cells))
            return np.concatenate([self._climb(block, archive) for block in blocks])

    def observe(self, newcomers: Population) -> None:
        # The first population comes as the first archive, which may be without its constraints.
        if len(self._model.points):
            self._model.learn(newcomers)

    def _features(self, points: Matrix) -> NDArray[Any]:
        own = self._near.features(points[:, self._near.axes])
        return np.hstack((own, points[:, self._ordered])) if len(self._ordered) else own

    def _climb(self, parents: Population, archive: Population) -> Matrix:
        children, count = parents.variables, len(parents)
        offsets = (values_of(parents) - self._model.predict(children)).repeat(_CANDIDATES, axis=0)
        near = near_mates(parents.objectives, archive.objectives, self.rng)
        mates = archive.variables[near[:, np.arange(_CANDIDATES) % near.shape[1]].ravel()]
        # The lag and the violation that are expected of each child. Less violation counts first.
        best = np.full((2, count, 1), np.nan)
        for _ in range(_STEPS):
            candidates = self._changed(children.repeat(_CANDIDATES, axis=0), mates)
            scores = _scores(self._model.predict(candidates) + offsets, archive)
            scores[1, self._model.knows(candidates)] = np.inf
            rivals = np.concatenate((scores.reshape(2, count, _CANDIDATES), best), axis=2)
            winners = np.lexsort(rivals)[:, 0]
            best = rivals[:, np.arange(count), winners, None]
            moved = np.flatnonzero(winners < _CANDIDATES)
            children[moved] = candidates[moved * _CANDIDATES + winners[moved]]
        return children

    def _changed(self, points: Matrix, mates: Matrix) -> Matrix:
        changes = self._near.changes
        for number, change in enumerate(changes):
            cells = slice(number, None, len(changes)), self._near.axes
            points[cells] = change(points[cells], mates[cells], self.rng)
        return points


def _scores(values: Matrix, archive: Population) -> Matrix:
    """Return how far each point lags behind the archive's front, and its violation.

    The lag is the additive epsilon, which is negative for a point that nothing dominates.
    """
    spans = ranges(archive.objectives)
    objectives, constraints = np.hsplit(values, [len(spans)])
    front = archive.objectives[archive.violations == 0] / spans
    leads = np.subtract(front.T[:, None], (objectives / spans).T[:, :, None], order="C")
    lags = -leads.max(axis=0).min(axis=1, initial=np.inf)
    return np.array([lags, np.maximum(constraints, 0).sum(axis=1)])
