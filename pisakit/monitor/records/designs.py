"""Evaluated points in the user's own names and values, as dicts or as columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import unknown_name
from pisakit.problems.kinds import Real
from pisakit.problems.labels import match
from pisakit.problems.schema import Schema


class Column(NamedTuple):
    """One value for each design. A vector has a column for each of its entries."""

    name: str
    role: Literal["objective", "variable", "constraint", "extra", "record", "status"]
    values: NDArray[Any]
    maximize: bool = False
    log: bool = False
    vector: str | None = None
    # For a choice of other things than numbers: the text of each, and each design's index.
    labels: list[str] | None = None
    indices: Vector | None = None
    # For an equality: how far from 0 it may be.
    tolerance: float | None = None

    def cells(self) -> list[Any]:
        """Return the values as a table shows them."""
        if self.labels is None or self.indices is None:
            is_bits = self.values.dtype == bool
            return list((self.values.astype(int) if is_bits else self.values).tolist())
        return [self.labels[index] for index in self.indices.astype(int).tolist()]

    def coded(self) -> tuple[Vector, list[str] | None]:
        """Return numbers to plot, and the labels that they stand for, if any. NaN is no value."""
        if self.labels is not None and self.indices is not None:
            return self.indices, self.labels
        if self.values.dtype != object or all(map(_fits_a_float, self.values)):
            return self.values.astype(float), None
        texts = [None if value is None else str(value) for value in self.values]
        labels = sorted({text for text in texts if text is not None})
        places: dict[str | None, int] = {label: place for place, label in enumerate(labels)}
        return np.array([places.get(text, np.nan) for text in texts], dtype=float), labels


@dataclass(frozen=True)
class Designs:
    """Parallel rows. `problem` is that entry of run.json.

    Variables and constraints that are not known have no columns. `extras` has a dict for each row,
    or none at all.
    """

    problem: Mapping[str, Any]
    schema: Schema | None
    variables: Matrix
    objectives: Matrix
    constraints: Matrix
    extras: Sequence[Mapping[str, Any]] = ()
    # What the log says of each evaluation, such as its seconds.
    records: Sequence[Column] = ()

    def __len__(self) -> int:
        return len(self.objectives)

    def take(self, rows: Indices) -> "Designs":
        return replace(
            self,
            variables=self.variables[rows],
            objectives=self.objectives[rows],
            constraints=self.constraints[rows],
            extras=[self.extras[row] for row in rows] if self.extras else (),
            records=[column._replace(values=column.values[rows]) for column in self.records],
        )

    def names(self) -> set[str]:
        """Return the names of all the variables, objectives, constraints and extras."""
        variables = () if self.schema is None else (*self.schema.kinds, *self.schema.columns)
        return {*variables, *(column.name for column in self._outputs())}.union(*self.extras)

    def violations(self) -> Vector:
        """Return by how much each design breaks the constraints in all; NaN where it failed."""
        total = np.where(np.isfinite(self.objectives).all(axis=1), 0, np.nan)
        for column in self._outputs():
            if column.role == "constraint":
                values, tolerance = column.values, column.tolerance
                total += np.maximum(values if tolerance is None else abs(values) - tolerance, 0)
        return total

    def dicts(self) -> list[dict[str, Any]]:
        designs: list[dict[str, Any]] = [{} for _ in range(len(self))]
        if self.schema is not None and self.variables.shape[1]:
            designs = self.schema.designs(self.variables)
        for column in self._outputs():
            for design, value in zip(designs, column.values.tolist(), strict=True):
                design[column.name] = value
        for design, extras in zip(designs, self.extras, strict=False):
            design.update(extras)
        for column in self.records:
            for design, value in zip(designs, column.values.tolist(), strict=True):
                design[column.name] = value
        return designs

    def columns(self) -> list[Column]:
        """Return the objectives, the variables, the constraints, the extras and the records."""
        outputs, split = list(self._outputs()), self.objectives.shape[1]
        variables, extras = self.variable_columns(), self._extras()
        return [*outputs[:split], *variables, *outputs[split:], *extras, *self.records]

    def _outputs(self) -> Iterator[Column]:
        for at, name in enumerate(self.problem["objective_names"]):
            yield Column(name, "objective", self.objectives[:, at], at in self.problem["maximize"])
        names = self.problem.get("constraint_names", ())
        equalities = self.problem.get("tolerances", [])
        tolerances = [None] * (len(names) - len(equalities)) + equalities
        for name, values, tolerance in zip(names, self.constraints.T, tolerances, strict=False):
            yield Column(name, "constraint", values, tolerance=tolerance)

    def variable_columns(self) -> Iterator[Column]:
        if self.schema is None or not self.variables.shape[1]:
            return
        for names, kind, places in self.schema.groups:
            numbers = self.variables[:, places]
            log, vector = isinstance(kind, Real) and kind.log, names[0] if kind.size else None
            each = zip(self.schema.columns[places], kind.arrays(numbers).T, numbers.T, strict=True)
            for name, values, indices in each:
                yield Column(name, "variable", values, False, log, vector, kind.labels, indices)

    def _extras(self) -> Iterator[Column]:
        for name in dict.fromkeys(name for extras in self.extras for name in extras):
            values = (extras.get(name) for extras in self.extras)
            yield Column(name, "extra", np.fromiter(values, dtype=object, count=len(self)))


def column_named(columns: Sequence[Column], name: str, what: str = "name") -> Column:
    """Return the column that a user names, in any letter case."""
    names = [column.name for column in columns]
    found = match(names, [str(name)])
    if not found:
        raise unknown_name(what, name, names[:100])
    return columns[found[str(name)]]


def _fits_a_float(value: object) -> bool:
    return value is None or isinstance(value, float) or (type(value) is int and abs(value) <= 2**53)
