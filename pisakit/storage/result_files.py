"""The result files of MOEA Framework, whose comments say what the columns are.

A row holds the variables, the objectives and, from version 5, the constraints. Variables and
constraints may be left out.
"""

import re
from collections.abc import Iterable

import numpy as np

from pisakit.arrays import Mask, Vector
from pisakit.errors import UsageError, excerpt

_PROPERTY = re.compile(r"#\s*(?:NumberOf)?([\w.]+)\s*=\s*(.*)", re.IGNORECASE)
_DEFINITION = re.compile(r'(?:\w+\.)*(\w+)\((?:".*",)?([^"]*)\)')


class ResultFile:
    """What the comments above the rows declare. `objectives` is 0 in a file of another kind."""

    def __init__(self, titles: Iterable[str]) -> None:
        matches = (_PROPERTY.fullmatch(line.strip()) for line in titles)
        self._properties = {match[1].lower(): match[2] for match in matches if match}
        counts = (
            self._properties.get(key, "") for key in ("variables", "objectives", "constraints")
        )
        self.variables, self.objectives, self.constraints = (
            int(count) if re.fullmatch("[0-9]{1,9}", count) else 0 for count in counts
        )

    def header(self, width: int, source: object) -> list[str]:
        """Name the columns x1, f1, constraint1 and so on."""
        for variables, constraints in (
            (self.variables, self.constraints),
            (0, self.constraints) if "version" in self._properties else (self.variables, 0),
            (self.variables, 0),
            (0, 0),
        ):
            if variables + self.objectives + constraints == width:
                counts = {"x": variables, "f": self.objectives, "constraint": constraints}
                return [f"{key}{at + 1}" for key, count in counts.items() for at in range(count)]
        raise UsageError(
            f"{source} declares {self.variables} variables and {self.objectives} objectives, but "
            f"its rows have {width} cells."
        )

    def is_maximised(self, column: str) -> bool:
        """`column` is a name from `header`."""
        definition = self._properties.get(f"objective.{column.removeprefix('f')}.definition", "")
        return definition.partition("(")[0].endswith("Maximize")

    def is_met(self, constraint: int, values: Vector, source: object) -> Mask:
        """`constraint` counts from 1. One without a definition is met only at 0."""
        definition = self._properties.get(f"constraint.{constraint}.definition", "Equal(0,1e-10)")
        try:
            match = _DEFINITION.fullmatch(definition)
            kind, arguments = match.groups() if match else ("", "")
            *bounds, tolerance = map(float, arguments.split(","))
            above, below = values > bounds[-1] + tolerance, values < bounds[0] - tolerance
            return {
                "LessThan": below,
                "LessThanOrEqual": ~above,
                "GreaterThan": above,
                "GreaterThanOrEqual": ~below,
                "Equal": ~(above | below),
                "Between": ~(above | below),
                "NotEqual": above | below,
                "Outside": above | below,
            }[kind] & ~np.isnan(values)
        except (ValueError, IndexError, KeyError):
            raise UsageError(
                f"{source} has the constraint {excerpt(definition)}, which pisakit does not know. "
                "Save only the objectives of the feasible points."
            ) from None
