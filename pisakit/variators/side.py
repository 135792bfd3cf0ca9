"""The variator's side of a run: variables by ID, evaluation, and any variator between them."""

from collections.abc import Mapping

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.errors import PisakitError, UsageError
from pisakit.evaluation.evaluator import Evaluator
from pisakit.options import build_options
from pisakit.pareto.ids import Selection, lowest_free_ids, survivors
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.storage.state import State
from pisakit.variators import VARIATORS
from pisakit.variators.base import ArchivingVariator, Elitist, Variator, VariatorOptions


def variator_class(name: str) -> type[Variator]:
    found = VARIATORS.load(name)
    if not (isinstance(found, type) and issubclass(found, Variator)):
        raise UsageError(f"{name} is not a subclass of pisakit.Variator.")
    if found.propose is Variator.propose and not issubclass(found, ArchivingVariator):
        raise UsageError(f"{name} needs a method propose(self, parents, archive, count).")
    return found


def variator_options(
    name: str, values: Mapping[str, object], sizes: Sizes, problem: Problem
) -> VariatorOptions:
    """Return the variator's whole options, checked against the sizes."""
    kind = variator_class(name)
    options = build_options(kind.Options, values, f"{name} variator")
    kind.check(options, sizes, len(problem.space.free))
    return options


def evaluates_itself(name: str) -> bool:
    """Tell whether the variator decides for itself how many evaluations a generation takes."""
    kind = variator_class(name)
    return issubclass(kind, ArchivingVariator) and kind.evaluates_itself


class VariatorSide:
    """Turns sel and arc into offspring with fresh IDs.

    `start` and `vary` evaluate for themselves. To evaluate elsewhere, call `first_points` or
    `next_points`, and then `accept`.
    """

    def __init__(
        self,
        name: str,
        options: Mapping[str, object],
        sizes: Sizes,
        evaluator: Evaluator,
        rng: np.random.Generator,
        elitist: Elitist | None = None,
    ) -> None:
        problem = evaluator.problem
        checked = variator_options(name, options, sizes, problem)
        self.variator = variator_class(name)(checked, sizes, len(problem.space.free), rng)
        self.variator.use_space(problem.space)
        self.elitist = elitist
        self._name = name
        self._sizes = sizes
        self._evaluator = evaluator
        self._space = problem.space
        self._in_unit_box = not isinstance(self.variator, ArchivingVariator)
        if isinstance(self.variator, ArchivingVariator):
            if self.elitist is None:
                self.elitist = self.variator.new_elitist(checked, problem)
            self.variator.attach(evaluator, self.elitist)
        # The last archive that the selector named, followed by the newcomers since.
        self.pool: Population | None = None

    def start(self, given: Matrix | None = None) -> Population:
        """Return ini."""
        return self.accept(self._evaluator.evaluate(self.first_points(given)))

    def vary(self, selection: Selection) -> Population:
        """Return var."""
        variator = self.variator
        if isinstance(variator, ArchivingVariator) and variator.evaluates_itself:
            parents, archive = self._models(selection)
            if len(archive):
                return self.accept(variator.mix(parents, archive, self._sizes.offspring))
        return self.accept(self._evaluator.evaluate(self.next_points(selection)))

    def first_points(self, given: Matrix | None = None) -> Matrix:
        """Return the first population's variables: those given, filled up at random."""
        points = self._space.sample(self._sizes.population, self.variator.rng)
        if given is not None:
            points[: len(given)] = given[: len(points)]
        return points

    def next_points(self, selection: Selection) -> Matrix:
        count = self._sizes.offspring
        parents, archive = self._models(selection)
        if not len(archive):
            return self._space.sample(count, self.variator.rng)
        points = self.variator.propose(parents, archive, count)
        shape = (count, archive.variables.shape[1])
        if np.shape(points) != shape:
            found = "None" if points is None else f"one of shape {np.shape(points)}"
            raise PisakitError(f"{self._name} must propose an array of shape {shape}, not {found}.")
        points = np.asarray(points, dtype=np.float64)
        if np.count_nonzero(np.isnan(points)):
            raise PisakitError(f"{self._name} proposed NaN.")
        return self._space.from_unit(points) if self._in_unit_box else points

    def accept(self, evaluated: Population) -> Population:
        """Give the newcomers the lowest free IDs, and show them to the variator."""
        if self.pool is None and evaluated.failed.all():
            raise PisakitError(
                f"All {len(evaluated)} evaluations of the first population failed. "
                f"The first error:\n{self._evaluator.first_error}"
            )
        taken: Indices = np.empty(0, dtype=np.intp) if self.pool is None else self.pool.ids
        newcomers = evaluated.with_ids(lowest_free_ids(taken, len(evaluated)))
        self.pool = newcomers if self.pool is None else self.pool.join(newcomers)
        self.variator.observe(self._as_variator_sees(newcomers))
        if self.elitist is not None and self._in_unit_box:
            self.elitist.add(newcomers)
        return newcomers

    def state(self) -> State:
        """Return all but the evaluator's and the elitist archive's state, which may be shared."""
        pool = None if self.pool is None else self.pool.state()
        return {"variator": self.variator.state(), "pool": pool}

    def restore(self, state: State) -> None:
        self.variator.restore(state["variator"])
        self.pool = state["pool"] and Population(**state["pool"])

    def _models(self, selection: Selection) -> tuple[Population, Population]:
        """Drop whoever left the archive, and return the parents and archive to learn from."""
        assert self.pool is not None
        self.pool, rows = survivors(self.pool, selection)
        archive = self._as_variator_sees(self.pool)
        parents = archive.take(rows)
        if archive.has_violations:
            parents, archive = parents.without_failures(), archive.without_failures()
        return parents if len(parents) else archive, archive

    def _as_variator_sees(self, population: Population) -> Population:
        if self._name not in VARIATORS.built_in:
            # A copy, since a plug-in that wrote to these arrays would falsify the results.
            population = population.take(np.arange(len(population)))
        if not self._in_unit_box:
            return population
        return population.with_variables(self._space.to_unit(population.variables))
