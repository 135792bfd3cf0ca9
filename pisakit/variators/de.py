"""Differential evolution with polynomial mutation, as in MOEA/D-DE (Li and Zhang, 2009)."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.operators.mutation import mutate_polynomially

# So many consecutive entries of sel mate with each other.
_GROUP = 4


@dataclass(frozen=True, kw_only=True)
class DEOptions(VariatorOptions):
    weight: float = option(0.5, "Factor on the difference of two mates (F)", at_least=0, at_most=2)
    crossover_rate: float = option(
        0.2, "Chance for each variable to move; one always does (CR)", at_least=0, at_most=1
    )
    mutation_rate: float | None = option(
        None, "Chance for each variable to be mutated; auto: 1/n", at_least=0, at_most=1
    )
    mutation_index: float = option(20.0, "Closeness of a mutant to its origin (η_m)", at_least=0)


class DifferentialEvolution(Variator[DEOptions]):
    """Differential evolution and polynomial mutation."""

    Options = DEOptions

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        options, rng = self.options, self.rng
        groups = self._groups(len(parents), -(-count // _GROUP))
        others = rng.permuted(np.tile(np.arange(1, _GROUP), (count, 1)), axis=1)[:, :2]
        group, seat = np.divmod(np.arange(count), _GROUP)
        first, second = parents.variables[groups[group, (seat + others.T) % _GROUP]]
        moved = rng.random(first.shape) < options.crossover_rate
        moved[np.arange(count), rng.integers(self.variables, size=count)] = True
        children: Matrix = parents.variables[groups[group, seat]] + moved * options.weight * (
            first - second
        )
        children.clip(0, 1, out=children)
        rate = 1 / self.variables if options.mutation_rate is None else options.mutation_rate
        mutate_polynomially(children, rate, options.mutation_index, rng)
        return children

    def _groups(self, available: int, count: int) -> Indices:
        """Cut sel into `count` groups. If its entries run out, shuffled copies follow."""
        rows = np.arange(available)
        copies = self.rng.permuted(np.tile(rows, (count * _GROUP // available, 1)), axis=1)
        return np.append(rows, copies)[: count * _GROUP].reshape(count, _GROUP)
