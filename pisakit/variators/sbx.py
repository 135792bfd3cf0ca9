"""Simulated binary crossover with polynomial mutation, in the bounded forms of Deb's NSGA-II.

Bits, choices and permutations get their own crossover and mutation, under the same options.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.operators.crossover import spread_pair
from pisakit.variators.operators.discrete import cross_discretely, discrete_axes, mutate_discretely
from pisakit.variators.operators.mutation import mutate_polynomially

# Our options, by their names in the parameter files of the original dtlz and wfg variators.
ORIGINAL_KEYS = {
    "individual_recombination_probability": "crossover",
    "variable_recombination_probability": "crossover_rate",
    "eta_recombination": "crossover_index",
    "variable_swap_probability": "swap_rate",
    "use_symmetric_recombination": "symmetric",
    "individual_mutation_probability": "mutation",
    "variable_mutation_probability": "mutation_rate",
    "eta_mutation": "mutation_index",
}


@dataclass(frozen=True, kw_only=True)
class SBXOptions(VariatorOptions):
    crossover: float = option(0.9, "Chance that a pair is crossed", at_least=0, at_most=1)
    crossover_rate: float = option(
        0.5, "Chance for each variable of a crossed pair to be spread", at_least=0, at_most=1
    )
    crossover_index: float = option(15.0, "Closeness of children to parents (η_c)", at_least=0)
    swap_rate: float = option(
        0.5, "Chance that the children exchange a spread variable", at_least=0, at_most=1
    )
    mutation: float = option(1.0, "Chance that a child is mutated", at_least=0, at_most=1)
    mutation_rate: float | None = option(
        None, "Chance for each variable of a mutated child; auto: 1/n", at_least=0, at_most=1
    )
    mutation_index: float = option(20.0, "Closeness of a mutant to its origin (η_m)", at_least=0)
    symmetric: bool = option(False, "Both children's spread is cut off at the nearer bound")
    variant: Literal["deb", "pisa"] = option(
        "deb",
        "pisa, as in the original dtlz module: variables that are not spread are exchanged too, "
        "and a mutation goes no further either way than the nearer bound is",
    )


class SBX(Variator[SBXOptions]):
    """Simulated binary crossover and polynomial mutation."""

    Options = SBXOptions
    # The problem's space, if it has bits, choices or permutations.
    _space: Space | None = None

    def use_space(self, space: Space) -> None:
        self._space = space if discrete_axes(space).any() else None

    @classmethod
    def translate(cls, parameters: Mapping[str, str]) -> dict[str, str]:
        variant = {"variant": "pisa"} if parameters.keys() & ORIGINAL_KEYS.keys() else {}
        return variant | {ORIGINAL_KEYS.get(key, key): value for key, value in parameters.items()}

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        options = self.options
        pairs = self._mates(len(parents), count + count % 2).reshape(-1, 2)
        children = parents.variables.take(pairs.T.ravel(), axis=0)
        discrete = None if self._space is None else children.copy()
        crossed = self._cross(children)
        children = children[:count]
        rate = 1 / self.variables if options.mutation_rate is None else options.mutation_rate
        mutate = mutate_polynomially if options.variant == "deb" else mutate_symmetrically
        mutate(children, rate, options.mutation_index, self.rng, options.mutation)
        if self._space is not None and discrete is not None:
            cross_discretely(discrete, crossed, options.swap_rate, self._space, self.rng)
            rates = np.where(self.rng.random((count, 1)) < options.mutation, rate, 0.0)
            mutate_discretely(discrete[:count], self._space, rates, self.rng)
            np.copyto(children, discrete[:count], where=discrete_axes(self._space))
        return children

    def _mates(self, available: int, needed: int) -> Indices:
        """Neighbouring entries of sel mate. If they run out, shuffled copies follow."""
        if needed <= available:
            return np.arange(needed)
        rows = np.arange(available)
        copies = self.rng.permuted(rows[None].repeat(needed // available, axis=0), axis=1)
        return np.append(rows, copies)[:needed]

    def _cross(self, mates: Matrix) -> Mask:
        """Cross the first half of the rows with the second, in place. Return which pairs were."""
        options, rng = self.options, self.rng
        firsts, seconds = mates[: len(mates) // 2], mates[len(mates) // 2 :]
        crossed = rng.random(len(firsts)) < options.crossover
        exposed = crossed.repeat(mates.shape[1]).reshape(firsts.shape)
        chosen = exposed & (rng.random(firsts.shape) < options.crossover_rate)
        if options.variant == "pisa":
            swapped = exposed & ~chosen & (rng.random(firsts.shape) < options.swap_rate)
            firsts[swapped], seconds[swapped] = seconds[swapped], firsts[swapped]
        places = chosen.ravel().nonzero()[0]
        draws = rng.random((2, len(places)), dtype=np.float32)
        genes, twins = mates.ravel(), places + firsts.size
        first, second = genes[places], genes[twins]
        lower, upper = spread_pair(
            first, second, draws[0], options.crossover_index, symmetric=options.symmetric
        )
        # Each child stays on its parent's side, unless the two are exchanged.
        shift = ((first > second) ^ (draws[1] < options.swap_rate)) * firsts.size
        genes[places + shift], genes[twins - shift] = lower, upper
        return crossed


def mutate_symmetrically(
    points: Matrix, rate: float, index: float, rng: np.random.Generator, share: float
) -> None:
    """Apply polynomial mutation in place, cut off on both sides at the nearer bound's distance."""
    chosen = rng.random(points.shape) < (rng.random((len(points), 1)) < share) * rate
    values = points[chosen].clip(0, 1)
    cut_off = np.maximum(values, 1 - values) ** (index + 1)
    steps = 1 - rng.uniform(cut_off, 1) ** (1 / (index + 1))
    points[chosen] = values + rng.choice((-1, 1), len(values)) * steps
