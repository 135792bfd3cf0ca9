"""A program's output as text, in bounded memory."""

import codecs
import re
from collections import deque
from collections.abc import Callable

from pisakit import limits
from pisakit.errors import printable
from pisakit.storage.text_files import encoding_of

_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\0\ufeff]")
_LINE_LENGTH = 2**20
_QUOTED_LENGTH, _QUOTED_LINES = 2000, 12


class Stream:
    """Decodes bytes as they come, hands each line to `take`, and remembers the end of the text."""

    def __init__(self, take: Callable[[str], None] | None = None) -> None:
        self._take = take
        self._first_bytes = b""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._pieces: deque[str] = deque()
        self._length = 0
        self._end = ""
        self.is_cut_short = False
        # The line that has begun and not ended.
        self.unfinished = ""

    def feed(self, data: bytes) -> None:
        if self._decoder is None:
            data = self._first_bytes = self._first_bytes + data
            if len(data) < 2:
                return
            self._decoder = codecs.getincrementaldecoder(encoding_of(data))("replace")
        self._add(self._decoder.decode(data))

    def finish(self) -> None:
        """Take a last line without a line end, once nobody can add to it."""
        if self._decoder is None:
            self._add(self._first_bytes.decode(errors="replace"))
            self._first_bytes = b""
        if self.unfinished:
            self._add("\n")

    def text(self) -> str:
        """Return all the text or, if it `is_cut_short`, its end."""
        return _plain("".join(self._pieces))

    def end(self) -> str:
        return _plain(self._end)

    def quoted(self) -> str:
        lines = self.end().strip().splitlines()[-_QUOTED_LINES:]
        return "".join(f"\n    {printable(line)}" for line in lines) or " (empty)"

    def _add(self, text: str) -> None:
        self._pieces.append(text)
        self._length += len(text)
        self._end = (self._end + text[-_QUOTED_LENGTH:])[-_QUOTED_LENGTH:]
        while self._length > limits.SIMULATOR_OUTPUT_BYTES:
            self._length -= len(self._pieces.popleft())
            self.is_cut_short = True
        if self._take is None:
            return
        *lines, rest = _plain(self.unfinished + text).split("\n")
        self.unfinished = rest[-_LINE_LENGTH:]
        for line in lines:
            # A carriage return starts the line again, as in a progress bar.
            self._take(line.rstrip().rpartition("\r")[2])


def _plain(text: str) -> str:
    return _COLOURS.sub("", text).replace("\r\n", "\n")
