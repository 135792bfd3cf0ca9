"""The members that a portfolio gains on a problem with bits, choices or permutations.

Which change suits a problem is not known beforehand: a permutation may be a tour, a schedule or an
assignment. So each is a member of its own, and the portfolio finds out by their success.
"""

from collections.abc import Sequence

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.base import Variator
from pisakit.variators.operators.discrete import discrete_axes
from pisakit.variators.operators.moves import MOVES, near_mates
from pisakit.variators.operators.neighbourhoods import Change, neighbourhoods_of
from pisakit.variators.portfolio.guided_moves import GuidedMove, NicheMove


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
    for near in neighbourhoods_of(space, unordered):
        found += [DiscreteMove(members[0], near.axes, change) for change in near.changes]
        if near.feature_count + ordered.sum() <= GuidedMove.MOST_FEATURES:
            found.append(GuidedMove(members[0], near, ordered))
    if _has_niches(space):
        found.append(NicheMove(members[0], space))
    return found


def _has_niches(space: Space) -> bool:
    """Tell whether this is a small mixture of bits or choices with ordered variables."""
    features = np.where(space.unordered, space.levels - 1, 1).sum()
    is_mixed = space.unordered.any() and not space.unordered.all() and not space.permutations
    return bool(is_mixed and features <= NicheMove.MOST_FEATURES)


class OnSomeAxes(Variator):
    """A move that sees only some axes. On the others, each child has its parent's values."""

    remembers = ("_move",)

    def __init__(self, move: Variator, axes: Mask) -> None:
        super().__init__(move.options, move.sizes, move.variables, move.rng)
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


class DiscreteMove(Variator):
    """Makes one change to each parent."""

    def __init__(self, like: Variator, axes: Indices, change: Change) -> None:
        super().__init__(like.options, like.sizes, like.variables, like.rng)
        self._axes, self._change = axes, change

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rows, axes = np.arange(count) % len(parents), self._axes
        mates = near_mates(parents.objectives[rows], archive.objectives, self.rng)[:, 0]
        children: Matrix = parents.variables[rows]
        children[:, axes] = self._change(
            children[:, axes], archive.variables[mates][:, axes], self.rng
        )
        return children
