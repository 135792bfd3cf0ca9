"""Finished evaluations, as the user's function gave them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras
from pisakit.storage.state import State


class Evaluation(NamedTuple):
    """`values` are the objectives in the user's signs, then the constraints as they were returned.

    Numbers count from 1. `failure` is empty unless the evaluation failed.
    """

    number: int
    point: Vector
    values: Vector
    extras: Extras
    seconds: float
    failure: str


@dataclass(frozen=True, eq=False)
class Evaluations:
    """The fields of many an `Evaluation`, in parallel."""

    numbers: Indices
    points: Matrix
    values: Matrix
    extras: list[Extras]
    seconds: Vector
    failures: list[str]

    @classmethod
    def of(cls, rows: Sequence[Evaluation], variables: int, outputs: int) -> Self:
        numbers, points, values, extras, seconds, failures = (
            zip(*rows, strict=True) if rows else [()] * 6
        )
        return cls(
            np.array(numbers, dtype=np.intp),
            np.array(points, dtype=float).reshape(-1, variables),
            np.array(values, dtype=float).reshape(-1, outputs),
            list(extras),
            np.array(seconds, dtype=float),
            list(failures),
        )

    @classmethod
    def untimed(cls, points: Matrix, values: Matrix, extras: list[Extras], first: int = 1) -> Self:
        """Describe evaluations that were made elsewhere, numbered from `first`."""
        count = len(points)
        extras = extras or [{} for _ in range(count)]
        numbers, seconds = np.arange(first, first + count), np.full(count, np.nan)
        return cls(numbers, points, values, extras, seconds, failures_of(values))

    @classmethod
    def joined(cls, parts: Sequence["Evaluations"]) -> Self:
        """Join one or more parts, in the order of the evaluations' numbers."""
        whole = cls(
            np.concatenate([part.numbers for part in parts]),
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.values for part in parts]),
            [extras for part in parts for extras in part.extras],
            np.concatenate([part.seconds for part in parts]),
            [failure for part in parts for failure in part.failures],
        )
        is_sorted = (np.diff(whole.numbers) >= 0).all()
        return whole if is_sorted else whole.take(whole.numbers.argsort(kind="stable"))

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Evaluation]:
        points, values = np.ascontiguousarray(self.points), np.ascontiguousarray(self.values)
        numbers, seconds = self.numbers.tolist(), self.seconds.tolist()
        return map(Evaluation, numbers, points, values, self.extras, seconds, self.failures)

    def take(self, rows: Indices) -> Self:
        places = rows.tolist()
        return type(self)(
            self.numbers[rows],
            self.points[rows],
            self.values[rows],
            [self.extras[place] for place in places],
            self.seconds[rows],
            [self.failures[place] for place in places],
        )

    def state(self) -> State:
        """Return the fields by name; `Evaluations(**state)` undoes it."""
        return dict(vars(self))


def failures_of(values: Matrix) -> list[str]:
    """Return for each row why its values make it a failure, or nothing."""
    failures = [""] * len(values)
    is_finite = np.isfinite(values)
    if np.count_nonzero(is_finite) < values.size:
        for row in np.flatnonzero(~is_finite.all(axis=1)):
            result = np.array2string(values[row], threshold=20, separator=", ")
            failures[row] = f"The result {result} holds NaN or infinity."
    return failures


def as_population(problem: Problem, points: Matrix, values: Matrix) -> Population:
    """Return evaluations as a search sees them: minimised, with each constraint met at 0."""
    split = problem.objectives
    if problem.equalities:
        values = problem.outputs.with_tolerance(values.copy())
    objectives = values[:, :split].copy()
    if problem.outputs.maximises:
        objectives *= problem.signs
    return Population.of(objectives, values[:, split:], points)
