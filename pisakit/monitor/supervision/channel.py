"""Messages between the monitor and a host. A front of gigabytes crosses without a spare copy."""

import socket

from pisakit.storage.state import State, packed_parts, unpack

_LENGTH_BYTES = 8
_JOINED_BYTES = 2**20


class Channel:
    """One end of a pair of sockets.

    An empty message says that it is the other end's turn at PISA's files. That wakes it at less
    cost than a file event does, and on any system.
    """

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # the user's code may have given all new sockets a timeout
        self._socket = end

    @classmethod
    def pair(cls) -> tuple["Channel", "Channel"]:
        first, second = socket.socketpair()
        return cls(first), cls(second)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def hand_over(self) -> None:
        """Send an empty message."""
        self._socket.sendall(bytes(_LENGTH_BYTES))

    def send(self, message: State) -> None:
        parts = packed_parts(message)
        size = sum(map(len, parts))
        parts.insert(0, size.to_bytes(_LENGTH_BYTES, "little"))
        for part in [b"".join(parts)] if size < _JOINED_BYTES else parts:
            self._socket.sendall(part)

    def receive(self) -> State:
        """Raises `EOFError` if the other side has gone."""
        size = int.from_bytes(self._read(_LENGTH_BYTES), "little")
        return unpack(self._read(size)) if size else {}

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        rest = memoryview(data)
        while rest:
            if not (count := self._socket.recv_into(rest)):
                raise EOFError
            rest = rest[count:]
        return data
