"""Short cuts for an exchange whose two ends are both ours, in a folder that nobody else uses."""

import math
import os
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange, Tracer
from pisakit.protocol.parameters import Dialect, own_dialect

T = TypeVar("T")


class Sealed(NamedTuple, Generic[T]):
    """The text of our module's files. It is passed on as it is, and parsed only if needed."""

    texts: list[bytes]
    parse: Callable[[list[bytes]], T]


def unsealed(message: T | Sealed[T]) -> T:
    return message.parse(message.texts) if isinstance(message, Sealed) else message


class PrivateExchange(Exchange):
    """Keeps its files open until `close`, since opening one costs more than reading it.

    That is sound only because neither end replaces a file, or reads one out of turn. For the same
    reason no file needs clearing, so each but sta has one writer.
    """

    def __init__(self, base: str, sizes: Sizes, *, trace: Tracer | None = None) -> None:
        super().__init__(base, trace=trace)
        self._sizes = sizes
        self._descriptors: dict[str, int] = {}
        # Of what this end last wrote. Without a reset, every state has one digit.
        self._lengths: dict[str, int] = {}

    def read_cfg(self) -> tuple[Sizes, Dialect]:
        """Both ends know what it holds."""
        return self._sizes, own_dialect(self._sizes)

    def clear(self, *kinds: str) -> None:
        pass

    def close(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])

    def _get(self, kind: str) -> bytes:
        return self._contents(self._descriptors.get(kind) or self._open(kind), kind)

    def _put(self, kind: str, data: bytes, by_rename: bool) -> None:
        descriptor = self._descriptors.get(kind) or self._open(kind)
        written = 0
        while written < len(data):
            written += os.pwrite(descriptor, data[written:], written)
        if written < self._lengths.get(kind, math.inf):
            os.ftruncate(descriptor, written)
        self._lengths[kind] = written

    def _open(self, kind: str) -> int:
        self._descriptors[kind] = os.open(self.base + kind, os.O_RDWR | os.O_CREAT, 0o666)
        return self._descriptors[kind]
