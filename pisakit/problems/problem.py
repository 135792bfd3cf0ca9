"""What a problem is: a function, its box, and the meaning of what it returns."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pisakit import limits
from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError
from pisakit.problems import checks
from pisakit.problems.partial import PartialEvaluation
from pisakit.problems.return_values import WrongResult, as_row, as_rows
from pisakit.problems.space import Space


class Problem:
    """A function to optimise, between the bounds `lower` and `upper`.

    `evaluate` takes a point and returns `objectives` numbers, then `constraints` numbers that must
    be at most 0, then `equalities` numbers that must be within `tolerance` of 0. If `vectorized`,
    it takes a row for each of many points, and returns a row for each or a tuple of columns. It may
    be None for use with `AskTell`.

    `maximize` lists objectives, and `integers` variables, by index from 0. `front` is a function
    that returns points on the true front, and `ideal` holds values that no objective can better.
    The first population is drawn from `start`, a pair of lower and upper bounds.
    """

    def __init__(
        self,
        evaluate: Callable[[Any], Any] | None,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: int,
        *,
        vectorized: bool = False,
        constraints: int = 0,
        equalities: int = 0,
        tolerance: float = 1e-6,
        maximize: Sequence[int] = (),
        integers: Sequence[int] = (),
        name: str = "problem",
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        front: Callable[[], ArrayLike | None] | None = None,
        ideal: ArrayLike | None = None,
        start: tuple[ArrayLike, ArrayLike] | None = None,
        partial: PartialEvaluation | None = None,
    ) -> None:
        if evaluate is not None and not callable(evaluate):
            raise UsageError(f"'evaluate' must be a function, not a {type(evaluate).__name__}.")
        if front is not None and not callable(front):
            raise UsageError("'front' must be a function, as in front=lambda: points.")
        if not isinstance(vectorized, bool | np.bool_):
            raise UsageError("'vectorized' must be True or False.")
        self._function = _no_function if evaluate is None else evaluate
        self._front = front
        self.vectorized = bool(vectorized)
        self.partial = partial
        self.name = checks.names([name], "name", 1, "")[0]

        self.objectives = checks.whole_number(objectives, "objectives", 2, limits.OBJECTIVES)
        self.objective_names = checks.names(objective_names, "objective_names", objectives, "f")
        # Multiplying the user's objectives by these gives the minimised ones, and back.
        self.signs: Vector = np.ones(objectives)
        self.signs[checks.indices(maximize, "maximize", objectives)] = -1
        # Values that no objective can better, in the user's signs, where they are known.
        self.ideal = None if ideal is None else checks.one_each(ideal, "ideal", objectives)

        constraints = checks.whole_number(constraints, "constraints", 0, limits.CONSTRAINTS)
        room = limits.CONSTRAINTS - constraints
        self.equalities = checks.whole_number(equalities, "equalities", 0, room)
        # Inequalities, then equalities.
        self.constraints = constraints + self.equalities
        self.tolerance = checks.one_each(tolerance, "tolerance", self.equalities)
        if (self.tolerance < 0).any():
            raise UsageError(f"'tolerance' must be at least 0, not {tolerance}.")

        lower, upper = checks.bounds(lower, upper)
        self.variables = len(lower)
        self.variable_names = checks.names(variable_names, "variable_names", self.variables, "x")
        checks.distinct(self.objective_names + self.variable_names)
        integers = checks.indices(integers, "integers", self.variables)
        checks.box(self.variable_names, lower, upper, integers)
        self.space = Space(lower, upper, integers, checks.start(start, lower, upper))

        # With so many points a table or block is square, and rows cannot be told from columns.
        self._width = self.objectives + self.constraints
        self._square = {objectives, constraints, equalities, self.constraints, self._width} - {0, 1}

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.objectives} objectives, {self.variables} variables>"

    def evaluate(self, points: ArrayLike) -> Matrix:
        """Return a row for each point: the objectives in the user's signs, then the constraints.

        An equality h appears as |h| − tolerance, so that every constraint is met at 0 or below.
        """
        # A copy, since the function may change it.
        points = np.array(points, dtype=float, order="C", ndmin=2)
        if points.shape[1:] != (self.variables,):
            raise UsageError(
                f"{self.name} takes rows of {self.variables} variables, not an array of shape "
                f"{points.shape}."
            )
        if not len(points):
            return np.empty((0, self._width))
        return self._with_tolerance(self._values(points))

    def tabulate(self, results: Any, count: int) -> Matrix:
        """Lay out, as `evaluate` does, the results for `count` points evaluated elsewhere."""
        return self._with_tolerance(as_rows(results, count, self.objectives, self.constraints))

    @cached_property
    def front(self) -> Matrix | None:
        """Points on the true front, in the user's signs, where it is known."""
        found = None if self._front is None else self._front()
        if found is None:
            return None
        points = checks.finite_numbers(found, "front")
        if points.shape[1:] != (self.objectives,) or not len(points):
            raise UsageError(
                f"'front' must give rows of {self.objectives} objectives, not an array of shape "
                f"{points.shape}."
            )
        return points

    def _values(self, points: Matrix) -> Matrix:
        counts = self.objectives, self.constraints
        if not self.vectorized:
            return np.array([as_row(self._function(point), *counts) for point in points])
        if len(points) in self._square:
            return np.concatenate((self._values(points[:1]), self._values(points[1:])))
        result = self._function(points)
        is_table = type(result) is np.ndarray and result.shape == (len(points), self._width)
        if is_table and result.dtype == float:
            return np.array(result)  # the function may use its array again
        return as_rows(result, len(points), *counts)

    def _with_tolerance(self, values: Matrix) -> Matrix:
        if self.equalities:
            values[:, -self.equalities :] = np.abs(values[:, -self.equalities :]) - self.tolerance
        return values


def _no_function(points: Matrix) -> NoReturn:
    raise WrongResult(
        "This problem has no function to evaluate. Give it one, or evaluate its points yourself "
        "with pisakit.AskTell."
    )
