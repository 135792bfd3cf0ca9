"""The kinds of variable: real, integer, ordered, choice, binary and permutation.

A variable has three forms. The user sees its *value*. A point stores a *number* for it: the value
itself if that is a number, and otherwise its index. Variators search along a *coordinate*, such as
the logarithm, or the place in a list.
"""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisakit import limits
from pisakit.arrays import Mask, Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems import checks

# A logarithmic variable has so many digits, so that it is the same after exp(log(x)).
_LOG_DIGITS = 12
# A given number counts as a listed or stepped value if it is so near to it, relatively.
_TOLERANCE = 1e-9
# Above this, floating point no longer holds every whole number and the halves between them.
_LARGEST_WHOLE = 2**52
_SHOWN = 8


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
        if step <= 0 or 0 < span < step * (1 - _TOLERANCE):
            raise UsageError(f"'step' must be above 0 and at most the range, {span}, not {step}.")
        largest = max(abs(self.lower), abs(self.upper))
        if largest / step > 1e14:
            raise UsageError(f"A step of {step} is too fine for floating point. Leave it out.")
        self._steps = math.floor(span / step + _TOLERANCE + 1e-15 * largest / step)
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
        if max(-self.lower, self.upper) > _LARGEST_WHOLE:
            return np.asarray(np.frompyfunc(int, 1, 1)(numbers))
        return super().values(numbers)

    def _arguments(self) -> tuple[list[str], dict[str, object]]:
        return [repr(self.lower), repr(self.upper)], {"size": self.size}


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
        # A spreadsheet or pandas may have changed the letter case, or made a number of "01".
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
        return allowed, np.isclose(numbers, allowed, rtol=_TOLERANCE * (not self.whole), atol=0)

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


_KINDS: dict[str, type[Kind]] = {
    kind.__name__.lower(): kind for kind in (Real, Integer, Ordered, Choice, Binary, Permutation)
}


def described_kind(description: Mapping[str, Any]) -> Kind:
    """Undo `Kind.description`. Values that are neither numbers nor text come back as text."""
    arguments = dict(description)
    return _KINDS[arguments.pop("kind")](**arguments)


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
        return abs(value) <= _LARGEST_WHOLE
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
    text = text.strip().casefold()
    if text in ("", "none", "nan", "<na>", "na", "n/a", "null"):
        return None
    with suppress(ValueError):
        return float(text)
    return text
