"""What every kind of variable has.

A variable has three forms. The user sees its *value*. A point stores a *number* for it: the value
itself if that is a number, and otherwise its index. Variators search along a *coordinate*, such as
the logarithm, or the place in a list.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisakit import limits
from pisakit.arrays import Mask, Matrix
from pisakit.errors import excerpt
from pisakit.problems import checks

# A given number counts as a listed or stepped value if it is so near to it, relatively.
TOLERANCE = 1e-9
# Above this, floating point no longer holds every whole number and the halves between them.
LARGEST_WHOLE = 2**52


class Axis(NamedTuple):
    """The range of a coordinate."""

    lower: float
    upper: float
    integer: bool


class Kind:
    """What all kinds share. With a `size`, a variable is a vector of so many values.

    Methods that take a matrix take the variable's columns of many points.
    """

    size: int | None
    # The least and greatest number, and whether all numbers are whole.
    lower: float
    upper: float
    whole = False
    # Whether coordinates differ from numbers.
    is_coded = False
    # The text of each index, for a kind whose values are not numbers.
    labels: list[str] | None = None

    def __init__(self, size: int | None) -> None:
        self.size = None if size is None else checks.whole_number(size, "size", 1, limits.VARIABLES)

    def __repr__(self) -> str:
        first, named = self._arguments()
        words = [*first, *(f"{key}={value!r}" for key, value in named.items() if value)]
        return f"{type(self).__name__}({', '.join(words)})"

    def description(self) -> dict[str, Any]:
        """Return plain data from which `described_kind` makes the same kind."""
        return {"kind": type(self).__name__.lower(), "size": self.size}

    @property
    def axis(self) -> Axis:
        return Axis(self.lower, self.upper, self.whole)

    def encode(self, numbers: Matrix) -> Matrix:
        return numbers

    def decode(self, coordinates: Matrix) -> Matrix:
        """Undo `encode`, for coordinates that lie on the axis."""
        return coordinates

    def values(self, numbers: Matrix) -> NDArray[Any]:
        """Return a new array of the user's values."""
        return numbers.astype(np.int64 if self.whole else float)

    def arrays(self, numbers: Matrix) -> NDArray[Any]:
        """Return the values as an array to compute with."""
        return self.values(numbers)

    def cells(self, numbers: Matrix) -> NDArray[Any]:
        """Return the values as a table shows them: numbers or text."""
        return self.values(numbers)

    def number(self, value: Any) -> float:
        """Return the number for a value or a cell, or raise a `ValueError` that says why not."""
        if value is None or (isinstance(value, str) and not value.strip()):
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"is {excerpt(str(value))}, but must be a number") from None

    def nearest(self, numbers: Matrix) -> tuple[Matrix, Mask]:
        """Return the nearest allowed numbers, and where the given ones stand for those."""
        allowed = numbers.clip(self.lower, self.upper)
        allowed = allowed.round() if self.whole else allowed
        return allowed + 0.0, allowed == numbers

    def fault(self, number: float) -> str:
        """Say what is wrong with a number that `nearest` has refused."""
        if self.lower <= number <= self.upper:
            return "but must be a whole number"
        return f"outside its bounds of {self.lower} to {self.upper}"

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        return [], {"size": self.size}
