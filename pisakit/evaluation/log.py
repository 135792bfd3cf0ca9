"""The log of a run's evaluations: written as each one finishes, and read to go on from it."""

import io
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.errors import PisakitError, UsageError
from pisakit.evaluation.evaluations import Evaluation, Evaluations
from pisakit.evaluation.log_format import RETURNED, LogFormat, extra_of_cell, record_names
from pisakit.problems.points import points_of_table
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras
from pisakit.problems.schema import Schema
from pisakit.storage.cells import as_text, split
from pisakit.storage.columns import chosen_columns
from pisakit.storage.tables import Table, parse_table, read_table
from pisakit.storage.text_files import decode

LOG_NAME = "evaluations.csv"
# A run's own copy of its known points, in the same form.
KNOWN_NAME = "evaluations.known.csv"
# So many bytes are parsed at a time, so that a log may be of any length.
_CHUNK_BYTES = 2**24
_MOST_HELD_BYTES = 2**25
# Once evaluations have taken this long, a wait for the disk costs less than their loss would.
_DURABLE_AFTER_SECONDS = 1.0


class Log:
    """Appends to the file without a buffer, so that a killed process loses no finished row."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self._path = path
        self._problem = problem
        self._format = LogFormat(problem)
        self._file: io.FileIO | None = None
        self._seconds_at_risk = 0.0

    def recover(self, after: int) -> Evaluations:
        """Make an existing log fit to append to, and return its rows numbered over `after`."""
        schema, names = self._problem.schema, self._problem.outputs.names
        if not self._path.exists():
            return Evaluations.of([], len(schema.columns), len(names))
        with self._writing(), self._path.open("rb") as file:
            header = file.readline()
        if not header.startswith(self._format.header()[:-1]) or not _is_as_written(header):
            self.rewrite(read_log(self._path, schema, names))
        else:
            columns = split(decode(header, self._path)[:-1], ",")
            self._format.extras = list(map(as_text, columns[len(self._format.fixed) :]))
            self._cut_torn_line(len(columns))
        return read_log(self._path, schema, names, after)

    def append(self, evaluations: Sequence[Evaluation]) -> None:
        try:
            if new := self._format.new_columns(evaluations):
                self._widen(new)
            file = self._file or self._open()
            data = b"".join(map(self._format.line, evaluations))
            while data:
                data = data[file.write(data) :]
            for evaluation in evaluations:
                self._seconds_at_risk += evaluation.seconds
            if self._seconds_at_risk >= _DURABLE_AFTER_SECONDS:
                self._seconds_at_risk = 0.0
                os.fsync(file.fileno())
        except OSError as error:
            raise self._cannot_write(error) from None

    def rewrite(self, evaluations: Evaluations) -> None:
        """Replace the whole file by these evaluations."""
        rows = list(evaluations)
        self._format.extras = []
        self._format.extras = self._format.new_columns(rows)
        with self._writing():
            self._replace(map(self._format.line, rows))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def _open(self) -> io.FileIO:
        if not self._path.exists():
            self._replace([])
        self._file = io.FileIO(self._path, "a")
        return self._file

    def _widen(self, columns: list[str]) -> None:
        self._format.extras += columns
        if self._path.exists():
            end = b"," * len(columns) + b"\n"
            with self._path.open("rb") as file:
                self._replace(line[:-1] + end for line in itertools.islice(file, 1, None))

    def _replace(self, lines: Iterable[bytes]) -> None:
        """Write the header and these lines. The old file stays until the new one is whole."""
        self.close()
        draft = self._path.with_name(f".{self._path.name}.part")
        try:
            with draft.open("wb") as file:
                file.write(self._format.header())
                file.writelines(lines)
                file.flush()
                if self._path.exists():
                    os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)

    def _cut_torn_line(self, width: int) -> None:
        with self._writing(), self._path.open("r+b") as file:
            start, last = 0, b""
            for line in file:
                start, last = start + len(last), line
            if _is_torn(last, width):
                file.truncate(start)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._cannot_write(error) from None

    def _cannot_write(self, error: OSError) -> PisakitError:
        return PisakitError(
            f"Cannot write {self._path}: {error.strerror}. Once that is mended, `pisakit resume` "
            "goes on from the evaluations that are in it."
        )


def deferred_log(path: Path, schema: Schema, outputs: Sequence[str]) -> Callable[[], Evaluations]:
    """Return what parses a log when it is wanted.

    Unless the log is long, its bytes are held, so that its folder may be reused or removed.
    """
    held = b""
    with suppress(OSError):
        held = path.read_bytes() if path.stat().st_size <= _MOST_HELD_BYTES else b""
    return partial(read_log, path, schema, outputs, held=held)


def read_log(
    path: Path, schema: Schema, outputs: Sequence[str], after: int = 0, held: bytes = b""
) -> Evaluations:
    """Return the evaluations numbered over `after`, in order. A torn last line is left out."""
    parts = [Evaluations.of([], len(schema.columns), len(outputs))]
    names = [*schema.columns, *outputs]
    for table in log_tables(path, names, after, held) if held or path.exists() else ():
        parts += [_evaluations_in(table, schema, outputs)] if len(table) else []
    found = Evaluations.joined(parts)
    numbers, rows = np.unique(found.numbers, return_index=True)
    wanted = rows[numbers > after]
    return found if len(wanted) == len(found) else found.take(wanted)


def has_successes(path: Path) -> bool:
    """Tell whether a log may hold anything of worth: anything but failed evaluations."""
    if not path.exists():
        return False
    with suppress(PisakitError):
        for table in log_tables(path, ["evaluation", "seconds", "failure"]):
            names = [name.rstrip("_") for name in table.header or ()]
            if names.count("failure") != 1 or not all(table.cells([names.index("failure")])[0]):
                return True
        return False
    return True


def log_tables(
    path: Path, names: Sequence[str], after: int = 0, held: bytes = b""
) -> Iterator[Table]:
    """Yield a log piece by piece; or whole, if it is some other table or has been saved anew."""
    try:
        if not (held or path.is_file()):  # a pipe can be read only once
            yield read_table(path, names, may_be_empty=True)
            return
        with io.BufferedReader(io.BytesIO(held)) if held else path.open("rb") as file:
            header = file.readline(_CHUNK_BYTES)
            if _is_as_written(header):
                yield from _pieces(file, header, path, names, after)
            else:
                yield read_table(path, names, may_be_empty=True)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def extras_in(table: Table, columns: Sequence[int]) -> list[Extras]:
    """Return a dict for each row, of the cells in these columns that are not empty."""
    extras: list[Extras] = [{} for _ in range(len(table))]
    records = record_names(())
    for column, cells in zip(columns, table.cells(columns), strict=True):
        name = (table.header or [])[column]
        name = bare if (bare := name.removeprefix(RETURNED)) in records else name
        for found, cell in zip(extras, cells, strict=True):
            if cell:
                found[name] = extra_of_cell(cell)
    return extras


def _pieces(
    file: "io.BufferedReader[Any]", header: bytes, path: Path, names: Sequence[str], after: int
) -> Iterator[Table]:
    width, done = len(split(decode(header, path), ",")), 0
    while lines := file.readlines(_CHUNK_BYTES):
        if not file.peek(1) and _is_torn(lines[-1], width):
            lines.pop()
        if after:
            # Emptied, not dropped, so that a message names the right line.
            lines = [b"\n" if _is_numbered_up_to(line, after) else line for line in lines]
        text = decode(header + b"".join(lines), path)
        source = f"{path}, in the part after line {done + 1:,}" if done else path
        yield parse_table(text, source, names, may_be_empty=True)
        done += len(lines)


def _evaluations_in(table: Table, schema: Schema, outputs: Sequence[str]) -> Evaluations:
    names = [*schema.columns, *outputs]
    records = record_names(names)
    number, seconds, failure = chosen_columns(table, [records.number, *records[-2:]])
    numbers, times = table.numbers([number, seconds]).T
    if np.isnan(numbers).any():
        line = table.lines[np.isnan(numbers).argmax()]
        raise UsageError(f"{table.source}, line {line}: the evaluation has no number.")
    own = {*names, *records}
    others = [column for column, name in enumerate(table.header or ()) if name not in own]
    values = table.numbers(chosen_columns(table, outputs))
    found = Evaluations.untimed(points_of_table(table, schema), values, extras_in(table, others))
    causes = zip(table.cells([failure])[0], found.failures, strict=True)
    failures = [usual and (cause or usual) for cause, usual in causes]
    return replace(found, numbers=numbers.astype(np.intp), seconds=times.copy(), failures=failures)


def _is_as_written(header: bytes) -> bool:
    """Tell our own header from another table's, and from ours as a spreadsheet has saved it."""
    names = {name.rstrip(b"_") for name in header.removesuffix(b"\n").split(b",")}
    is_ours = header.startswith(b"evaluation") and {b"evaluation", b"seconds", b"failure"} <= names
    return is_ours and header.endswith(b"\n") and b"\r" not in header


def _is_torn(line: bytes, width: int) -> bool:
    if not line.endswith(b"\n") or b"\0" in line:
        return True
    return len(split(line.decode(errors="replace"), ",")) < width


def _is_numbered_up_to(line: bytes, most: int) -> bool:
    number = line[:20].partition(b",")[0]
    return number.isdigit() and int(number) <= most
