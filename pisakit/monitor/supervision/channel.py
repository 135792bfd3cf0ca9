"""Messages between the monitor and a host. A front of gigabytes crosses without a spare copy."""

import io
from multiprocessing.connection import Connection

from pisakit.storage.state import State, packed_parts, unpack

_LENGTH_BYTES = 8
_JOINED_BYTES = 2**20


def send(channel: Connection, message: State) -> None:
    parts = packed_parts(message)
    size = sum(map(len, parts))
    parts.insert(0, size.to_bytes(_LENGTH_BYTES, "little"))
    with io.FileIO(channel.fileno(), "w", closefd=False) as stream:
        for part in [b"".join(parts)] if size < _JOINED_BYTES else parts:
            rest = memoryview(part)
            while rest:
                rest = rest[stream.write(rest) :]


def receive(channel: Connection) -> State:
    """Raises `EOFError` if the other side has gone."""
    with io.FileIO(channel.fileno(), "r", closefd=False) as stream:
        return unpack(_read(stream, int.from_bytes(_read(stream, _LENGTH_BYTES), "little")))


def _read(stream: io.FileIO, size: int) -> bytearray:
    data = bytearray(size)
    rest = memoryview(data)
    while rest:
        if not (count := stream.readinto(rest)):
            raise EOFError
        rest = rest[count:]
    return data
