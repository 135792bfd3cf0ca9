"""Search in one objective alone, which pushes the ends of the front outwards."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.pareto.population import Population
from pisakit.storage.state import State, Stateful
from pisakit.variators.models.amalgam_constants import SELECTED_SHARE


def best_first(population: Population, objective: int) -> Indices:
    """Return the rows by violation, then by one objective. Ties keep their order."""
    return np.lexsort((population.objectives[:, objective], population.violations))


class Optimisers(Stateful):
    """The populations of MAMaLGaM-X+'s optimisers, one for each of the first `count` objectives."""

    remembers = ("selections",)

    def __init__(self, count: int) -> None:
        self.count = count
        # What each has selected from its own population, best first.
        self.selections: list[State] = []

    def start(self, population: Population) -> None:
        self.selections = [_select(population, objective) for objective in range(self.count)]

    def selected(self) -> list[Matrix]:
        return [selection["variables"] for selection in self.selections]

    def replace(self, objective: int, samples: Population) -> Mask:
        """Keep one optimiser's best point, and replace the rest. Mark the samples that beat it."""
        pool = Population(**self.selections[objective]).take(np.arange(1)).join(samples)
        if not samples.failed.all():
            self.selections = self.selections.copy()
            self.selections[objective] = _select(pool.without_failures(), objective)
        places = best_first(pool, objective).argsort()
        beaten: Mask = places[1:] < places[0]
        return beaten


def _select(population: Population, objective: int) -> State:
    count = max(2, int(SELECTED_SHARE * len(population)))
    return population.take(best_first(population, objective)[:count]).state()
