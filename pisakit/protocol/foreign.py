"""Put a population into values that the original selectors can take."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.protocol.parameters import Dialect

# At most 15 characters, which is all that epsmoea reads of a value that is not negative.
SHORT = "%.9e"
# Beyond these an exponent needs three digits, and spea2 aborts.
_LARGEST, _SMALLEST = 1e90, 1e-90


class ForeignValues:
    """Shifts objectives by `offset`, and replaces what a foreign selector cannot rank.

    A failed point, and in the classic dialect an infeasible one, gets objectives above a ceiling
    that lies one range beyond the worst values seen. With violation v, and s the median violation
    of the first infeasible points, it lies a further v / (v + s) ranges up; a failure lies two up.
    The ceiling moves only when a feasible point passes it, so that the penalties that a selector
    already holds stay comparable.
    """

    def __init__(self, offset: Vector, dialect: Dialect) -> None:
        self._offset = offset
        self._dialect = dialect
        self._scale: tuple[Vector, Vector] | None = None
        self._typical_violation: float | None = None
        self._lowest = 0.0

    def __call__(self, population: Population) -> Population:
        values = (population.objectives + self._offset).clip(-_LARGEST, _LARGEST)
        failed = population.failed
        penalised = failed if self._dialect == "apisa" else population.violations > 0
        ceiling, span = self._ceiling(values[~failed], values[~penalised])
        if penalised.any():
            values[penalised] = ceiling + self._heights(population.violations[penalised]) * span
        values[np.abs(values) < _SMALLEST] = 0
        self._lowest = min(self._lowest, float(values.min()))
        constraints = None
        if self._dialect == "apisa":
            constraints = np.where(failed[:, None], _LARGEST, population.constraints)
        return Population.of(values, constraints, ids=population.ids)

    def complaint(self, remedy: str) -> str:
        """Return a sentence on why the selector may have failed, if it was sent a likely cause."""
        if self._lowest >= 0 or self._dialect == "apisa":
            return ""
        return (
            f" It had been sent the objective value {self._lowest:.3g}. The original selectors "
            f"refuse negative values: {remedy}."
        )

    def _ceiling(self, evaluated: Matrix, ranked: Matrix) -> tuple[Vector, Vector]:
        if self._scale is None or (ranked >= self._scale[0]).any():
            seen = evaluated if len(evaluated) else np.zeros((1, len(self._offset)))
            worst = (
                seen.max(axis=0) if self._scale is None else seen.max(axis=0).clip(self._scale[0])
            )
            # A penalty must survive rounding to ten digits.
            span = np.maximum(ranges(seen), 1e-3 * np.abs(worst))
            self._scale = np.maximum(worst + span, 0), span
        return self._scale

    def _heights(self, violations: Vector) -> Matrix:
        finite = np.isfinite(violations)
        heights = np.full(len(violations), 2.0)
        if finite.any():
            if self._typical_violation is None:
                self._typical_violation = float(np.median(violations[finite]))
            heights[finite] = violations[finite] / (violations[finite] + self._typical_violation)
        return heights[:, None]
