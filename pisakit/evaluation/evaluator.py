"""Evaluate points under a budget, counting them, their failures and their cost."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pisakit.arrays import Matrix
from pisakit.evaluation.attempts import CallOptions, Failure, usual_retries
from pisakit.evaluation.pools import InProcess, open_pool
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.storage.state import Stateful
from pisakit.system.startup import working_seconds

_VARIABLES_SHOWN = 12


@dataclass(frozen=True, kw_only=True)
class EvaluationOptions:
    budget: float = math.inf
    workers: int = 1
    # Seconds for one call, and further tries after a failure; None leaves them to the problem.
    timeout: float | None = None
    retries: int | None = None
    gray_box: bool = False


class Evaluator(Stateful):
    """The only way from a variator to the problem. A point counts once, however often tried."""

    remembers = ("count", "failures", "first_error")

    def __init__(self, problem: Problem, options: EvaluationOptions) -> None:
        self.problem = problem
        self.options = options
        # Partial evaluations count as fractions.
        self.count: float = 0
        self.failures = 0
        self.first_error: str | None = None
        # Set by a variator that had to cut a generation short to stay within the budget.
        self.exhausted = False
        # This process's CPU time in evaluations. Workers and simulators are child processes.
        self.cpu_seconds = 0.0
        self._retries = usual_retries(problem) if options.retries is None else options.retries
        self._maximises = bool((problem.signs < 0).any())
        self._pool = open_pool(problem, options.workers, CallOptions(options.timeout))

    @property
    def remaining(self) -> float:
        return self.options.budget - self.count

    def evaluate(self, points: Matrix) -> Population:
        """Evaluate points, given in the user's variables. The caller minds the budget."""
        started = working_seconds()
        try:
            values = self._values(points)
        except BaseException:
            self.close()
            raise
        population = self.record(points, values)
        self.cpu_seconds += working_seconds() - started
        return population

    def record(self, points: Matrix, values: Matrix) -> Population:
        """Count points whose `values`, laid out as by `Problem.evaluate`, were found elsewhere."""
        split = self.problem.objectives
        population = Population.of(self._minimised(values[:, :split]), values[:, split:], points)
        failures = int(np.count_nonzero(population.failed)) if population.has_violations else 0
        self.count += len(points)
        self.failures += failures
        if failures and self.first_error is None:
            row = population.failed.argmax()
            result = np.array2string(values[row], threshold=20, separator=", ")
            self._note_error(points[row], f"The result {result} holds NaN or infinity.")
        return population

    def close(self) -> None:
        """End any workers and simulators. A later evaluation starts new ones."""
        self._pool.close()

    def _minimised(self, objectives: Matrix) -> Matrix:
        return objectives * self.problem.signs if self._maximises else objectives.copy()

    def _values(self, points: Matrix) -> Matrix:
        """Return a row for each point, of NaN where every try failed."""
        count, problem, pool = len(points), self.problem, self._pool
        if problem.vectorized and isinstance(pool, InProcess):
            # A benchmark takes microseconds, so its usual case skips the bookkeeping.
            outcome = pool.caller.attempt(points)
            if not isinstance(outcome, Failure):
                return outcome.values
            tasks, ended = [(range(count), self._retries)], [(0, outcome)]
        else:
            tasks, ended = [], []
            self._submit(
                tasks, points, range(count), pool.capacity if problem.vectorized else count
            )
        values = np.full((count, problem.objectives + problem.constraints), np.nan)
        earliest, done = (count, ""), 0
        while done < len(tasks):
            for ticket, result in ended or pool.finished(1.0):
                done += 1
                rows, retries = tasks[ticket]
                if not isinstance(result, Failure):
                    values[rows.start : rows.stop] = result.values
                elif len(rows) > 1:
                    # Halving finds the faulty points in few calls, but each may wait out the limit.
                    self._submit(tasks, points, rows, len(rows) if result.timed_out else 2)
                elif retries:
                    self._submit(tasks, points, rows, 1, retries - 1)
                else:
                    # The first by row, so that the order in which workers finish does not show.
                    earliest = min(earliest, (rows.start, result.message))
            ended = []
        if earliest[0] < count and self.first_error is None:
            self._note_error(points[earliest[0]], earliest[1])
        return values

    def _submit(
        self,
        tasks: list[tuple[range, int]],
        points: Matrix,
        rows: range,
        pieces: int,
        retries: int | None = None,
    ) -> None:
        cuts = (len(rows) * piece // max(pieces, 1) for piece in range(pieces + 1))
        for part in (rows[a:b] for a, b in pairwise(cuts) if a < b):
            self._pool.submit(len(tasks), points[part.start : part.stop], None)
            tasks.append((part, self._retries if retries is None else retries))

    def _note_error(self, point: Matrix, message: str) -> None:
        shown = zip(self.problem.variable_names, point[:_VARIABLES_SHOWN].tolist(), strict=False)
        where = ", ".join(f"{name} = {value}" for name, value in shown)
        more = ", …" * (len(point) > _VARIABLES_SHOWN)
        self.first_error = f"The evaluation at {where}{more} failed.\n{message}"
