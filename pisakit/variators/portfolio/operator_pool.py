"""Adaptive operator selection: variators that share a population's offspring by their success."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import PisakitError
from pisakit.pareto.population import Population
from pisakit.storage.state import State, Stateful
from pisakit.variators.base import Variator
from pisakit.variators.operators.moves import LinkedMove, MixtureMove, StepMove
from pisakit.variators.portfolio.credit_assignment import Credit
from pisakit.variators.portfolio.restarts import RestartedAMaLGaM

# At this mean gain of an offspring, in ranges of the front, the search is at full pace.
_FULL_PACE = 1e-3
# The pace, and the part that linked moves have in it, are averaged over so many offspring.
_PACE_MEMORY = 1000
# Once the search has settled, this share goes to steps that may leave a local optimum.
_SETTLED_STEPS = 0.25
# The optimiser waits for so many offspring, and for the cube of the number of variables: a shorter
# search would end before one of its runs does.
_LEAST_WAIT = 1000
# Its share when the search has stalled, and at most. What it has not earned fades with each run.
_OPTIMISER_STALLED = 0.15
_OPTIMISER_MOST = 0.64
_OPTIMISER_FADING = 0.95


class OperatorPool(Stateful):
    """The members of a portfolio, with their credit. The optimiser, if any, comes last."""

    remembers = ("credit", "bred", "pace", "linkage")

    def __init__(
        self, members: list[Variator], even_share: float, memory: int, rng: np.random.Generator
    ) -> None:
        self.members = members
        self._even_share = even_share
        self._rng = rng
        self._optimiser = members[-1] if isinstance(members[-1], RestartedAMaLGaM) else None
        moves = members[:-1] if self._optimiser else members
        self._is_linked = np.array([isinstance(each, LinkedMove | MixtureMove) for each in moves])
        steps = np.array([isinstance(each, StepMove) for each in moves])
        self._settled_shares = _SETTLED_STEPS * steps / max(1, steps.sum())
        self._least_shares = np.array([getattr(each, "least_share", 0.0) for each in moves])
        self.credit = Credit(len(members), memory)
        self.bred = 0
        # From 1 while the front advances, to 0 once it has settled.
        self.pace = 1.0
        # The share of that advance which came from moves of all variables at once.
        self.linkage = 0.0

    def shares(self) -> Vector:
        """Return each member's expected share of the next offspring."""
        earned = self.credit.earned()
        moves = self._shares_of_moves(earned[: len(self._is_linked)])
        if self._optimiser is None:
            return moves
        if self.bred < max(_LEAST_WAIT, self._optimiser.variables**3):
            return np.append(moves, 0)
        # An optimiser earns nothing until it has caught up, so it is paid in advance: where linked
        # moves succeed, and when the search has stalled.
        advance = max(self.linkage, _OPTIMISER_STALLED * (1 - self.pace))
        fading = _OPTIMISER_FADING**self._optimiser.finished
        share = min(max(advance * fading, (1 - self._even_share) * earned[-1]), _OPTIMISER_MOST)
        moves *= 1 - share * self._is_linked
        return np.append((1 - share) * moves / moves.sum(), share)

    def propose(
        self, parents: Population, archive: Population, count: int
    ) -> tuple[Matrix, Indices]:
        """Return the offspring, and the member that made each."""
        # Evenly spaced draws give each member its expected number, to within one.
        draws = (np.arange(count) + self._rng.random()) / count
        makers = self.shares().cumsum()[:-1].searchsorted(draws, side="right")
        children = np.empty((count, archive.variables.shape[1]))
        rows, start = np.arange(len(parents)), 0
        for member, size in zip(self.members, np.bincount(makers).tolist(), strict=False):
            if not size:
                continue
            # Each member sees all the parents, beginning where the one before it stopped.
            batch = member.propose(parents.take((start + rows) % len(rows)), archive, size)
            if np.shape(batch) != (shape := (size, children.shape[1])):
                raise PisakitError(
                    f"The member {type(member).__name__} must propose an array of shape {shape}; "
                    f"it gave one of shape {np.shape(batch)}."
                )
            children[start : start + size] = batch
            start += size
        return children, makers

    def observe(self, offspring: Population, makers: Indices) -> None:
        """Show each member its own offspring."""
        for number, member in enumerate(self.members):
            if type(member).observe is Variator.observe:
                continue
            if len(rows := (makers == number).nonzero()[0]):
                member.observe(offspring.take(rows))

    def reward(self, makers: Indices, gains: Vector) -> None:
        """Share one unit of credit among the makers, by their offspring's gains."""
        if not len(makers):
            return
        total = float(gains.sum())
        self.credit.add(makers, gains / (total or 1))
        self.bred += len(makers)
        weight = min(1, len(makers) / _PACE_MEMORY)
        pace = min(1, total / len(makers) / _FULL_PACE)
        self.pace += weight * (pace - self.pace)
        # Linked moves are also the best at polishing, which says nothing about the problem.
        earned = self.credit.earned()[: len(self._is_linked)]
        linkage = float(earned @ self._is_linked / (earned.sum() or 1))
        self.linkage += max(weight, len(makers) / self.bred) * pace * (linkage - self.linkage)

    def state(self) -> State:
        return super().state() | {"members": [member.state() for member in self.members]}

    def restore(self, state: State) -> None:
        if len(state["members"]) != len(self.members):
            return  # Release 0.1 had no members for bits. The credit is soon earned again.
        super().restore(state)
        for member, saved in zip(self.members, state["members"], strict=True):
            member.restore(saved)

    def _shares_of_moves(self, earned: Vector) -> Vector:
        shares: Vector = np.full(len(earned), 1 / len(earned))
        if earned.any():
            shares += (1 - self._even_share) * (earned / earned.sum() - shares)
        least = self._least_shares + (1 - self.pace) * self._settled_shares
        shares *= 1 - least.sum()
        shares += least
        return shares
