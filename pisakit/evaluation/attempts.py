"""One try at evaluating some points, and how it can fail."""

import signal
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import users_traceback
from pisakit.evaluation.randomness import GlobalGenerators
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras, WrongResult
from pisakit.problems.simulators.errors import SimulatorError


class Call(NamedTuple):
    """`ticket` is the caller's name for it, and `seed` is for the global random generators."""

    ticket: int
    points: Matrix
    seed: int | None


class Answer(NamedTuple):
    """A row of raw values for each point, any extras, and the call's duration."""

    values: Matrix
    extras: list[Extras]
    seconds: float


class Failure(NamedTuple):
    message: str
    timed_out: bool = False
    seconds: float = 0.0


Outcome: TypeAlias = Answer | Failure


@dataclass(frozen=True)
class CallOptions:
    # Seconds for one call. None leaves the limit to the problem.
    timeout: float | None = None
    # Where a simulator keeps the folders of its calls.
    kept: Path | None = None

    def worker_time_limit(self, problem: Problem) -> float | None:
        """Return the time limit that only a worker can enforce. A simulator keeps its own."""
        return None if problem.simulator_file else self.timeout


class Caller:
    """Calls a problem's function in one process of one run, until `close`."""

    def __init__(self, problem: Problem, options: CallOptions) -> None:
        self._problem = problem.for_calls(options.timeout, options.kept)
        self._is_own_copy = self._problem is not problem
        self._generators = GlobalGenerators()

    def attempt(self, points: Matrix, seed: int | None = None) -> Outcome:
        """Call the function once, after seeding the global random generators if there is a seed."""
        if seed is not None:
            self._generators.seed(seed)
        started = time.perf_counter()
        try:
            return Answer(*self._values(points), time.perf_counter() - started)
        except WrongResult:
            raise
        except SimulatorError as error:
            return Failure(str(error), error.timed_out, time.perf_counter() - started)
        except (Exception, SystemExit) as error:
            if isinstance(error, SystemExit) and _comes_from_a_signal(error):
                raise
            return Failure(users_traceback(error), False, time.perf_counter() - started)

    def close(self) -> None:
        """End any program that the calls have left running."""
        self._generators.restore()
        if self._is_own_copy:
            self._problem.close()

    def _values(self, points: Matrix) -> tuple[Matrix, list[Extras]]:
        problem = self._problem
        if problem.is_benchmark:
            return problem.evaluate(points), []
        if getattr(problem.evaluate, "__func__", None) is Problem.evaluate:
            return problem.evaluate_with_extras(points, raw=True)
        # A subclass overrides `evaluate`, which gives each equality h as |h| − tolerance.
        values = np.array(problem.evaluate(points), dtype=float)
        values[:, values.shape[1] - problem.equalities :] += problem.tolerance
        return values, []


def _comes_from_a_signal(error: BaseException) -> bool:
    """Tell a handler's `sys.exit()`, which should end the program, from the function's own."""
    handlers = [getattr(signal.getsignal(n), "__code__", None) for n in signal.valid_signals()]
    return any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))
