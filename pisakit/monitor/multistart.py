"""The interleaved multistart scheme (Bouter et al., 2017, section 4.2): whose turn it is."""

from collections.abc import Callable

import numpy as np

from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful

# A population gets one generation for so many of the next smaller one.
_INTERLEAVING = 8
_LEAST_SHARE = 0.1


def base_population(objectives: int) -> int:
    return 10 * (objectives + 1)


class Multistart(Stateful):
    """Gives turns to populations 0, 1, 2, ..., each twice the size of the one before.

    `upcoming` is the population whose turn it is: one past the last if a new one is due, and
    `None` once all have stopped and `can_add` allows no more.
    """

    remembers = ("upcoming", "_turns", "_running")

    def __init__(self, can_add: Callable[[int], bool]) -> None:
        self._can_add = can_add
        self.upcoming: int | None = 0
        self._turns: list[int] = []
        self._running: list[int] = []

    def advance(self, population_of: Callable[[int], Population], converged: bool) -> None:
        """Note that `upcoming` has had its turn, and whether it has converged."""
        last = self.upcoming
        assert last is not None
        if last == len(self._turns):
            self._stop_outdone(population_of)
            self._turns.append(0)
            self._running.append(last)
        self._turns[last] += 1
        if converged:
            self._running.remove(last)
        larger = [pair for pair in self._running if pair > last]
        passes_on = self._turns[last] % _INTERLEAVING == 0
        if passes_on and larger:
            self.upcoming = larger[0]
        elif (passes_on or not self._running) and self._can_add(len(self._turns)):
            self.upcoming = len(self._turns)
        else:
            self.upcoming = self._running[0] if self._running else None

    def _stop_outdone(self, population_of: Callable[[int], Population]) -> None:
        """Stop the smallest populations while each holds under a tenth of the joint front."""
        if len(self._running) < 2:
            return
        members = [population_of(pair) for pair in self._running]
        ranks = constrained_ranks(
            np.concatenate([member.objectives for member in members]),
            np.concatenate([member.violations for member in members]),
        )
        owners = np.repeat(np.arange(len(members)), [len(member) for member in members])
        shares = np.bincount(owners[ranks == 0], minlength=len(members)) / (ranks == 0).sum()
        del self._running[: int(np.argmax(shares >= _LEAST_SHARE))]
