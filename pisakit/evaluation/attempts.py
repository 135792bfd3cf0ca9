"""One try at evaluating some points, and how it can fail."""

import signal
import traceback
from typing import NamedTuple, TypeAlias

from pisakit.arrays import Matrix
from pisakit.errors import users_traceback
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import WrongResult
from pisakit.problems.simulators.calls import Simulator, SimulatorError


class Task(NamedTuple):
    rows: range
    retries: int

    def of(self, points: Matrix) -> Matrix:
        return points[self.rows.start : self.rows.stop]


class Failure(NamedTuple):
    message: str
    timed_out: bool = False


Outcome: TypeAlias = Matrix | Failure


class Caller:
    """Calls a problem's function in one process of one run, until `close`."""

    def __init__(self, problem: Problem, timeout: float | None) -> None:
        # A simulator keeps its program between calls, so each caller has its own.
        self._problem = problem.with_timeout(timeout) if isinstance(problem, Simulator) else problem

    def attempt(self, points: Matrix) -> Outcome:
        try:
            return self._problem.evaluate(points)
        except WrongResult:
            raise
        except SimulatorError as error:
            return Failure(str(error), error.timed_out)
        except (Exception, SystemExit) as error:
            if isinstance(error, SystemExit) and _comes_from_a_signal(error):
                raise
            return Failure(users_traceback(error))

    def close(self) -> None:
        """End any program that the calls have left running."""
        if isinstance(self._problem, Simulator):
            self._problem.close()


def usual_retries(problem: Problem) -> int:
    """Return the further tries after a failure, for a run that does not choose them."""
    return problem.command.retries if isinstance(problem, Simulator) else 1


def worker_time_limit(problem: Problem, timeout: float | None) -> float | None:
    """Return the time limit that only a worker can enforce. A simulator's calls keep their own."""
    return None if isinstance(problem, Simulator) else timeout


def _comes_from_a_signal(error: BaseException) -> bool:
    """Tell a handler's `sys.exit()`, which should end the program, from the function's own."""
    handlers = [getattr(signal.getsignal(n), "__code__", None) for n in signal.valid_signals()]
    return any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))
