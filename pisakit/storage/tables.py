"""Tables: read as people, spreadsheets and other tools save them, and written safely for all."""

import csv
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import orjson

from pisakit import limits
from pisakit.arrays import Indices, Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.storage.cells import (
    as_number,
    as_text,
    has_digits,
    is_gap,
    may_mark_thousands,
    split,
    written,
)
from pisakit.storage.headers import Layout, find_layout, not_a_number
from pisakit.storage.names import Labels
from pisakit.storage.text_files import read_text

_OPEN_QUOTE = re.compile(r'(?:^|[\t;|,])"(?:[^"]|"")*+\Z')
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average|avg|median):?", re.IGNORECASE)
# So many rows are split into cells at a time, which bounds the memory.
_CHUNK = 4096


@dataclass(frozen=True)
class Table:
    """A header and rows. Only the columns that are asked for are read, as numbers or as text.

    `lines` and `blocks` have an entry for each row. Lines count from 1. Blocks count from 0, and a
    blank line, a comment or a repeat of the header starts the next. `titles` are the lines above
    the rows, and `comments` all those that start with # or //, by their numbers.
    """

    source: object
    header: list[str] | None
    lines: Indices
    blocks: Indices
    titles: list[str]
    comments: dict[int, str]
    _rows: list[str] = field(repr=False)
    _delimiter: str
    # For each column, its place among the cells of a line.
    _places: list[int]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def width(self) -> int:
        return len(self._places)

    @cached_property
    def values(self) -> Matrix:
        """All the columns as numbers."""
        return self.numbers(range(self.width))

    @cached_property
    def labels(self) -> Labels:
        """Finds columns by their names."""
        return Labels(self.header or ())

    def numbers(self, columns: Iterable[int]) -> Matrix:
        """Return these columns, with NaN for a missing cell. Text in them is refused."""
        places = [self._places[column] for column in columns]
        values = np.empty((len(self), len(places)))
        commas = _Commas(doubtful=self._delimiter != ";")
        unread = []
        for start in range(0, len(self) if places else 0, _CHUNK):
            rows = slice(start, start + _CHUNK)
            try:
                values[rows] = self._plain_numbers(rows, places)
                unread.append(rows)
            except ValueError:
                values[rows] = self._spelt_numbers(rows, places, commas)
        for rows in unread if commas.line else ():
            self._spelt_numbers(rows, places, commas)
        if commas.line and (commas.points or commas.doubtful):
            raise UsageError(
                f"{self.source}, line {commas.line}: the comma in {excerpt(commas.cell)} could "
                "mark decimals or thousands. Save the numbers with decimal points and no "
                "thousands marks."
            )
        return values

    def cells(self, columns: Iterable[int]) -> list[list[str]]:
        """Return a list for each of these columns: its cells as text, be they numbers or not."""
        places = [self._places[column] for column in columns]
        found: list[list[str]] = [[] for _ in places]
        for line in self._rows if places else ():
            cells = split(line, self._delimiter)
            for column, place in zip(found, places, strict=True):
                column.append(as_text(cells[place]))
        return found

    def columns_with_numbers(
        self, among: Iterable[int], is_number: Callable[[str], bool] = has_digits
    ) -> list[int]:
        """Return those of the columns that have a number in some row."""
        columns = list(among)
        without = set(columns)
        for line in self._rows:
            if not without:
                break
            cells = split(line, self._delimiter)
            without -= {at for at in without if is_number(cells[self._places[at]])}
        return [column for column in columns if column not in without]

    def take(self, rows: Indices) -> "Table":
        """Return a table of only these rows."""
        kept = [self._rows[row] for row in rows.tolist()]
        return replace(self, lines=self.lines[rows], blocks=self.blocks[rows], _rows=kept)

    def _plain_numbers(self, rows: slice, places: list[int]) -> Matrix:
        lines = self._rows[rows]
        if any('"' in line for line in lines):
            cells = (split(line, self._delimiter) for line in lines)
            return np.array([[_plain(row[place]) for place in places] for row in cells])
        delimiter = None if self._delimiter == " " else self._delimiter
        return np.loadtxt(lines, delimiter=delimiter, usecols=places, comments=None, ndmin=2)

    def _spelt_numbers(
        self, rows: slice, places: list[int], commas: "_Commas"
    ) -> list[list[float]]:
        values = []
        for line, text in zip(self.lines[rows].tolist(), self._rows[rows], strict=True):
            cells, row = split(text, self._delimiter), []
            for place in places:
                cell = cells[place]
                try:
                    number = _plain(cell)
                except ValueError:
                    if (spelt := as_number(cell)) is None:
                        raise not_a_number(self.source, line, place, cell) from None
                    number = spelt
                    commas.note(cell.strip(), line)
                commas.points = commas.points or "." in cell
                row.append(number)
            values.append(row)
        return values


@dataclass
class _Commas:
    """What the numbers so far show about their commas."""

    # Whether every comma could mark thousands.
    doubtful: bool
    # Whether any number has a decimal point.
    points: bool = False
    # The first number with a comma.
    line: int = 0
    cell: str = ""

    def note(self, cell: str, line: int) -> None:
        if "," in cell:
            self.line, self.cell = self.line or line, self.cell or cell
            self.doubtful = self.doubtful and may_mark_thousands(cell)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a CSV file's text, with floats at full precision and None as an empty cell."""
    return csv_lines([header]) + csv_lines(rows)


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Return rows as they are appended to a CSV file."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "fiu":
        if rows.size and rows.dtype == float and np.isfinite(rows).all():
            # orjson writes every digit too, and many times faster than `repr`.
            listed = orjson.dumps(np.ascontiguousarray(rows), option=orjson.OPT_SERIALIZE_NUMPY)
            return listed[2:-2].replace(b"],[", b"\n").decode() + "\n"
        return "".join(",".join(map(repr, row.tolist())) + "\n" for row in rows)
    return "".join(
        ",".join([repr(cell) if type(cell) is float else written(cell) for cell in row]) + "\n"
        for row in rows
    )


