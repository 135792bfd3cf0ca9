"""Read a log of evaluations, which may be long, torn, or saved anew by a spreadsheet."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.errors import PisakitError, UsageError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.log_format import extra_of_cell, record_names
from pisakit.problems.points import points_of_table
from pisakit.problems.return_values import RETURNED, Extras
from pisakit.problems.schema import Schema
from pisakit.storage.cells import split
from pisakit.storage.columns import chosen_columns
from pisakit.storage.tables import Table, parse_table, read_table
from pisakit.storage.text_files import decode

# So many bytes are parsed at a time, so that a log may be of any length.
_CHUNK_BYTES = 2**24
_MOST_HELD_BYTES = 2**25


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
    """Tell whether a log holds more than failed evaluations. An unreadable one may."""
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
    path: Path, names: Sequence[str], after: int = 0, held: bytes = b"", *, edited: bool = False
) -> Iterator[Table]:
    """Yield a log in pieces. Any other table, or a log saved by a spreadsheet, comes whole.

    If it may have been `edited`, a last line that has all its cells needs no line end.
    """
    try:
        if not (held or path.is_file()):  # a pipe can be read only once
            yield read_table(path, names, may_be_empty=True)
            return
        with io.BufferedReader(io.BytesIO(held)) if held else path.open("rb") as file:
            header = file.readline(_CHUNK_BYTES)
            if is_as_written(header):
                yield from _pieces(file, header, path, names, after, edited)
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
    file: "io.BufferedReader[Any]",
    header: bytes,
    path: Path,
    names: Sequence[str],
    after: int,
    edited: bool,
) -> Iterator[Table]:
    width, done = len(split(decode(header, path), ",")), 0
    while lines := file.readlines(_CHUNK_BYTES):
        if edited and not lines[-1].endswith(b"\n") and lines[-1].count(b'"') % 2 == 0:
            lines[-1] += b"\n"
        if not file.peek(1) and is_torn(lines[-1], width):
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


def is_as_written(header: bytes) -> bool:
    """Tell our own header from another table's, and from ours as a spreadsheet has saved it."""
    names = {name.rstrip(b"_") for name in header.removesuffix(b"\n").split(b",")}
    is_ours = header.startswith(b"evaluation") and {b"evaluation", b"seconds", b"failure"} <= names
    return is_ours and header.endswith(b"\n") and b"\r" not in header


def is_torn(line: bytes, width: int) -> bool:
    if not line.endswith(b"\n") or b"\0" in line:
        return True
    return len(split(line.decode(errors="replace"), ",")) < width


def _is_numbered_up_to(line: bytes, most: int) -> bool:
    number = line[:20].partition(b",")[0]
    return number.isdigit() and int(number) <= most
