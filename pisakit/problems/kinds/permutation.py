"""Orders of items."""

import numpy as np

from pisakit import limits
from pisakit.arrays import Mask, Matrix
from pisakit.errors import UsageError
from pisakit.problems import checks
from pisakit.problems.kinds.base import Axis, Kind


class Permutation(Kind):
    """An order of the numbers 0 to `size` − 1, as an array.

    Its coordinates are random keys (Bean, 1994): one for each item, and sorting them gives the
    order.
    """

    size: int
    whole = is_coded = True

    def __init__(self, size: int) -> None:
        if np.iterable(size):
            raise UsageError(
                "Permutation takes the number of items, as in Permutation(len(cities)). The "
                "function then gets their indices, in order."
            )
        super().__init__(checks.whole_number(size, "size", 1, limits.VARIABLES))
        self.lower, self.upper = 0, self.size - 1

    @property
    def axis(self) -> Axis:
        return Axis(-0.5, self.size - 0.5, False) if self.size > 1 else Axis(0, 0, True)

    def encode(self, numbers: Matrix) -> Matrix:
        return numbers.argsort(axis=1, kind="stable").astype(float)

    def decode(self, coordinates: Matrix) -> Matrix:
        return self.encode(coordinates)

    def nearest(self, numbers: Matrix) -> tuple[Matrix, Mask]:
        allowed, right = super().nearest(numbers)
        return allowed, np.where(
            right.all(axis=1, keepdims=True), self.decode(self.encode(numbers)) == numbers, right
        )

    def fault(self, number: float) -> str:
        return f"but the permutation must hold each of 0 to {self.upper} once"

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        return [repr(self.size)], {}
