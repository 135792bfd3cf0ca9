"""Run sweeps of optimal mixing with a problem's partial evaluation."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

import numba
import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.errors import UsageError, users_traceback
from pisakit.evaluation.evaluations import as_population
from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.system.function_pointers import address_of
from pisakit.system.startup import working_seconds
from pisakit.variators.gomea.arrays import Draws, Individuals, Trials
from pisakit.variators.gomea.mixers import Mixer, Work
from pisakit.variators.gomea.steps import repay_all
from pisakit.variators.gomea.sums import Allowance, Layout, evaluate_partially, mix_compiled

_VECTOR, _INDICES = numba.float64[::1], numba.intp[::1]
_SIGNATURES = numba.void(_VECTOR, _INDICES, _VECTOR), numba.void(_VECTOR, _VECTOR, _VECTOR)
# Compiled code hears no signals, so it comes back about this often.
_SECONDS_AWAY = 0.1


class GrayBoxMixer(Mixer):
    """Charges a change to k of n variables as k/n of an evaluation."""

    def __init__(
        self, evaluator: Evaluator, elitist: ElitistArchive, rng: np.random.Generator
    ) -> None:
        super().__init__(evaluator, elitist, rng)
        problem = evaluator.problem
        if problem.partial is None:
            raise UsageError(f"{problem.name} has no partial evaluation. Leave out --gray-box.")
        self._functions = problem.partial.functions()
        self._layout = Layout(
            problem.signs,
            np.array(problem.tolerance, dtype=float),
            np.arange(problem.variables),
            np.empty(problem.partial.sums),
            np.empty(problem.partial.sums),
            np.empty(problem.objectives + problem.constraints),
        )
        # `verify` reports a function that does not compile, unless a call from Python works.
        self._addresses = list(map(address_of, self._functions, _SIGNATURES))
        self._stride = 1
        self._lent = Allowance(np.zeros(1, dtype=np.intp), np.zeros(1, dtype=np.intp))

    def verify(self, population: Population) -> None:
        """Try the partial evaluation on the first point, before and after a change."""
        problem, x = self._evaluator.problem, population.variables[0].copy()
        everything, name = self._layout.everything, problem.name
        changed = everything[len(x) // 2 :][:2]
        values = np.full(len(self._layout.values), np.nan)
        try:
            totals, before = self._terms(x, everything), self._terms(x, changed)
            self._functions[1](x, totals.copy(), values)
        except Exception as error:
            raise UsageError(
                f"The partial evaluation of {name} failed:\n{users_traceback(error)}"
            ) from None
        known, found = (
            np.append(points.objectives[0], points.constraints[0])
            for points in (population, as_population(problem, x[None], values[None]))
        )
        slack = 1e-9 * (1 + abs(totals).max(where=np.isfinite(totals), initial=0))
        if not np.allclose(found, known, rtol=1e-6, atol=slack):
            raise UsageError(
                f"The partial evaluation of {name} disagrees with its function: for one point it "
                f"gives {found}, not {known} (as minimised). 'terms' must add to its last "
                "argument, and 'combine' must fill its last argument."
            )
        x[changed] = population.variables[-1, changed]
        missed = False
        # The changed point may be one at which the problem fails.
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            exchanged = totals - before + self._terms(x, changed)
            gap = abs(exchanged - self._terms(x, everything))
            missed = any(gap > 1e-9 * (abs(totals) + abs(before) + abs(exchanged)) + 1e-12)
        if missed:
            raise UsageError(
                f"The partial evaluation of {name} misses a change to the variables {changed}. "
                "'terms' must add every term that depends on a changed variable, once."
            )

    def _terms(self, x: Vector, changed: Indices) -> Vector:
        totals = np.zeros_like(self._layout.before)
        self._functions[0](x, changed, totals)
        return totals

    def _advance(self, step: int, last: int, work: Work, draws: Draws) -> tuple[int, bool]:
        terms, combine = self._addresses
        sweep, individuals, models, trials, archived = work
        if terms is None or combine is None:
            # Python can be interrupted in the middle of a trial, which the archive must not see.
            repay_all(individuals.variables, archived)
            return super()._advance(step, last, work, draws)
        last = min(step + self._stride, last)
        mixing = step, last, sweep, individuals, models, self._box, draws, trials
        arguments = *mixing, self._elitist.sorted_front, archived, self._elitist.limit, self._layout
        with self._allowance() as allowance:
            started = time.perf_counter()
            reached, affordable = mix_compiled(terms, combine, *arguments, allowance)
        pace = (reached - step) / max(time.perf_counter() - started, 1e-6)
        self._stride = max(1, min(int(pace * _SECONDS_AWAY), 8 * self._stride, 10**6))
        return reached, affordable

    def _evaluate(self, individuals: Individuals, trials: Trials) -> bool:
        uncompiled = getattr(evaluate_partially, "py_func", evaluate_partially)
        terms, combine = self._watched(self._functions[0]), self._watched(self._functions[1])
        started = working_seconds()
        with self._allowance() as allowance, np.errstate(all="ignore"):
            affordable = uncompiled(terms, combine, individuals, trials, self._layout, allowance)
        self._evaluator.cpu_seconds += working_seconds() - started
        return bool(affordable)

    def _watched(self, function: Callable[..., object]) -> Callable[..., None]:
        def call(*arguments: object) -> None:
            try:
                function(*arguments)
            except Exception as error:
                self._evaluator.first_error = self._evaluator.first_error or users_traceback(error)
                raise

        return call

    @contextlib.contextmanager
    def _allowance(self) -> Iterator[Allowance]:
        """Lend out the budget in whole variables, so that fractions never drift."""
        evaluator, variables = self._evaluator, self._evaluator.problem.variables
        budget = evaluator.options.budget
        allowed = math.floor(min(budget * variables, 2**62))
        allowed -= allowed / variables > budget
        allowance = self._lent
        allowance.left[0], allowance.failures[0] = allowed - round(evaluator.count * variables), 0
        try:
            yield allowance
        finally:
            evaluator.count = (allowed - int(allowance.left[0])) / variables
            evaluator.failures += (failures := int(allowance.failures[0]))
            if failures and evaluator.first_error is None:
                evaluator.first_error = "A partial evaluation raised an error, or gave NaN or inf."
