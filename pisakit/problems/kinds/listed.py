"""Values from a list, with or without an order, and their texts in tables."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Set
from contextlib import suppress
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisakit import limits
from pisakit.arrays import Mask, Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems.kinds.base import LARGEST_WHOLE, TOLERANCE, Axis, Kind
from pisakit.storage.cells import as_text

_SHOWN = 8


class Listed(Kind):
    """One of a list of values, which may be any objects."""

    def __init__(self, values: Iterable[Any], *, size: int | None = None) -> None:
        super().__init__(size)
        self.options = _options(type(self).__name__, values)
        self._objects = np.fromiter(self.options, dtype=object)
        self.is_coded = all(map(_is_number, self.options))
        if self.is_coded:
            self._numbers = np.array(self.options, dtype=float)
            self._ascending = self._numbers.argsort()
            self.lower, self.upper = float(self._numbers.min()), float(self._numbers.max())
            self.whole = all(isinstance(option, int) for option in self.options)
            keys: list[Any] = self.options
        else:
            self.lower, self.upper, self.whole = 0, len(self.options) - 1, True
            keys = self.labels = _labels(self.options)
        self._indices = {key: index for index, key in enumerate(keys)}
        if len(self._indices) < len(keys):
            repeated = Counter(keys).most_common(1)[0][0]
            raise UsageError(f"{type(self).__name__} lists {excerpt(str(repeated))} twice.")

    def description(self) -> dict[str, Any]:
        pairs = zip(self.options, self.labels or self.options, strict=True)
        plain = [x if _is_plain(x) and str(x) == str(label) else label for x, label in pairs]
        return super().description() | {"values": plain}

    @property
    def axis(self) -> Axis:
        return Axis(0, len(self.options) - 1, True)

    def encode(self, numbers: Matrix) -> Matrix:
        if not self.is_coded:
            return numbers
        ordered = self._numbers[self._ascending]
        middles = ordered[:-1] / 2 + ordered[1:] / 2
        return np.asarray(self._ascending[middles.searchsorted(numbers)], dtype=float)

    def decode(self, coordinates: Matrix) -> Matrix:
        return self._numbers[coordinates.astype(np.intp)] if self.is_coded else coordinates

    def values(self, numbers: Matrix) -> NDArray[Any]:
        return self._objects[self.encode(numbers).astype(np.intp)]

    def arrays(self, numbers: Matrix) -> NDArray[Any]:
        if self.is_coded:
            return super().values(numbers)
        are_truths = all(isinstance(option, bool) for option in self.options)
        return self.values(numbers).astype(bool if are_truths else object)

    def cells(self, numbers: Matrix) -> NDArray[Any]:
        if self.labels is None:
            return self.values(numbers)
        return np.array(self.labels, dtype=object)[numbers.astype(np.intp)]

    def number(self, value: Any) -> float:
        if self.labels is None:
            return super().number(value)
        if isinstance(value, str) and value in self._indices:
            return self._indices[value]
        for index, option in enumerate(self.options):
            if option is value:
                return index
        # A spreadsheet or pandas may have changed the letter case, made a number of "01", or kept
        # the apostrophe that our files put before "+x".
        for form in (str, _loosely):
            wanted = form(_label(value))
            found = [index for index, label in enumerate(self.labels) if form(label) == wanted]
            if len(found) == 1:
                return found[0]
        raise ValueError(f"is {excerpt(str(value))}, {self.fault(0)}")

    def nearest(self, numbers: Matrix) -> tuple[Matrix, Mask]:
        if not self.is_coded:
            return super().nearest(numbers)
        allowed = self.decode(self.encode(numbers))
        return allowed, np.isclose(numbers, allowed, rtol=TOLERANCE * (not self.whole), atol=0)

    def fault(self, number: float) -> str:
        return f"but must be one of {self._listing()}"

    def _listing(self) -> str:
        shown = [
            excerpt(x) if isinstance(x, str) else repr(x) for x in self.description()["values"]
        ]
        return ", ".join(shown[:_SHOWN] + ["…"] * (len(shown) > _SHOWN))

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        return [f"[{self._listing()}]"], {"size": self.size}


class Ordered(Listed):
    """One of `values`, of which neighbours are alike. With `size`, an array of so many."""


class Choice(Listed):
    """One of `values`, which have no order. With `size`, an array of so many."""


def _options(kind: str, values: Any) -> list[Any]:
    # A set of texts has another order in each process.
    if isinstance(values, str | bytes | Set) or not np.iterable(values):
        raise UsageError(
            f'{kind} takes a list of values, as in {kind}(["steel", "alu"]), not a '
            f"{type(values).__name__}."
        )
    pairs = zip(values, range(limits.VARIABLES + 1), strict=False)
    found = [value.item() if isinstance(value, np.generic) else value for value, _ in pairs]
    if not 1 <= len(found) <= limits.VARIABLES:
        raise UsageError(f"{kind} takes 1 to {limits.VARIABLES:,} values.")
    return found


def _is_number(value: object) -> bool:
    """Tell whether a point can store the value as it is."""
    if type(value) is int:
        return abs(value) <= LARGEST_WHOLE
    return type(value) is float and math.isfinite(value)


def _is_plain(value: object) -> bool:
    return value is None or type(value) in (str, bool) or _is_number(value)


def _label(value: Any) -> str:
    """Return a value's text, which must be the same in every process."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, str | numbers.Number):
        return str(value)
    text = getattr(value, "__name__", None) or " ".join(str(value).split())
    return type(value).__name__ if " at 0x" in text else str(text)


def _labels(options: list[Any]) -> list[str]:
    """Return the values' texts. Objects that would share one are numbered."""
    labels = [_label(option) for option in options]
    counts = Counter(labels)
    return [
        label if counts[label] == 1 or _is_plain(option) else f"{label} {index + 1}"
        for index, (option, label) in enumerate(zip(options, labels, strict=True))
    ]


def _loosely(text: str) -> object:
    text = as_text(text).strip().casefold()
    if text in ("", "none", "nan", "<na>", "na", "n/a", "null"):
        return None
    with suppress(ValueError):
        return float(text)
    return text
