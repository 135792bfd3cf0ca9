"""The values of every point that has been evaluated, found by the point."""

import json
from collections.abc import Container
from hashlib import blake2b

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.problems.return_values import Extras
from pisakit.storage.state import State

_KEY_BYTES = 16


def keys_of(points: Matrix) -> list[bytes]:
    """Return a digest of each row. Equal rows have equal ones, whatever the sign of a zero."""
    rows = np.ascontiguousarray(points + 0.0)
    return [blake2b(row, digest_size=_KEY_BYTES).digest() for row in rows]


def first_rows(keys: list[bytes], left_out: Container[bytes] = ()) -> list[int]:
    """Return the first place of each key that is not left out."""
    first: dict[bytes, int] = {}
    for row, key in enumerate(keys):
        if key not in left_out:
            first.setdefault(key, row)
    return list(first.values())


def among(points: Matrix, others: Matrix) -> Mask:
    """Mark the points that are equal to one of the others."""
    keys = set(keys_of(others))
    return np.array([key in keys for key in keys_of(points)], dtype=np.bool_)


class Cache:
    """Holds keys in place of points, so that its size does not depend on the variables."""

    def __init__(self, outputs: int) -> None:
        self._rows: dict[bytes, int] = {}
        self._values: Matrix = np.empty((0, outputs))
        self._extras: dict[int, Extras] = {}

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def keys(self) -> Container[bytes]:
        """The keys of the points that it holds."""
        return self._rows.keys()

    def add(self, keys: list[bytes], values: Matrix, extras: list[Extras]) -> None:
        """A key that is there already gets the new values."""
        needed = len(self._rows) + len(keys)
        if needed > len(self._values):
            self._values = np.resize(self._values, (2 * needed, values.shape[1]))
        rows = [self._rows.setdefault(key, len(self._rows)) for key in keys]
        self._values[rows] = values
        if any(extras):
            self._extras.update(zip(rows, extras, strict=True))

    def values(self, keys: list[bytes]) -> Matrix:
        """Return a row for each key, of NaN for one that is not there."""
        rows = self._find(keys)
        values = np.full((len(keys), self._values.shape[1]), np.nan)
        values[rows >= 0] = self._values[rows[rows >= 0]]
        return values

    def extras(self, keys: list[bytes]) -> list[Extras]:
        return [self._extras.get(row, {}) for row in self._find(keys).tolist()]

    def state(self) -> State:
        return {
            "keys": np.frombuffer(b"".join(self._rows), dtype=np.uint8),
            "values": self._values[: len(self)],
            "extras": json.dumps(list(self._extras.items())),
        }

    def restore(self, state: State) -> None:
        keys = state["keys"].tobytes()
        starts = enumerate(range(0, len(keys), _KEY_BYTES))
        self._rows = {keys[start : start + _KEY_BYTES]: row for row, start in starts}
        self._values = state["values"].copy()
        self._extras = dict(json.loads(state["extras"]))

    def _find(self, keys: list[bytes]) -> Indices:
        return np.array([self._rows.get(key, -1) for key in keys], dtype=np.intp)
