"""State as plain data: what an object remembers, and its bytes. Nothing here is pickled."""

import io
import json
import math
from functools import lru_cache
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pisakit.errors import PisakitError

# Arrays, numbers, text and None, in any nesting of lists and dictionaries with text keys.
State: TypeAlias = dict[str, Any]

_LARGE_BYTES = 2**20
_ALIGNMENT = 64


class Stateful:
    """An object whose future depends only on its constructor's arguments and its `remembers`.

    Each class lists the attributes that it adds. One may hold plain data, or a `Generator` or
    `Stateful` that the constructor has made, which is then restored in place.
    """

    remembers: ClassVar[tuple[str, ...]] = ()

    def state(self) -> State:
        state = {name: _saved(getattr(self, name)) for name in self._remembered()}
        for name, value in state.items():
            if not _is_plain(value):
                raise PisakitError(
                    f"{type(self).__name__}.{name} cannot be saved. Remember only arrays, numbers, "
                    "text and None, in lists and in dictionaries with text keys."
                )
        return state

    def restore(self, state: State) -> None:
        """An attribute that an earlier release did not save keeps the constructor's value."""
        for name in self._remembered():
            if name not in state:
                continue
            present = getattr(self, name, None)
            if isinstance(present, np.random.Generator):
                present.bit_generator.state = state[name]
            elif isinstance(present, Stateful):
                present.restore(state[name])
            else:
                setattr(self, name, state[name])

    def _remembered(self) -> list[str]:
        return [name for kind in type(self).__mro__ for name in vars(kind).get("remembers", ())]


def _saved(value: object) -> object:
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    return value.state() if isinstance(value, Stateful) else value


def _is_plain(value: object) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(item) for key, item in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    return value is None or isinstance(value, int | float | str | np.generic)


def pack(state: State) -> bytes:
    """Return one line of JSON with the arrays taken out, followed by them in `.npy` form."""
    return b"".join(packed_parts(state))


def packed_parts(state: State) -> list[bytes | memoryview]:
    """Return the same in parts, which share the memory of large arrays."""
    parts: list[bytes | memoryview] = []
    size = 0

    def set_aside(value: object) -> object:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise TypeError(f"a {type(value).__name__} cannot be saved: use arrays and numbers")
        header, form = io.BytesIO(), np.lib.format.header_data_from_array_1_0(value)
        np.lib.format.write_array_header_1_0(header, form)
        rows = np.ascontiguousarray(value.T if form["fortran_order"] else value)
        data = rows.tobytes() if rows.nbytes < _LARGE_BYTES else rows.data.cast("B")
        own = header.getvalue(), data, bytes(-len(data) % _ALIGNMENT)
        parts.extend(own)
        offset, size = size, size + sum(map(len, own))
        return {"$array": offset}

    outline = json.dumps(state, default=set_aside).encode()
    return [outline + b" " * (-(len(outline) + 1) % _ALIGNMENT) + b"\n", *parts]


def unpack(data: bytes | bytearray) -> State:
    """Undo `pack`. Tuples come back as lists. Large arrays share the memory of a `bytearray`."""
    start, view = data.index(b"\n") + 1, memoryview(data)

    def fetch(table: State) -> object:
        if "$array" not in table:
            return table
        # The header's length follows the magic text and the version.
        at = start + table["$array"] + np.lib.format.MAGIC_LEN
        end = at + 2 + int.from_bytes(view[at : at + 2], "little")
        shape, is_fortran, kind = _array_form(bytes(view[at:end]))
        flat = np.frombuffer(view, kind, math.prod(shape), end)
        if flat.nbytes < _LARGE_BYTES or not flat.flags.behaved:
            flat = flat.copy()
        return flat.reshape(shape, order="F" if is_fortran else "C")

    state: State = json.loads(data[:start], object_hook=fetch)
    return state


@lru_cache(maxsize=64)
def _array_form(header: bytes) -> Any:
    """Return the shape, order and type. Parsing them takes longer than copying a small array."""
    return np.lib.format.read_array_header_1_0(io.BytesIO(header))
