"""Evaluate points under a budget, counting them, their failures and their cost."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np

from pisakit.arrays import Matrix
from pisakit.evaluation.attempts import Answer, CallOptions
from pisakit.evaluation.dispatcher import Dispatcher
from pisakit.evaluation.evaluations import Evaluation, Evaluations, as_population, failures_of
from pisakit.evaluation.pools import InProcess, open_pool
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.storage.state import Stateful
from pisakit.system.startup import working_seconds

T = TypeVar("T")

_VARIABLES_SHOWN = 12


@dataclass(frozen=True, kw_only=True)
class EvaluationOptions:
    budget: float = math.inf
    workers: int = 1
    scheduler: str | None = None
    # Seconds for one call, and further tries after a failure; None leaves them to the problem.
    timeout: float | None = None
    retries: int | None = None
    gray_box: bool = False
    # For the global random generators. None leaves them alone.
    seed: int | None = None
    # Where a simulator keeps the folders of its calls.
    kept: Path | None = None


class Evaluator(Stateful):
    """The only way from a variator to the problem. A point counts once, however often tried.

    It forgets each point, as the papers do on benchmarks. `RecordingEvaluator` does not.
    """

    remembers: ClassVar[tuple[str, ...]] = ("count", "failures", "first_error")

    def __init__(self, problem: Problem, options: EvaluationOptions) -> None:
        self.problem = problem
        self.options = options
        # Partial evaluations count as fractions.
        self.count: float = 0
        self.failures = 0
        self.first_error: str | None = None
        # Set when a generation had to be cut short to stay within the budget.
        self.exhausted = False
        # This process's CPU time in evaluations. Workers and simulators are child processes.
        self.cpu_seconds = 0.0
        # Called as evaluations finish, and at intervals while none does.
        self.on_progress: Callable[[], None] = lambda: None
        # Evaluations that have finished but are not yet in `count`, by their numbers.
        self.waiting: dict[int, Evaluation] = {}
        self.waiting_failures = 0
        calls = CallOptions(options.timeout, options.kept)
        pool = open_pool(problem, options.workers, calls, options.scheduler)
        retries = problem.usual_retries if options.retries is None else options.retries
        self.dispatcher = Dispatcher(problem, pool, retries, options.seed)

    @property
    def remaining(self) -> float:
        return self.options.budget - self.count

    def evaluate(self, points: Matrix) -> Population:
        """Evaluate points, given in the user's variables. The caller minds the budget."""
        return self._timed(self._evaluate, points)

    def record(self, evaluations: Evaluations) -> Population:
        """Count finished evaluations, which may have been made elsewhere."""
        self.count += len(evaluations)
        self._note_failures(evaluations.points, evaluations.failures)
        return as_population(self.problem, evaluations.points, evaluations.values)

    def close(self) -> None:
        """End any workers and simulators. A later evaluation starts new ones."""
        self.dispatcher.close()

    def _timed(self, work: Callable[..., T], *arguments: object) -> T:
        """Count the work's CPU time as evaluation. If it breaks off, end the workers."""
        started = working_seconds()
        try:
            return work(*arguments)
        except BaseException:
            self.close()
            raise
        finally:
            self.cpu_seconds += working_seconds() - started

    def _evaluate(self, points: Matrix) -> Population:
        pool = self.dispatcher.pool
        if self.problem.vectorized and self.options.seed is None and isinstance(pool, InProcess):
            # A benchmark takes microseconds, so its usual case skips the bookkeeping.
            outcome = pool.caller.attempt(points)
            if isinstance(outcome, Answer):
                population = as_population(self.problem, points, outcome.values)
                self.count += len(points)
                if population.has_violations:
                    self._note_failures(points, failures_of(outcome.values))
                return population
        first = math.floor(self.count) + 1
        return self.record(self._complete(range(first, first + len(points)), points))

    def _complete(self, numbers: range, points: Matrix) -> Evaluations:
        """Evaluate those of the points that are not waiting already, and return them all."""
        missing = [row for row, number in enumerate(numbers) if number not in self.waiting]
        self.dispatcher.submit([numbers[row] for row in missing], points[missing])
        while len(self.dispatcher):
            self._receive(self.dispatcher.finished())
        return self._release(numbers)

    def _receive(self, finished: list[Evaluation]) -> None:
        self._hold(finished)
        self.on_progress()

    def _hold(self, finished: Iterable[Evaluation]) -> None:
        for evaluation in finished:
            self.waiting[evaluation.number] = evaluation
            self.waiting_failures += bool(evaluation.failure)

    def _release(self, numbers: Iterable[int]) -> Evaluations:
        released = self._together([self.waiting.pop(number) for number in numbers])
        self.waiting_failures -= len(released) - released.failures.count("")
        return released

    def _together(self, rows: list[Evaluation]) -> Evaluations:
        return Evaluations.of(rows, self.problem.variables, len(self.problem.outputs.names))

    def _note_failures(self, points: Matrix, failures: list[str]) -> None:
        self.failures += len(failures) - failures.count("")
        if self.first_error is None and any(failures):
            # The first by row, so that the order in which workers finish does not show.
            row = int(np.argmax([bool(failure) for failure in failures]))
            cells = self.problem.schema.cells(points[row : row + 1])[0]
            shown = zip(self.problem.variable_names, cells[:_VARIABLES_SHOWN], strict=False)
            where = ", ".join(f"{name} = {value}" for name, value in shown)
            more = ", …" * (len(cells) > _VARIABLES_SHOWN)
            self.first_error = f"The evaluation at {where}{more} failed.\n{failures[row]}"
