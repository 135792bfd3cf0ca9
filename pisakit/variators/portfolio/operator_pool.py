"""Variators that breed one population, and share its offspring by their recent success."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import PisakitError
from pisakit.pareto.population import Population
from pisakit.storage.state import State, Stateful
from pisakit.variators.base import Variator
from pisakit.variators.operators.moves import LinkedMove, MixtureMove
from pisakit.variators.portfolio.credit_assignment import Credit
from pisakit.variators.portfolio.restarts import AMaLGaM

# The optimiser's share follows that of the linked moves, averaged over so many offspring.
_DEMAND_MEMORY = 1000
_OPTIMISER_LEAST = 0.02
_OPTIMISER_MOST = 0.64
# Each finished run of the optimiser multiplies its share by this, unless it earns more.
_FADING = 0.8
_DEMAND = 1.0


class OperatorPool(Stateful):
    """The members of a portfolio, with their credit. The optimiser, if any, comes last."""

    remembers = ("credit", "demand")

    def __init__(
        self, members: list[Variator], even_share: float, memory: int, rng: np.random.Generator
    ) -> None:
        self.members = members
        self._even_share = even_share
        self._rng = rng
        self._is_linked = np.array([isinstance(each, LinkedMove | MixtureMove) for each in members])
        self.credit = Credit(len(members), memory)
        # The share of the credit that went to moves of all variables at once.
        self.demand = 0.0

    def shares(self, count: int) -> Vector:
        """Return each member's expected share of the next `count` offspring."""
        earned, last = self.credit.earned(), self.members[-1]
        if not isinstance(last, AMaLGaM):
            return self._blended(earned)
        # An optimiser earns nothing until it has caught up, so it is paid in advance where moves
        # of all variables succeed. Where they do not, the variables are best searched one by one.
        share = max(
            _OPTIMISER_LEAST, _DEMAND * self.demand * _FADING**last.finished, 0.7 * earned[-1]
        )
        share = min(share, _OPTIMISER_MOST, last.useful_samples / count)
        others = self._blended(earned[:-1]) * (1 - share * self._is_linked[:-1])
        return np.append((1 - share) * others / others.sum(), share)

    def propose(
        self, parents: Population, archive: Population, count: int
    ) -> tuple[Matrix, Indices]:
        """Return the offspring, and the member that made each."""
        # Evenly spaced draws give each member its expected number, to within one.
        draws = (np.arange(count) + self._rng.random()) / count
        makers = self.shares(count).cumsum()[:-1].searchsorted(draws, side="right")
        children = np.empty((count, archive.variables.shape[1]))
        for member, rows in self._batches(makers):
            # Each member sees all the parents, beginning where the one before it stopped.
            turned = parents.take((rows[0] + np.arange(len(parents))) % len(parents))
            batch = member.propose(turned, archive, len(rows))
            if np.shape(batch) != (shape := (len(rows), children.shape[1])):
                raise PisakitError(
                    f"The member {type(member).__name__} must propose an array of shape {shape}; "
                    f"it gave one of shape {np.shape(batch)}."
                )
            children[rows] = batch
        return children, makers

    def observe(self, offspring: Population, makers: Indices) -> None:
        """Show each member its own offspring."""
        for member, rows in self._batches(makers):
            member.observe(offspring.take(rows))

    def reward(self, makers: Indices, gains: Vector) -> None:
        """Share one unit of credit among the makers, by their offspring's gains."""
        self.credit.add(makers, gains / (gains.sum() or 1))
        if isinstance(self.members[-1], AMaLGaM):
            earned = self.credit.earned()[:-1]
            # Where nothing succeeds any more, the search has stalled and a restart is due.
            stalled = self.credit.credit.sum() < 1e-3
            linked = 1 if stalled else earned[self._is_linked[:-1]].sum() / (earned.sum() or 1)
            self.demand += (linked - self.demand) * min(1, len(makers) / _DEMAND_MEMORY)

    def state(self) -> State:
        return super().state() | {"members": [member.state() for member in self.members]}

    def restore(self, state: State) -> None:
        if len(state["members"]) != len(self.members):
            return  # Release 0.1 had no members for bits. The credit is soon earned again.
        super().restore(state)
        for member, saved in zip(self.members, state["members"], strict=True):
            member.restore(saved)

    def _blended(self, earned: Vector) -> Vector:
        even = np.full(len(earned), 1 / len(earned))
        split = even + (1 - self._even_share) * (
            earned / earned.sum() - even if earned.any() else 0
        )
        least = np.array([getattr(each, "least_share", 0) for each in self.members[: len(earned)]])
        shares: Vector = least + (1 - least.sum()) * split
        return shares

    def _batches(self, makers: Indices) -> list[tuple[Variator, Indices]]:
        batches = ((makers == number).nonzero()[0] for number in range(len(self.members)))
        return [pair for pair in zip(self.members, batches, strict=True) if len(pair[1])]
