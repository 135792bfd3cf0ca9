"""Real and whole numbers between two bounds."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Mask, Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems import checks
from pisakit.problems.kinds.base import LARGEST_WHOLE, TOLERANCE, Axis, Kind

# A logarithmic variable has so many digits, so that it is the same after exp(log(x)).
_LOG_DIGITS = 12


class Real(Kind):
    """A real number from `lower` to `upper`.

    With `log`, each factor of ten gets an equal share of the search. With `step`, the values are
    `lower`, `lower + step` and so on. With `size`, the variable is an array of so many.
    """

    def __init__(
        self,
        lower: float,
        upper: float,
        *,
        log: bool = False,
        step: float | None = None,
        size: int | None = None,
    ) -> None:
        super().__init__(size)
        self.lower, self.upper = _bounds("Real", lower, upper)
        if not isinstance(log, bool | np.bool_):
            raise UsageError("'log' must be True or False.")
        self.log = bool(log)
        self.step = None if step is None else _finite(step, "step")
        self.is_coded = self.log or self.step is not None
        if self.log and self.lower <= 0:
            raise UsageError(f"A logarithmic scale needs a lower bound above 0, not {lower}.")
        if self.step is not None:
            self._lay_out_steps(self.step)

    def _lay_out_steps(self, step: float) -> None:
        if self.log:
            raise UsageError(
                "A variable cannot have both a step and a logarithmic scale. List its values "
                "instead, as in Ordered([1, 2, 5, 10])."
            )
        span = self.upper - self.lower
        if step <= 0 or 0 < span < step * (1 - TOLERANCE):
            raise UsageError(f"'step' must be above 0 and at most the range, {span}, not {step}.")
        largest = max(abs(self.lower), abs(self.upper))
        if largest / step > 1e14:
            raise UsageError(f"A step of {step} is too fine for floating point. Leave it out.")
        self._steps = math.floor(span / step + TOLERANCE + 1e-15 * largest / step)
        from decimal import Decimal

        # Three steps of 0.1 should be 0.3, so values get the decimals that the user wrote.
        decimals = max(-int(Decimal(repr(x)).as_tuple().exponent) for x in (self.lower, step))
        self._decimals = decimals if decimals <= 22 and largest * 10**decimals < 1e15 else None

    def description(self) -> dict[str, Any]:
        own = {"lower": self.lower, "upper": self.upper, "log": self.log, "step": self.step}
        return super().description() | own

    @property
    def axis(self) -> Axis:
        if self.log:
            return Axis(math.log(self.lower), math.log(self.upper), False)
        return super().axis if self.step is None else Axis(0, self._steps, True)

    def encode(self, numbers: Matrix) -> Matrix:
        if self.step is not None:
            return np.rint((numbers - self.lower) / self.step).clip(0, self._steps)
        return np.log(numbers) if self.log else numbers

    def decode(self, coordinates: Matrix) -> Matrix:
        if self.step is not None:
            found = self.lower + coordinates * self.step
            found = found if self._decimals is None else found.round(self._decimals)
            return np.asarray(found.clip(self.lower, self.upper) + 0.0)
        if not self.log:
            return coordinates
        found = np.exp(coordinates)
        found.flat[:] = [_shortened(x) for x in found.flat]
        found[found <= _shortened(self.lower)] = self.lower
        found[found >= _shortened(self.upper)] = self.upper
        return found

    def nearest(self, numbers: Matrix) -> tuple[Matrix, Mask]:
        if self.step is None:
            return super().nearest(numbers)
        allowed = self.decode(self.encode(numbers))
        return allowed, np.isclose(numbers, allowed, rtol=1e-15, atol=1e-6 * self.step)

    def fault(self, number: float) -> str:
        if self.lower <= number <= self.upper:
            return f"but must be {self.lower} plus a multiple of {self.step}"
        return super().fault(number)

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        named: dict[str, object] = {"log": self.log, "step": self.step, "size": self.size}
        return [repr(self.lower), repr(self.upper)], named


class Integer(Kind):
    """A whole number from `lower` to `upper`, both included. With `size`, an array of so many."""

    whole = True

    def __init__(self, lower: float, upper: float, *, size: int | None = None) -> None:
        super().__init__(size)
        least, most = _bounds("Integer", lower, upper)
        self.lower, self.upper = math.ceil(least), math.floor(most)
        if self.lower > self.upper:
            raise UsageError(f"No whole number lies between {lower} and {upper}.")

    def description(self) -> dict[str, Any]:
        return super().description() | {"lower": self.lower, "upper": self.upper}

    def values(self, numbers: Matrix) -> NDArray[Any]:
        if max(-self.lower, self.upper) > LARGEST_WHOLE:
            return np.asarray(np.frompyfunc(int, 1, 1)(numbers))
        return super().values(numbers)

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        return [repr(self.lower), repr(self.upper)], {"size": self.size}


def _finite(value: Any, name: str) -> float:
    found = checks.finite_numbers(value, name)
    if found.ndim:
        raise UsageError(
            f"'{name}' must be one number, not {excerpt(str(value))}. For a vector, write "
            "Real(0, 1, size=10); for different bounds, give each variable its own name."
        )
    return float(found) + 0.0


def _bounds(kind: str, lower: Any, upper: Any) -> tuple[float, float]:
    least, most = _finite(lower, "lower"), _finite(upper, "upper")
    if least > most:
        raise UsageError(f"In {kind}({lower}, {upper}), the lower bound is above the upper.")
    return least, most


def _shortened(number: float) -> float:
    return float(f"{number:.{_LOG_DIGITS}g}")
