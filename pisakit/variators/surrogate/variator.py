"""The surrogate variator: what it remembers, and how it makes a batch."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pisakit.arrays import Matrix, Vector, row_blocks
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.space import Space
from pisakit.storage.state import State
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.surrogate.breeding import breed, rounded
from pisakit.variators.surrogate.improvement import Improvement
from pisakit.variators.surrogate.predictor import Predictor
from pisakit.variators.surrogate.samples import most_useful, with_penalties_as_failures
from pisakit.variators.surrogate.search import Search

MOST_VARIABLES = 10_000
_MOST_REMEMBERED = 2000
# The models choose at most so many points of a batch, and so many count as under way.
_MOST_CHOSEN = 256
# One offspring in so many is a direct child of the selector's parents.
_DIRECT_EVERY = 4
# The hyperparameters are fitted again once the evaluations have grown by this share or this number.
_REFIT_SHARE, _REFIT_NUMBER = 0.3, 100


@dataclass(frozen=True, kw_only=True)
class SurrogateOptions(VariatorOptions):
    model_size: int = option(
        150, "The most evaluations that a model learns from", at_least=10, at_most=_MOST_REMEMBERED
    )


class Surrogate(Variator[SurrogateOptions]):
    """For costly evaluations: offspring chosen on Gaussian process models of the problem."""

    Options = SurrogateOptions
    remembers = ("under_way", "hyperparameters", "observed", "next_fit", "proposed")

    def __init__(
        self, options: SurrogateOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.space = Space.unit_box(variables)
        self.known: Population | None = None
        # Proposals whose evaluation has not been seen yet.
        self.under_way: Matrix = np.empty((0, variables))
        self.hyperparameters: dict[str, Vector] = {}
        self.observed = self.proposed = 0
        self.next_fit = 0.0

    @classmethod
    def check(cls, options: SurrogateOptions, sizes: Sizes, variables: int) -> None:
        if variables > MOST_VARIABLES:
            raise UsageError(
                f"The surrogate variator models at most {MOST_VARIABLES:,} variables, not "
                f"{variables:,}. Use --algorithm portfolio."
            )

    def use_space(self, space: Space) -> None:
        self.space = space

    def observe(self, newcomers: Population) -> None:
        self.observed += len(newcomers)
        for block in row_blocks(len(newcomers), _MOST_CHOSEN):
            gaps = cdist(self.under_way, newcomers.variables[block], "chebyshev")
            self.under_way = self.under_way[gaps.min(axis=1) > 1e-9]
        known = newcomers if self.known is None else self.known.join(newcomers)
        self.known = most_useful(known, _MOST_REMEMBERED, self.rng)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        known = with_penalties_as_failures(archive if self.known is None else self.known)
        if np.count_nonzero(~known.failed) < 3:
            points = rounded(self.rng.random((count, self.variables)), self.space)
        else:
            points = self._choose(known, parents, archive, min(count, _MOST_CHOSEN))
            origins = parents.variables[np.arange(count - len(points)) % len(parents)]
            points = np.vstack((points, breed(origins, archive.variables, self.space, self.rng)))
        self.proposed += count
        self.under_way = np.vstack((self.under_way, points[:_MOST_CHOSEN]))[-_MOST_CHOSEN:]
        return points

    def state(self) -> State:
        return super().state() | {"known": None if self.known is None else self.known.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.known = state["known"] and Population(**state["known"])

    def _choose(
        self, known: Population, parents: Population, archive: Population, count: int
    ) -> Matrix:
        valid = known.without_failures()
        ranks = constrained_ranks(valid.objectives, valid.violations)
        front = valid.take(np.flatnonzero(ranks == 0))
        leading = ranks.argsort(kind="stable")[: max(self.sizes.objectives + 2, 5)]
        improvement = Improvement(front.objectives, valid.objectives[leading], self.rng)
        improvement.cover(improvement.volumes(front.objectives[front.violations == 0]))

        mates = np.vstack((archive.variables, front.variables))
        predictor = self._predictor(valid, known)
        search = Search(predictor, improvement, known.variables, mates, self.space, self.rng)
        search.reserve(self.under_way)
        direct = (self.proposed + count) // _DIRECT_EVERY - self.proposed // _DIRECT_EVERY
        batches = []
        if direct < count:
            origins = np.vstack((parents.variables, front.variables))
            batches.append(search.optimise(origins, count - direct))
        if direct:
            batches.append(search.screen(parents.variables, direct))
        return np.vstack(batches)

    def _predictor(self, valid: Population, known: Population) -> Predictor:
        refit = self.observed >= self.next_fit
        if refit:
            self.next_fit = self.observed + min(_REFIT_SHARE * self.observed, _REFIT_NUMBER)
        size = self.options.model_size
        samples = most_useful(valid, size, self.rng), most_useful(known, size, self.rng)
        predictor = Predictor(*samples, self.space, self.hyperparameters, refit)
        self.hyperparameters = predictor.hyperparameters
        return predictor
