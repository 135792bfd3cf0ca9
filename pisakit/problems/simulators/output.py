"""Pick a program's results out of its chatter, in bounded memory."""

import re
from codecs import BOM_UTF8
from contextlib import suppress

from pisakit.errors import excerpt, printable

_MARK = re.compile(rb"\s*RESULT(?:[\s:]|$)")
_NUMERIC = re.compile(rb'[\s"]*[-+]?(?:\.?\d|nan\b|inf(?:inity)?\b)', re.IGNORECASE)
_SPELLINGS = bytes.maketrans(b',;"Dd', b"   ee")
_LINE_BYTES = 2**20
_TAIL_BYTES = 2000


class Tail:
    """The end of a stream, to quote in a message."""

    def __init__(self) -> None:
        self._tail = b""

    def feed(self, data: bytes) -> None:
        self._tail = (self._tail + data)[-_TAIL_BYTES:]

    def quoted(self) -> str:
        lines = self._tail.decode(errors="replace").strip().splitlines()[-12:]
        return "".join(f"\n    {printable(line)}" for line in lines) or " (empty)"


class Results(Tail):
    """One call's rows: the lines that begin with RESULT or, if none does, of `width` numbers.

    With `marked`, only the first kind count.
    """

    def __init__(self, count: int, width: int, *, marked: bool = False) -> None:
        super().__init__()
        self.rows: list[list[float]] = []
        self._count = count
        self._width = width
        self._marked = marked
        self._found = 0
        self._lines = 0
        self._unfinished = b""
        # The last line that looked like a result and was not one.
        self._suspect = ""

    @property
    def has_answered(self) -> bool:
        return bool(self._found or self._suspect)

    @property
    def is_whole(self) -> bool:
        """Tell whether all rows are here, and no other is half written."""
        begun = _MARK.match(self._unfinished) or _NUMERIC.match(self._unfinished)
        return not begun and self.fault() is None

    def feed(self, data: bytes) -> None:
        super().feed(data)
        *lines, rest = (self._unfinished + data).split(b"\n")
        self._unfinished = rest[-_LINE_BYTES:]
        for line in lines:
            # A carriage return starts the line again, as in a progress bar.
            self._take(line.rstrip().rpartition(b"\r")[2])

    def finish(self) -> None:
        """Take a last line without a line end, once nobody can add to it."""
        if self._unfinished:
            self.feed(b"\n")

    def fault(self) -> str | None:
        """Say what is wrong with the rows so far, if anything."""
        if self._found == self._count and not (self._marked and self._suspect):
            return None
        rows = f"{self._found} row{'s' * (self._found != 1)}"
        points = f"{self._count} point{'s' * (self._count != 1)}"
        fault = f"gave {rows} of {self._width} numbers for {points}"
        if self._found > self._count and not self._marked:
            return f"{fault}. Begin each result with the word RESULT to set it apart"
        return fault + self._suspect

    def _take(self, line: bytes) -> None:
        self._lines += 1
        line = line.removeprefix(BOM_UTF8)
        mark = _MARK.match(line)
        if mark and not self._marked:
            self._marked, self.rows, self._found, self._suspect = True, [], 0, ""
        if not mark and (self._marked or not _NUMERIC.match(line)):
            return
        row = []
        with suppress(ValueError):
            cells = line[mark.end() if mark else 0 :].translate(_SPELLINGS).split()
            row = [float(cell) for cell in cells]
        if len(row) != self._width:
            text = excerpt(line.decode(errors="replace"), 200)
            self._suspect = f". Line {self._lines} is not {self._width} numbers: {text}"
            return
        self._found += 1
        if self._found <= self._count:
            self.rows.append(row)
