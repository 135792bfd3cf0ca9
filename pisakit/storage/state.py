"""State as plain data: what an object remembers, and its bytes. Nothing here is pickled."""

import io
import json
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pisakit.errors import PisakitError

# Arrays, numbers, text and None, in any nesting of lists and dictionaries with text keys.
State: TypeAlias = dict[str, Any]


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
    arrays = io.BytesIO()

    def set_aside(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"a {type(value).__name__} cannot be saved: use arrays and numbers")
        offset = arrays.tell()
        np.lib.format.write_array(arrays, value, allow_pickle=False)
        return {"$array": offset}

    return json.dumps(state, default=set_aside).encode() + b"\n" + arrays.getvalue()


def unpack(data: bytes) -> State:
    """Undo `pack`. Tuples come back as lists."""
    arrays = io.BytesIO(data)
    outline = arrays.readline()

    def fetch(table: State) -> object:
        if "$array" not in table:
            return table
        arrays.seek(len(outline) + table["$array"])
        return np.lib.format.read_array(arrays, allow_pickle=False)

    state: State = json.loads(outline, object_hook=fetch)
    return state
