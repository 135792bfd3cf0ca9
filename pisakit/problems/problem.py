"""What a problem is: a function, its variables, and the meaning of what it returns."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pisakit.arrays import Matrix
from pisakit.errors import UsageError
from pisakit.problems import checks, display
from pisakit.problems.kinds import Kind
from pisakit.problems.labels import in_order, labelled
from pisakit.problems.outputs import Outputs
from pisakit.problems.partial import PartialEvaluation
from pisakit.problems.points import as_points
from pisakit.problems.return_values import RETURNED, Extras, WrongResult, read_many, read_one
from pisakit.problems.schema import Schema
from pisakit.problems.space import Space


class Problem:
    """A function to optimise, between the bounds `lower` and `upper`. See also `Problem.named`.

    `evaluate` takes a point and returns `objectives` numbers, then `constraints` numbers that must
    be at most 0, then `equalities` numbers that must be within `tolerance` of 0. If `vectorized`,
    it takes a row for each of many points, and returns a row for each or a tuple of columns. It may
    be None for use with `AskTell`.

    `maximize` lists objectives, and `integers` variables, by index from 0. `front` is a function
    that returns points on the true front, and `ideal` holds values that no objective can better.
    The first population is drawn from `start`, a pair of lower and upper bounds.
    """

    partial: PartialEvaluation | None
    # A built-in problem is cheap, and its evaluations are counted as the papers count them.
    is_benchmark = False
    # Further tries after a failed call, in a run that does not choose them.
    usual_retries = 1
    # The TOML file, if the function is a program. Such a problem keeps its own time limit.
    simulator_file: Path | None = None

    def __init__(
        self,
        evaluate: Callable[[Any], Any] | None,
        lower: ArrayLike,
        upper: ArrayLike | None = None,
        objectives: int | None = None,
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
        constraint_names: Sequence[str] | None = None,
        front: Callable[[], ArrayLike | None] | None = None,
        ideal: ArrayLike | None = None,
        start: tuple[ArrayLike, ArrayLike] | None = None,
        partial: PartialEvaluation | None = None,
    ) -> None:
        lower, upper = checks.bounds(*_aligned(lower, upper, variable_names))
        columns = checks.names(variable_names, "variable_names", len(lower), "x")
        integers = checks.indices(integers, "integers", len(lower))
        checks.box(columns, lower, upper, integers)
        space = Space(lower, upper, integers, checks.start(start, lower, upper))
        if objectives is None:
            raise UsageError("Give the number of objectives, as in objectives=2.")
        names = objective_names, constraint_names
        outputs = Outputs(objectives, maximize, constraints, equalities, tolerance, *names, columns)
        self._define(evaluate, Schema(columns, space), outputs, vectorized, name, front, ideal)
        self.partial = partial

    @staticmethod
    def named(
        evaluate: Callable[[Any], Any] | None,
        variables: Mapping[str, Kind],
        objectives: Mapping[str, str] | Sequence[str],
        *,
        constraints: Sequence[str] = (),
        equalities: Sequence[str] = (),
        tolerance: float = 1e-6,
        vectorized: bool = False,
        name: str = "problem",
        front: Callable[[], ArrayLike | None] | None = None,
        ideal: ArrayLike | None = None,
    ) -> "Problem":
        """Return a problem whose function takes a dict of values by name, and returns one.

        `variables` gives each name a kind: `Real`, `Integer`, `Ordered`, `Choice`, `Binary` or
        `Permutation`. `objectives` gives each name "minimize" or "maximize". `constraints` names
        the values that must be at most 0, and `equalities` those that must be within `tolerance`
        of 0. Other keys of the result are kept as extras. If `vectorized`, every value is an array
        with an entry or a row for each of many points.
        """
        schema = Schema.of_kinds(variables)
        outputs = Outputs.named(objectives, constraints, equalities, tolerance)
        problem = Problem.__new__(Problem)
        problem._define(evaluate, schema, outputs, vectorized, name, front, ideal)
        return problem

    def _define(
        self,
        evaluate: Callable[[Any], Any] | None,
        schema: Schema,
        outputs: Outputs,
        vectorized: bool = False,
        name: str = "problem",
        front: Callable[[], ArrayLike | None] | None = None,
        ideal: ArrayLike | None = None,
    ) -> None:
        """Set the problem up. A subclass that has a schema calls this instead of `__init__`."""
        if evaluate is not None and not callable(evaluate):
            raise UsageError(f"'evaluate' must be a function, not a {type(evaluate).__name__}.")
        if front is not None and not callable(front):
            raise UsageError("'front' must be a function, as in front=lambda: points.")
        if not isinstance(vectorized, bool | np.bool_):
            raise UsageError("'vectorized' must be True or False.")
        self._function = _no_function if evaluate is None else evaluate
        self._front = front
        self.vectorized = bool(vectorized)
        self.partial = None
        self.name = checks.names([name], "name", 1, "")[0]

        self.schema, self.space = schema, schema.space
        # A point's columns. A vector or a permutation has several.
        self.variables, self.variable_names = len(schema.columns), schema.columns
        self.outputs = outputs
        self.objectives, self.objective_names = outputs.objectives, outputs.objective_names
        # Inequalities, then equalities.
        self.constraints, self.constraint_names = outputs.constraints, outputs.constraint_names
        self.equalities, self.tolerance = outputs.equalities, outputs.tolerance
        self.signs = outputs.signs
        kinds = schema.kinds if schema.is_named else {}
        checks.distinct(outputs.names + schema.columns + [key for key in kinds if kinds[key].size])
        # Values that no objective can better, in the user's signs, where they are known.
        ideal = in_order(ideal, self.objective_names, "ideal")
        self.ideal = None if ideal is None else checks.one_each(ideal, "ideal", self.objectives)

        self._width = len(outputs.names)
        # For these numbers of points a result may be square, and its rows pass for columns.
        sizes = self.objectives, self.constraints, self.equalities, self._width
        self._ambiguous_counts = {*sizes, self.constraints - self.equalities} - {0, 1}

    def __repr__(self) -> str:
        return f"<Problem {self._title}>"

    def __str__(self) -> str:
        return display.as_text(self._title, self.schema, self.outputs)

    def _repr_html_(self) -> str:
        return display.as_html(self._title, self.schema, self.outputs)

    @property
    def _title(self) -> str:
        return f"{self.name}: {self.objectives} objectives, {self.variables} variables"

    def evaluate(self, points: Any) -> Matrix:
        """Return a row for each point: the objectives in the user's signs, then the constraints.

        Points are rows as in `Result.variables`, or dicts, Series or DataFrames of values by name.
        An equality h appears as |h| − tolerance, so that every constraint is met at 0 or below.
        """
        rows = self._rows(points)
        if not len(rows):
            return np.empty((0, self._width))
        return self.outputs.with_tolerance(self._values(rows)[0])

    def evaluate_with_extras(
        self, points: Any, *, raw: bool = False
    ) -> tuple[Matrix, list[Extras]]:
        """Return the same, and for each point a dict of whatever else the function gave.

        With `raw`, an equality appears as the function returned it.
        """
        rows = self._rows(points)
        if not len(rows):
            return np.empty((0, self._width)), []
        values, extras = self._values(rows.copy())
        extras = self._apart_from_variables(extras, rows) or [{} for _ in range(len(rows))]
        return values if raw else self.outputs.with_tolerance(values), extras

    def tabulate(self, results: Any, count: int) -> Matrix:
        """Lay out, as `evaluate` does, the results for `count` points evaluated elsewhere."""
        return self.outputs.with_tolerance(read_many(results, count, self.outputs)[0])

    def read_results(self, results: Any, points: Matrix) -> tuple[Matrix, list[Extras]]:
        """Return the values, with equalities as given, and extras of points evaluated elsewhere."""
        values, extras = read_many(results, len(points), self.outputs)
        return values, self._apart_from_variables(extras, points)

    def for_calls(self, timeout: float | None, kept: Path | None = None) -> "Problem":
        """Return what one process of a run calls: this problem, or a copy that it must `close`."""
        return self

    def close(self) -> None:
        """End any program that the calls have left running."""

    @cached_property
    def front(self) -> Matrix | None:
        """Points on the true front, in the user's signs, where it is known."""
        found = None if self._front is None else self._front()
        if found is None:
            return None
        points = checks.finite_numbers(in_order(found, self.objective_names, "front"), "front")
        if points.shape[1:] != (self.objectives,) or not len(points):
            raise UsageError(
                f"'front' must give rows of {self.objectives} objectives, not an array of shape "
                f"{points.shape}."
            )
        return points

    def _rows(self, points: Any) -> Matrix:
        """Return the points in a new array, since the function may change it."""
        is_rows = type(points) is np.ndarray and points.shape[1:] == (self.variables,)
        if is_rows and points.dtype == float and not self.schema.is_named:
            return np.array(points, order="C")
        # A row that is not allowed has no values by name. A positional function may take any.
        return as_points(
            points, self.schema, f"The input of {self.name}", check=self.schema.is_named
        )

    def _values(self, points: Matrix) -> tuple[Matrix, list[Extras]]:
        """Call the function. The list is empty if it has returned a plain table."""
        schema, outputs = self.schema, self.outputs
        if not self.vectorized:
            each = schema.designs(points) if schema.is_named else points
            rows, extras = zip(*(read_one(self._function(x), outputs) for x in each), strict=True)
            return np.array(rows), list(extras)
        if len(points) in self._ambiguous_counts:
            (first, one), (rest, others) = self._values(points[:1]), self._values(points[1:])
            return np.concatenate((first, rest)), (one or [{}]) + (others or [{} for _ in rest])
        result = self._function(schema.batch(points) if schema.is_named else points)
        is_table = type(result) is np.ndarray and result.shape == (len(points), self._width)
        if is_table and result.dtype == float:
            return np.array(result), []  # the function may use its array again
        return read_many(result, len(points), outputs)

    def _apart_from_variables(self, extras: list[Extras], points: Matrix) -> list[Extras]:
        """Drop extras that only repeat a variable, and rename others that share its name."""
        keys = {key for found in extras for key in found}
        if not keys or not (keys := keys & {*self.schema.kinds, *self.variable_names}):
            return extras
        views = zip(extras, self.schema.cells(points), self.schema.designs(points), strict=True)
        for found, cells, design in views:
            given = dict(zip(self.variable_names, cells, strict=True)) | design
            for key in sorted(keys & found.keys()):
                value = found.pop(key)
                if not np.array_equal(np.array(value, dtype=object), given[key]):
                    found[RETURNED + key] = value
        return extras


def _aligned(lower: Any, upper: Any, names: Sequence[str] | None) -> tuple[Any, Any]:
    """Put bounds that come with labels in the order of the variables' names, or of each other."""
    pairs = labelled(lower) or labelled(upper)
    if not pairs:
        return lower, upper
    wanted = [label for label, _ in pairs]
    if names is not None:
        wanted = checks.names(names, "variable_names", len(pairs), "")
    return in_order(lower, wanted, "lower"), in_order(upper, wanted, "upper")


def _no_function(points: Matrix) -> NoReturn:
    raise WrongResult(
        "This problem has no function to evaluate. Give it one, or evaluate its points yourself "
        "with pisakit.AskTell."
    )
