"""The surrogate variator: what it remembers, and how it makes a batch."""

from dataclasses import dataclass, replace

import numpy as np

from pisakit.arrays import Matrix, Vector, group_equal_rows
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.space import Space
from pisakit.storage.state import State
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.surrogate.breeding import breed
from pisakit.variators.surrogate.predictor import Predictor, split_constraints
from pisakit.variators.surrogate.samples import most_useful, with_penalties_as_failures
from pisakit.variators.surrogate.search import Search

MOST_VARIABLES = 10_000
_MOST_REMEMBERED = 2000
# The most points of a batch that the models choose, and the most pending ones that they mind.
_MOST_CHOSEN = 256
_MOST_EQUALITIES = 16
# One offspring in so many is a direct child of the selector's parents.
_DIRECT_EVERY = 4
# One in so many tries to extend an end of the front. The objectives take turns.
_END_EVERY = 6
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
    remembers = ("tolerances", "hyperparameters", "observed", "next_fit", "proposed")
    any_order = True

    def __init__(
        self, options: SurrogateOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.space = Space.unit_box(variables)
        # Its last constraints are the signed values of equalities, one for each tolerance.
        self.known: Population | None = None
        self.tolerances: Vector = np.empty(0)
        self.hyperparameters: dict[str, Vector] = {}
        self.observed = self.proposed = 0
        self.next_fit = 0.0
        self._pending: Matrix = np.empty((0, variables))
        self._equalities: Matrix | None = None

    @classmethod
    def check(cls, options: SurrogateOptions, sizes: Sizes, variables: int) -> None:
        if variables > MOST_VARIABLES:
            raise UsageError(
                f"The surrogate variator models at most {MOST_VARIABLES:,} variables, not "
                f"{variables:,}. Use --algorithm portfolio."
            )

    def use_space(self, space: Space) -> None:
        self.space = space

    def observe_known(self, known: Population) -> None:
        self.observe(known)

    def observe_pending(self, pending: Matrix) -> None:
        self._pending = pending[-_MOST_CHOSEN:]

    def observe_equalities(self, values: Matrix) -> None:
        self._equalities = values[:, -_MOST_EQUALITIES:]

    def observe(self, newcomers: Population) -> None:
        self.observed += len(newcomers)
        newcomers = self._with_signed_equalities(newcomers)
        # In parts, since ranking very many points at once takes more than linear time.
        for first in range(0, len(newcomers), _MOST_REMEMBERED):
            part = newcomers.take(np.arange(first, min(first + _MOST_REMEMBERED, len(newcomers))))
            known = part if self.known is None else self.known.join(part)
            self.known = most_useful(known, _MOST_REMEMBERED, self.rng)
        if self.known is not None and not self.proposed:
            # The best known points come a second time, in the first population.
            order, fresh = group_equal_rows(self.known.table())
            self.known = self.known.take(np.sort(order[fresh]))

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        known = with_penalties_as_failures(archive if self.known is None else self.known)
        if np.count_nonzero(~known.failed) < 3:
            points = self.space.rounded(self.rng.random((count, self.variables)))
        else:
            points = self._choose(known, parents, archive, min(count, _MOST_CHOSEN))
        if len(points) < count:
            origins = parents.variables[np.arange(count - len(points)) % len(parents)]
            points = np.vstack((points, breed(origins, archive.variables, self.space, self.rng)))
        self.proposed += count
        return points

    def state(self) -> State:
        return super().state() | {"known": None if self.known is None else self.known.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.known = state["known"] and Population(**state["known"])

    def _with_signed_equalities(self, points: Population) -> Population:
        signed, self._equalities = self._equalities, None
        if signed is None:
            return points
        others, excesses = split_constraints(points, signed.shape[1])
        # An excess is |h| less the tolerance. Rounding spoils their difference least for small h.
        if not points.failed.all():
            nearest = np.where(points.failed[:, None], np.inf, excesses).argmin(axis=0)
            self.tolerances = (np.abs(signed) - excesses)[nearest].diagonal().copy()
        return replace(points, constraints=np.hstack((others, signed)))

    def _choose(
        self, known: Population, parents: Population, archive: Population, count: int
    ) -> Matrix:
        search = Search(self._predictor(known), known, archive.variables, self.space, self.rng)
        search.reserve(self._pending)
        picked = list(self._corrections(search, known, count))
        numbers = self.proposed + 1 + np.arange(len(picked), count)
        is_direct = numbers % _DIRECT_EVERY == 0
        turns = numbers[(numbers % _END_EVERY == 1) & ~is_direct] // _END_EVERY
        for objective in np.unique(turns % self.sizes.objectives):
            picked += list(search.extend(objective))
        direct = int(is_direct.sum())
        if len(picked) + direct < count:
            picked += list(search.optimise(parents.variables, count - len(picked) - direct))
        if direct:
            picked += list(search.screen(parents.variables, direct))
        return np.array(picked)

    def _corrections(self, search: Search, known: Population, count: int) -> Matrix:
        """Return new tries for recent points that missed only equalities, up to most of a batch."""
        inequalities, equalities = split_constraints(known, len(self.tolerances))
        missed = (np.abs(equalities) > self.tolerances).any(axis=1)
        rows = np.flatnonzero(missed & (inequalities <= 0).all(axis=1))[-2 * count :]
        if not len(rows):
            return known.variables[:0]
        return search.correct(known.take(rows), equalities[rows], self.rng.binomial(count, 0.8))

    def _predictor(self, known: Population) -> Predictor:
        refit = self.observed >= self.next_fit
        if refit:
            self.next_fit = self.observed + min(_REFIT_SHARE * self.observed, _REFIT_NUMBER)
        size = self.options.model_size
        valid = most_useful(known.without_failures(), size, self.rng)
        tried = most_useful(known, size, self.rng)
        predictor = Predictor(
            valid, tried, self.space, self.tolerances, self.hyperparameters, refit
        )
        self.hyperparameters = predictor.hyperparameters
        return predictor
