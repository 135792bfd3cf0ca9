"""Partial evaluation: how a problem's values follow from a change to a few variables."""

import operator
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.errors import UsageError

Terms: TypeAlias = Callable[[Vector, Indices, Vector], object]
Combine: TypeAlias = Callable[[Vector, Vector, Vector], object]


class PartialEvaluation:
    """A problem written as a few sums of terms, each of which depends on a few variables.

    `terms(x, changed, totals)` adds to `totals`, an array of `sums` zeros, every term that depends
    on a variable in `changed`, once. `changed` holds ascending indices. With all of them, the
    result is the whole sums.

    `combine(x, totals, values)` gets the whole sums, and fills `values` with what the problem's
    function returns for `x`: the objectives, then the constraints.

    Both may be plain Python. If both are numba functions, no Python runs between their calls.
    `blocks` lists groups of variables that belong together, for the linkage models `blocks` and
    `bounded-tree`.
    """

    def __init__(
        self,
        terms: Terms,
        combine: Combine,
        *,
        sums: int = 1,
        blocks: Iterable[Iterable[int]] = (),
    ) -> None:
        if not (callable(terms) and callable(combine)):
            raise UsageError("A PartialEvaluation needs two functions: terms and combine.")
        if not isinstance(sums, int | np.integer) or sums < 1:
            raise UsageError(f"'sums' must be the number of sums, at least 1, not {sums!r}.")
        try:
            self.blocks = [[operator.index(variable) for variable in block] for block in blocks]
        except TypeError:
            raise UsageError(
                "'blocks' must be lists of variable indices, such as [[0, 1], [2, 3]]."
            ) from None
        self.sums = int(sums)
        self._functions = terms, combine

    def functions(self) -> tuple[Terms, Combine]:
        """Return `terms` and `combine`."""
        return self._functions
