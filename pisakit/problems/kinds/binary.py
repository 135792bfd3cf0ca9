"""Bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Matrix
from pisakit.problems.kinds.base import Kind


class Binary(Kind):
    """True or False. With `size`, an array of so many. Tables show 1 and 0."""

    lower, upper, whole = 0, 1, True

    def __init__(self, size: int | None = None) -> None:
        super().__init__(size)

    def values(self, numbers: Matrix) -> NDArray[Any]:
        return numbers.astype(bool)

    def cells(self, numbers: Matrix) -> NDArray[Any]:
        return numbers.astype(np.int64)

    def number(self, value: Any) -> float:
        if isinstance(value, str):
            value = {"true": 1, "false": 0}.get(value.strip().lower(), value)
        return super().number(value)

    def fault(self, number: float) -> str:
        return "but must be 0 or 1"