def read_table(path: Path, needed: Collection[str] = (), *, may_be_empty: bool = False) -> Table:
    """Read cells set apart by commas, semicolons, tabs, bars or spaces, below any titles.

    A line that has all the `needed` names is the header. Otherwise the rows begin at the first
    numbers, so a table of only text, or of only a header, cannot be read without those names.
    """
    text = read_text(path, limits.DATA_FILE_BYTES)
    table = parse_table(text, path, needed, may_be_empty=may_be_empty)
    # A needed first column may hold a choice, such as "mean".
    return table if 0 in _needed_columns(table, needed) else _without_totals(table)


def parse_table(
    text: str, source: object, needed: Collection[str] = (), *, may_be_empty: bool = False
) -> Table:
    """Do as `read_table` with a file's text. Messages call it `source`."""
    lines = text.split("\n")
    if '"' in text:
        _join_quoted_lines(lines)
    try:
        table = _table(lines, find_layout(lines, source, needed), source)
    except csv.Error as error:
        raise UsageError(f"{source} is not a table: {error}.") from None
    if not (len(table) or may_be_empty):
        raise UsageError(f"{source} has a header, but no rows.")
    return _without_padding(table, needed) if len(table) else table


def _needed_columns(table: Table, needed: Collection[str]) -> set[int]:
    return {column for name in needed for column in table.labels.places(name)}


def _plain(cell: str) -> float:
    if "_" in cell:  # Python reads 1_2 as twelve
        raise ValueError(cell)
    return float(cell)


def _join_quoted_lines(lines: list[str]) -> None:
    """Put a row whose quoted cell holds line ends into its first line, and empty the others."""
    odd = iter([index for index, line in enumerate(lines) if line.count('"') % 2])
    for start in odd:
        if _OPEN_QUOTE.search(lines[start]) and not is_gap(lines[start] + "x"):
            with suppress(StopIteration):
                end = next(odd)
                lines[start] = "\n".join(lines[start : end + 1])
                lines[start + 1 : end + 1] = [""] * (end - start)


def _table(lines: list[str], layout: Layout, source: object) -> Table:
    first, delimiter, header = layout
    width = len(header or split(lines[first], delimiter))
    rows, numbers, blocks = [], [], []
    comments = {}
    block, following = 0, first + 1
    for number, line in enumerate(lines, 1):
        starts_as_number = line[:1].isdigit()
        if number <= first or (not starts_as_number and is_gap(line)):
            if line.lstrip().startswith(("#", "//")):
                comments[number] = line.strip()
            continue
        is_simple = delimiter != " " and '"' not in line
        count = line.count(delimiter) + 1 if is_simple else len(split(line, delimiter))
        if count != width:
            raise UsageError(
                f"{source}, line {number}: this row has {count} cells, but line {first + 1} "
                f"has {width}."
            )
        may_be_header = header and not starts_as_number and header[-1] in line
        if may_be_header and list(map(as_text, split(line, delimiter))) == header:
            continue
        block += number > following
        following = number + 1 + line.count("\n")
        rows.append(line)
        numbers.append(number)
        blocks.append(block)
    at, among = np.array(numbers, dtype=np.intp), np.array(blocks, dtype=np.intp)
    places = list(range(width))
    return Table(source, header, at, among, lines[:first], comments, rows, delimiter, places)


def _without_padding(table: Table, needed: Collection[str]) -> Table:
    """Drop the empty columns of a spreadsheet, unnamed notes, and the row names of pandas and R."""
    names = table.header or [""] * table.width
    unnamed = [column for column, name in enumerate(names) if not name]
    if table.header:
        unnamed = table.columns_with_numbers(unnamed)
        is_title = unnamed not in ([], [0]) and not _needed_columns(table, needed)
        if not is_title:  # a line that leaves a column of numbers without a name is a title
            kept = [column for column, name in enumerate(names) if name]
            return replace(table, header=[names[column] for column in kept], _places=kept)
    first_row = split(table._rows[0], table._delimiter)
    blank = [column for column, cell in enumerate(first_row) if not cell.strip()]
    empty = {at for at, cells in zip(blank, table.cells(blank), strict=True) if not any(cells)}
    return replace(table, header=None, _places=[at for at in table._places if at not in empty])


def _without_totals(table: Table) -> Table:
    """Drop the totals and averages that a spreadsheet has below its rows, with a warning."""

    def label(row: int) -> str:
        return split(table._rows[row], table._delimiter)[0].strip()

    end = len(table)
    while end > 1 and _TOTAL.fullmatch(label(end - 1)):
        end -= 1
    totals = [label(row) for row in range(end, len(table))]
    # A label that several rows share is the name of something.
    if not totals or len({*totals} - {*table.cells([0])[0][:end]}) < len(totals):
        return table
    warnings.warn(
        f"{table.source}, line {table.lines[end]}: {excerpt(', '.join(totals))} is skipped as a "
        "summary of the rows above.",
        stacklevel=3,
    )
    return table.take(np.arange(end))
