"""The files that share one BASE."""

import os
import time
from codecs import BOM_UTF8
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeAlias

import orjson

from pisakit import limits
from pisakit.errors import PisakitError, ProtocolError, UsageError, excerpt
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import formats
from pisakit.protocol.parameters import Dialect, format_cfg, read_cfg
from pisakit.protocol.states import Sta

DATA_FILES = ("ini", "var", "sel", "arc")
_CHUNK = 2**16
_TALLY_FORMAT = 1
# Gets "wrote" or "read", the kind of file, and its bytes.
Tracer: TypeAlias = Callable[[str, str, bytes], None]


class Tally(NamedTuple):
    """What our variators report in the extra file `cnt`, which rows alone do not tell."""

    evaluations: float = 0
    failed_evaluations: int = 0
    first_error: str | None = None
    # The last generation was cut short by the budget.
    exhausted: bool = False
    converged: bool = False
    # Every point of the space has been evaluated.
    used_up: bool = False
    # Finished evaluations that the counts above do not hold yet, and the failures among them.
    waiting: int = 0
    waiting_failures: int = 0
    # The share of their time that several workers have spent in calls.
    busy_share: float | None = None


class Exchange:
    """Reads and writes one side's files, in place as the original modules do.

    A read returns `None` while a file is cleared or half-written, and gives up with an error once
    it has stayed the same for `patience` seconds. `trace` is told of each write, and of each read
    that finds something new.
    """

    def __init__(self, base: str, *, patience: float = 60.0, trace: Tracer | None = None) -> None:
        self.base = base
        self._patience = patience
        self._trace = trace
        self._traced: dict[str, bytes] = {}
        self._stalled: tuple[str, bytes, float] | None = None

    def read_cfg(self) -> tuple[Sizes, Dialect]:
        return read_cfg(Path(self.base + "cfg"))

    def write_cfg(self, sizes: Sizes, dialect: Dialect) -> None:
        self.write("cfg", format_cfg(sizes, dialect))

    def read_state(self) -> Sta | None:
        return formats.parse_state(self.read("sta"), self.base + "sta")

    def describe_state(self) -> str:
        """Return what sta holds, for a message."""
        text = self.read("sta").strip().decode(errors="replace")
        return text if text.isdecimal() and len(text) < 10 else excerpt(text, 10)

    def write_state(self, state: Sta) -> None:
        self._stalled = None
        self.write("sta", b"%d" % state, by_rename=state >= 10)

    def advance(self, seen: Sta, state: Sta) -> None:
        """Answer the state `seen`, unless someone has ordered a stop or reset in the meantime."""
        if self.read_state() in (seen, None):
            self.write_state(state)

    def read_rows(self, kind: str, sizes: Sizes) -> Population | None:
        """Read `ini` or `var`."""
        data = self.read(kind)
        count = sizes.population if kind == "ini" else sizes.offspring
        rows = formats.parse_rows(data, self.base + kind, count, sizes)
        if rows is None:
            self._note_stall(kind, data)
        return rows

    def write_rows(self, kind: str, rows: Population, number: str = formats.EXACT) -> None:
        self.write(kind, formats.format_rows(rows, number))

    def read_selection(self, sizes: Sizes) -> Selection | None:
        lists = []
        for kind, count in (("sel", sizes.parents), ("arc", None)):
            data = self.read(kind)
            ids = formats.parse_ids(data, self.base + kind, count)
            if ids is None:
                self._note_stall(kind, data)
                return None
            lists.append(ids)
        return Selection(*lists)

    def write_selection(self, selection: Selection) -> None:
        self.write("sel", formats.format_ids(selection.parents))
        self.write("arc", formats.format_ids(selection.archive))

    def read_tally(self) -> Tally | None:
        """Return the variator's own count, or `None` if it keeps none, as foreign ones do not."""
        try:
            fields = orjson.loads(self.read("cnt").removeprefix(BOM_UTF8))
            return Tally(**fields) if fields.pop("format") == _TALLY_FORMAT else None
        except (ValueError, TypeError, KeyError, AttributeError):
            return None

    def count(self, before: Tally, rows: Population) -> Tally:
        """Return the count after these rows: the variator's own, or else one evaluation a row."""
        return self.read_tally() or Tally(
            before.evaluations + len(rows), before.failed_evaluations + int(rows.failed.sum())
        )

    def write_tally(self, tally: Tally) -> None:
        fields = {"format": _TALLY_FORMAT, **tally._asdict()}
        if tally.first_error:  # it may quote a file name that is not UTF-8
            fields["first_error"] = tally.first_error.encode(errors="backslashreplace").decode()
        self.write("cnt", orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY))

    def clear(self, *kinds: str) -> None:
        for kind in kinds:
            self.write(kind, formats.CLEARED)

    def read(self, kind: str) -> bytes:
        """Return a file's bytes; none if it is missing."""
        try:
            data = self._get(kind)
        except FileNotFoundError:
            return b""
        except OSError as error:
            raise PisakitError(f"Cannot read {self.base}{kind}: {error.strerror}.") from None
        if self._trace is not None and data and data != self._traced.get(kind):
            self._traced[kind] = data
            self._trace("read", kind, data)
        return data

    def write(self, kind: str, data: bytes, *, by_rename: bool = False) -> None:
        """Write a file in place, or replace it.

        A state of two digits must replace sta. C's `fscanf` reads on after the one digit that it
        has found, so it could make 20 of a 2 that is overwritten with 10.
        """
        if self._trace is not None:
            self._traced[kind] = data
            self._trace("wrote", kind, data)
        try:
            self._put(kind, data, by_rename)
        except OSError as error:
            raise PisakitError(f"Cannot write {self.base}{kind}: {error.strerror}.") from None

    def close(self) -> None:
        """Let go of any file that is held open."""

    def _get(self, kind: str) -> bytes:
        descriptor = os.open(self.base + kind, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return self._contents(descriptor, kind)
        finally:
            os.close(descriptor)

    def _put(self, kind: str, data: bytes, by_rename: bool) -> None:
        path = f"{self.base}{kind}.{os.getpid()}" if by_rename else self.base + kind
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        try:
            while data:
                data = data[os.write(descriptor, data) :]
        finally:
            os.close(descriptor)
        if by_rename:
            Path(path).replace(self.base + kind)

    def _contents(self, descriptor: int, kind: str) -> bytes:
        data = os.pread(descriptor, _CHUNK, 0)
        if len(data) < _CHUNK:
            return data
        size = os.fstat(descriptor).st_size
        if size > limits.DATA_FILE_BYTES:
            raise ProtocolError(
                f"{self.base}{kind} is larger than the limit of "
                f"{limits.DATA_FILE_BYTES // 2**20} MB"
            )
        return data + os.pread(descriptor, size, _CHUNK)

    def _note_stall(self, kind: str, data: bytes) -> None:
        if self._stalled is None or self._stalled[:2] != (kind, data):
            self._stalled = (kind, data, time.monotonic())
        elif time.monotonic() - self._stalled[2] > self._patience:
            line = data.rstrip().count(b"\n") + 1
            empty = data.strip() in (b"", formats.CLEARED)
            raise ProtocolError(
                f"{self.base}{kind}, line {line}: expected {'entries and ' if empty else ''}END, "
                f"but the file has not changed for {self._patience:g} s"
            )


def users_exchange(base: str) -> Exchange:
    """Return the files of a BASE that the user has named."""
    folder = Path(base + "sta").parent
    if not folder.is_dir():
        raise UsageError(f"The folder of {base}sta does not exist.")
    return Exchange(base)
