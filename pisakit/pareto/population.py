"""A population: a few parallel arrays, one row an individual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.storage.state import State


# Not frozen only because that doubles the cost of making one. Treat it as if it were.
@dataclass(slots=True)
class Population:
    """Individuals with their PISA IDs. Every objective is minimised.

    A constraint is met when its value is at most 0. `violations` sums the positive ones, and is
    infinite where the evaluation failed; the objectives are then NaN. `variables` has no columns
    on the selector's side.
    """

    ids: Indices
    variables: Matrix
    objectives: Matrix
    constraints: Matrix
    violations: Vector

    @classmethod
    def of(
        cls,
        objectives: Matrix,
        constraints: Matrix | None = None,
        variables: Matrix | None = None,
        ids: Indices | None = None,
    ) -> Self:
        """Build a population from raw values. A row with NaN or infinity counts as failed."""
        count = len(objectives)
        constraints = np.empty((count, 0)) if constraints is None else constraints
        violations = np.zeros(count)
        if constraints.size:
            violations = np.maximum(constraints, 0).sum(axis=1)
            violations[~np.isfinite(constraints).all(axis=1)] = np.inf
        if constraints.size or np.count_nonzero(np.isfinite(objectives)) < objectives.size:
            violations[~np.isfinite(objectives).all(axis=1)] = np.inf
            objectives = np.where(np.isinf(violations)[:, None], np.nan, objectives)
        return cls(
            np.arange(count) if ids is None else ids,
            np.empty((count, 0)) if variables is None else variables,
            objectives,
            constraints,
            violations,
        )

    @classmethod
    def of_table(cls, table: Matrix, objectives: int) -> Self:
        """Undo `table`. The violation stands in for the constraints, and the IDs are new."""
        values, violations, points = np.split(table, [objectives, objectives + 1], axis=1)
        return cls.of(values, violations, points)

    def table(self) -> Matrix:
        """Return a row for each member: its objectives, violation and variables."""
        return np.concatenate((self.objectives, self.violations[:, None], self.variables), axis=1)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def failed(self) -> Mask:
        return np.isinf(self.violations)

    @property
    def has_violations(self) -> bool:
        """Whether any member is infeasible or has failed."""
        return bool(np.count_nonzero(self.violations))

    def take(self, rows: Indices) -> "Population":
        return Population(
            self.ids[rows],
            self.variables.take(rows, axis=0),
            self.objectives.take(rows, axis=0),
            self.constraints.take(rows, axis=0),
            self.violations[rows],
        )

    def among(self, ids: Indices) -> "Population":
        """Return the members that have one of these IDs, in their present order."""
        return self.take(np.flatnonzero(np.isin(self.ids, ids)))

    def without_repeats(self) -> "Population":
        """Return one member for each ID, by ascending ID."""
        return self.take(np.unique(self.ids, return_index=True)[1])

    def join(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.ids, other.ids)),
            np.concatenate((self.variables, other.variables)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.constraints, other.constraints)),
            np.concatenate((self.violations, other.violations)),
        )

    @staticmethod
    def joined(parts: Sequence["Population"]) -> "Population":
        """Join one or more parts, in less time than `join` takes for many."""
        if len(parts) == 1:
            return parts[0]
        columns = ([getattr(part, name) for part in parts] for name in Population.__slots__)
        arrays: dict[str, Any] = dict(
            zip(Population.__slots__, map(np.concatenate, columns), strict=True)
        )
        return Population(**arrays)

    def without_failures(self) -> "Population":
        return self.take(np.flatnonzero(~self.failed)) if self.has_violations else self

    def with_ids(self, ids: Indices) -> "Population":
        return Population(ids, self.variables, self.objectives, self.constraints, self.violations)

    def with_variables(self, variables: Matrix) -> "Population":
        return Population(self.ids, variables, self.objectives, self.constraints, self.violations)

    def without_variables(self) -> "Population":
        return self.with_variables(np.empty((len(self.ids), 0)))

    def state(self) -> State:
        """Return the arrays by name; `Population(**state)` undoes it."""
        return {name: getattr(self, name) for name in Population.__slots__}
