"""The variator's side of a run: variables by ID, evaluation, and any variator between them."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.errors import PisakitError, UsageError
from pisakit.evaluation.cache import among
from pisakit.evaluation.evaluations import Evaluations, as_population
from pisakit.evaluation.evaluator import Evaluator
from pisakit.evaluation.recording import RecordingEvaluator
from pisakit.options import build_options
from pisakit.pareto.ids import Selection, lowest_free_ids, survivors
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.storage.state import State
from pisakit.variators import VARIATORS
from pisakit.variators.base import ArchivingVariator, Elitist, Variator, VariatorOptions
from pisakit.variators.known_start import best_known
from pisakit.variators.repeats import RepeatFilter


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
    `next_points`, and then `accept`. With an evaluator that knows its points and allows no
    repeats, every point is new, and there are fewer once the space runs out.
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
        # The known points that will join the first population.
        self._best_known: Population | None = None
        # Whether a variator that evaluates for itself has just tried nothing but known points.
        self._is_stalled = False
        self._filter = None
        if isinstance(evaluator, RecordingEvaluator) and not evaluator.repeats:
            self._filter = RepeatFilter(problem.space, evaluator.cache, self.variator.rng)

    @property
    def wanted(self) -> int:
        """How many evaluated points `accept` takes next."""
        if self.pool is not None:
            return self._sizes.offspring
        return self._sizes.population - len(self._best_known or ())

    @property
    def is_used_up(self) -> bool:
        """Whether every point of the space has been evaluated."""
        return self._filter is not None and self._filter.is_used_up

    def know(self, known: Evaluations, given: Matrix | None) -> Matrix | None:
        """Start from the best known points. Return the `given` ones that are not known."""
        assert isinstance(self._evaluator, RecordingEvaluator)
        population = self._evaluator.add_known(known)
        if given is not None and self._filter is not None:
            given = given[~among(given, known.points)]
        room = self._sizes.population - (0 if given is None else len(given))
        self._best_known = best_known(population, room)
        if len(population):
            self._show_equalities(population)
            self.variator.observe_known(self._as_variator_sees(population))
        return given

    def start(self, given: Matrix | None = None) -> Population:
        """Return ini."""
        return self.accept(self._evaluator.evaluate(self.first_points(given)))

    def vary(self, selection: Selection) -> Population:
        """Return var."""
        variator, evaluator = self.variator, self._evaluator
        if isinstance(variator, ArchivingVariator) and variator.evaluates_itself:
            parents, archive = self._models(selection)
            if self._is_stalled:
                self._is_stalled = False
                return self.accept(evaluator.evaluate(self._near_members(None)))
            if len(archive):
                before = evaluator.count
                offspring = variator.mix(parents, archive, self._sizes.offspring)
                self._is_stalled = self._filter is not None and evaluator.count == before
                return self.accept(offspring)
        return self.accept(evaluator.evaluate(self.next_points(selection)))

    def first_points(self, given: Matrix | None = None, pending: Matrix | None = None) -> Matrix:
        """Return the first population's variables: those given, filled up at random."""
        points = self._space.sample(self.wanted, self.variator.rng)
        if given is not None:
            points[: len(given)] = given[: len(points)]
        return self._new(points, pending)

    def next_points(self, selection: Selection, pending: Matrix | None = None) -> Matrix:
        """Return a generation's variables. `pending` points are still being evaluated."""
        parents, archive = self._models(selection)
        if not len(archive):
            return self._at_random(pending)
        if pending is not None:
            self.variator.observe_pending(
                self._space.to_unit(pending) if self._in_unit_box else pending
            )
        draw = partial(self._proposals, parents, archive)
        points = draw(self._sizes.offspring)
        return self._new(points, pending, draw if self.variator.takes_any_order else None)

    def further_points(self, selection: Selection | None, pending: Matrix) -> Matrix:
        """Return more points than a generation has, without asking the variator out of turn."""
        if selection is not None and self.variator.takes_any_order:
            return self.next_points(selection, pending)
        if selection is not None and self._filter is not None:
            return self._near_members(pending)
        return self._at_random(pending)

    def keep_survivors(self, selection: Selection) -> None:
        """Take in a selection for which no points are wanted."""
        self._models(selection)

    def accept(self, evaluated: Population) -> Population:
        """Give the newcomers the lowest free IDs, and show them to the variator."""
        if len(evaluated) < self.wanted:
            evaluated = self._filled_up(evaluated)
        if self._best_known is not None:
            evaluated, self._best_known = self._best_known.join(evaluated), None
        evaluator = self._evaluator
        if (
            self.pool is None
            and evaluated.failed.all()
            and 0 < evaluator.count == evaluator.failures
        ):
            raise PisakitError(
                f"All {evaluator.failures} evaluations of the first population failed. If some "
                "points do work, give one with --start, or raise --population. "
                f"The first error:\n{evaluator.first_error}"
            )
        taken: Indices = np.empty(0, dtype=np.intp) if self.pool is None else self.pool.ids
        newcomers = evaluated.with_ids(lowest_free_ids(taken, len(evaluated)))
        self.pool = newcomers if self.pool is None else self.pool.join(newcomers)
        self._show_equalities(newcomers)
        self.variator.observe(self._as_variator_sees(newcomers))
        if self.elitist is not None and self._in_unit_box:
            self.elitist.add(newcomers)
        return newcomers

    def state(self) -> State:
        """Return all but the evaluator's and the elitist archive's state, which may be shared."""
        pool = None if self.pool is None else self.pool.state()
        known = None if self._best_known is None else self._best_known.state()
        state = {"variator": self.variator.state(), "pool": pool}
        return state | {"known": known, "stalled": self._is_stalled}

    def restore(self, state: State) -> None:
        self.variator.restore(state["variator"])
        self.pool = state["pool"] and Population(**state["pool"])
        self._best_known = Population(**state["known"]) if state.get("known") else None
        self._is_stalled = state.get("stalled", False)

    def _proposals(self, parents: Population, archive: Population, enough: int) -> Matrix:
        """A variator is asked for less than a generation only if it has said that it may be."""
        count = self._sizes.offspring
        count = min(count, enough) if self.variator.any_order else count
        points = self.variator.propose(parents, archive, count)
        shape = (count, archive.variables.shape[1])
        if np.shape(points) != shape:
            found = "None" if points is None else f"one of shape {np.shape(points)}"
            raise PisakitError(f"{self._name} must propose an array of shape {shape}, not {found}.")
        points = np.asarray(points, dtype=np.float64)
        if np.count_nonzero(np.isnan(points)):
            raise PisakitError(f"{self._name} proposed NaN.")
        return self._space.from_unit(points) if self._in_unit_box else points

    def _new(
        self, points: Matrix, pending: Matrix | None, draw: Callable[[int], Matrix] | None = None
    ) -> Matrix:
        return points if self._filter is None else self._filter.new_points(points, pending, draw)

    def _at_random(self, pending: Matrix | None) -> Matrix:
        return self._new(self._space.sample(self._sizes.offspring, self.variator.rng), pending)

    def _near_members(self, pending: Matrix | None) -> Matrix:
        """Return new points near the archive's members, which the filter moves as repeats."""
        assert self.pool is not None
        rows = self.variator.rng.integers(len(self.pool), size=self._sizes.offspring)
        return self._new(self.pool.variables[rows], pending)

    def _filled_up(self, evaluated: Population) -> Population:
        """PISA's files have a fixed size. Rows that look failed stand in for missing ones."""
        count, problem = self.wanted - len(evaluated), self._evaluator.problem
        values = np.full((count, len(problem.outputs.names)), np.nan)
        points = self._space.from_unit(np.zeros((count, len(self._space.free))))
        return evaluated.join(as_population(problem, points, values))

    def _models(self, selection: Selection) -> tuple[Population, Population]:
        """Drop whoever left the archive, and return the parents and archive to learn from."""
        assert self.pool is not None
        self.pool, rows = survivors(self.pool, selection)
        archive = self._as_variator_sees(self.pool)
        parents = archive.take(rows)
        if archive.has_violations:
            parents, archive = parents.without_failures(), archive.without_failures()
        return parents if len(parents) else archive, archive

    def _show_equalities(self, population: Population) -> None:
        if self._evaluator.problem.equalities and isinstance(self._evaluator, RecordingEvaluator):
            self.variator.observe_equalities(self._evaluator.signed_equalities(population))

    def _as_variator_sees(self, population: Population) -> Population:
        if self._name not in VARIATORS.built_in:
            # A copy, since a plug-in that wrote to these arrays would falsify the results.
            population = population.take(np.arange(len(population)))
        if not self._in_unit_box:
            return population
        return population.with_variables(self._space.to_unit(population.variables))
