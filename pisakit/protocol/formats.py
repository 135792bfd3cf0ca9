"""The text of ini, var, sel, arc and sta.

A parser returns `None` for a file that is cleared or may still be in the writing, and raises a
`ProtocolError` for one that no further writing could mend. It never allocates by a claimed count.
"""

import itertools
import re
from array import array
from codecs import BOM_UTF8
from contextlib import suppress
from typing import NoReturn, TypeAlias

import numpy as np
import orjson

from pisakit.arrays import Indices, Vector
from pisakit.errors import ProtocolError, excerpt
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.states import Sta

CLEARED = b"0"
# The original modules hold an ID in a C int.
LARGEST_ID = 2**31 - 1
EXACT = "%r"

_STATES = {b"%d" % state: state for state in Sta}
_AN_ID = f"an ID (a whole number from 0 to {LARGEST_ID})"
# Makes commas of white space, and keeps only the letters of numbers.
_AS_JSON = bytes(
    letter if letter in b"0123456789+-.eE" else ord("," if letter in b" \t\r\n" else "?")
    for letter in range(256)
)
# A file's IDs, or `None` if it is not whole, and all its entries.
_Entries: TypeAlias = tuple[Indices | None, list[float]]


def format_rows(population: Population, number: str = EXACT) -> bytes:
    """Return ini or var. Constraints follow APISA, where feasible means at least 0."""
    values = population.objectives
    if population.constraints.size:
        values = np.hstack((values, 0.0 - population.constraints))
    count, width = values.shape
    if number == EXACT and count and np.count_nonzero(np.isfinite(values)) == values.size:
        # orjson writes the same shortest digits as `repr`, many times as fast.
        table = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
        lines: list[object] = [None] * (2 * count)
        lines[::2], lines[1::2] = population.ids.tolist(), table[2:-2].split(b"],[")
        text: bytes = b"%d\n" + b"%d %s\n" * count + b"END\n"
        return (text % (count * (width + 1), *lines)).replace(b",", b" ")
    cells = np.column_stack((population.ids, values)).ravel().tolist()
    rows = (f"%d{f' {number}' * width}\n" * count) % tuple(cells)
    return f"{count * (width + 1)}\n{rows}END\n".encode()


def format_ids(ids: Indices) -> bytes:
    """Return sel or arc."""
    return orjson.dumps([len(ids), *ids.tolist()])[1:-1].replace(b",", b"\n") + b"\nEND\n"


def parse_rows(data: bytes, name: str, rows: int, sizes: Sizes) -> Population | None:
    """Parse an ini or var that must hold `rows` individuals."""
    width = 1 + sizes.objectives + sizes.constraints
    ids, numbers = _plain(data, width, rows * width)
    if ids is None:
        shape = f"{rows} rows of an ID and {width - 1} values"
        ids, numbers = _Body(data, name, width, rows * width, shape).entries()
    if ids is None:
        return None
    table = np.fromiter(numbers, np.float64, len(numbers)).reshape(rows, width)
    split = 1 + sizes.objectives
    constraints = 0.0 - table[:, split:] if sizes.constraints else None
    return Population.of(table[:, 1:split].copy(), constraints, ids=ids)


def parse_ids(data: bytes, name: str, count: int | None = None) -> Indices | None:
    """Parse a sel that must hold `count` IDs, or an arc of any size."""
    ids, _ = _plain(data, 1, count)
    return _Body(data, name, 1, count, "mu").entries()[0] if ids is None else ids


def parse_state(data: bytes, name: str) -> Sta | None:
    """Parse sta. As for the originals, anything but a number means: keep waiting."""
    word = data.strip()
    if word in _STATES:
        return _STATES[word]
    number = re.match(rb"(?:\xef\xbb\xbf)?\s*([+-]?\d{1,30})", word)
    if number is None:
        return None
    if not 0 <= int(number[1]) < len(Sta):
        raise ProtocolError(
            f"{name}, line 1: expected a state from 0 to 11, found {int(number[1])}"
        )
    return Sta(int(number[1]))


def _plain(data: bytes, width: int, count: int | None) -> _Entries:
    """Read a whole and faultless file whose entries are all JSON numbers; leave others to `_Body`.

    Nearly all files are such, and orjson reads them many times as fast as `float` does.
    """
    body, end, rest = data.rpartition(b"\nEND")
    listed = body.translate(_AS_JSON)
    if b",," in listed:  # the originals end each row with a space
        listed = b" ".join(body.split()).translate(_AS_JSON)
    listed = listed.strip(b",")
    found = listed.count(b",")
    if end and not rest.strip() and listed.startswith(b"%d," % found) and count in (None, found):
        with suppress(ValueError, TypeError, OverflowError):
            numbers = orjson.loads(b"[%s]" % listed)[1:]
            ids = np.array(array("i", numbers[::width]), dtype=np.intp)
            if ids[ids.argmin()] >= 0:
                return ids, numbers
    return None, []


class _Body:
    """The tokens between a file's count and its END, in rows of `width` that start with an ID."""

    def __init__(self, data: bytes, name: str, width: int, count: int | None, why: str) -> None:
        self._data = data.removeprefix(BOM_UTF8)
        self._name = name
        self._width = width
        self._count = count
        self._why = why
        self._tokens = self._data.split()

    def entries(self) -> _Entries:
        tokens = self._tokens
        ended = b"END" in tokens
        if ended:
            del tokens[tokens.index(b"END") :]
        elif tokens and not self._data[-1:].isspace():
            tokens.pop()  # it may be cut short
        if not ended and (not tokens or tokens[0] == CLEARED):
            return None, []
        claimed, found = self._claimed(), len(tokens) - 1
        if found > claimed:
            self._fail(claimed + 1, f"END after {claimed} entries")
        if ended and found < claimed:
            self._fail(found + 1, f"{claimed} entries, as the first line says, not {found}")
        numbers = [self._number(place) for place in range(1, len(tokens))]
        return self._ids(np.array(numbers[:: self._width])) if ended else None, numbers

    def _ids(self, values: Vector) -> Indices:
        wrong = values != np.minimum(np.floor(np.abs(values)), LARGEST_ID)
        if wrong.any():
            self._fail(1 + int(wrong.argmax()) * self._width, _AN_ID)
        return values.astype(np.intp)

    def _claimed(self) -> int:
        first = self._tokens[0] if self._tokens else b""
        claimed = int(first) if first.isdigit() and len(first) < 20 else None
        if self._count is not None and claimed != self._count:
            self._fail(0, f"the count {self._count} ({self._why})")
        if claimed is None:
            self._fail(0, "the number of IDs")
        return claimed

    def _number(self, place: int) -> float:
        try:
            return float(self._tokens[place].replace(b"_", b"?"))  # no digit separators
        except ValueError:
            self._fail(place, "a number" if (place - 1) % self._width else _AN_ID)

    def _fail(self, place: int, expected: str) -> NoReturn:
        token = next(itertools.islice(re.finditer(rb"\S+", self._data), place, None))
        line = self._data.count(b"\n", 0, token.start()) + 1
        found = excerpt(token[0][:80].decode(errors="replace"))
        raise ProtocolError(f"{self._name}, line {line}: expected {expected}, found {found}")
