"""Tables of numbers: read as people and spreadsheets save them, and written safely for both."""

import csv
import io
import math
import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import product, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pisakit import limits
from pisakit.arrays import Indices, Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.storage.text_files import read_text

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first. A line
# that starts with # would be read as a comment.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r]|[\s;|,\"]*#)")
_MISSING = frozenset(("", "na", "n/a", "#n/a", "#num!", "#div/0!", "null", "none"))
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# The comma comes late, because beside another delimiter it is a decimal mark.
_DELIMITERS = "\t;|, "
# The numbers must begin within so many lines.
_TITLE_LINES = 10_000
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "D": "e", "d": "e", ",": "."})


class Table(NamedTuple):
    """`values` has NaN for a missing cell. `lines` and `blocks` have an entry for each row.

    Lines count from 1. Blocks count from 0, and a blank line, a comment or a repeat of the header
    starts the next.
    """

    header: list[str] | None
    values: Matrix
    lines: Indices
    blocks: Indices


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a CSV file's text, with floats at full precision and None as an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_guarded, header))
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "fiu":
        text.writelines(",".join(map(repr, row.tolist())) + "\n" for row in rows)
    else:
        writer.writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def read_table(path: Path, needed: Collection[str] = ()) -> Table:
    """Read numbers set apart by commas, semicolons, tabs, bars or spaces, below any titles.

    If the header has all the `needed` names, other columns may hold text. They are then NaN.
    """
    lines = read_text(path, limits.DATA_FILE_BYTES).split("\n")
    try:
        if needed:
            _blank_out_text(lines, {name.casefold() for name in needed})
        first, delimiter = _first_row(lines, path)
        titles = _header(lines[:first], delimiter, len(_cells(lines[first], delimiter)), path)
        table = _rows(lines, first, delimiter, titles, path)
    except csv.Error as error:
        raise UsageError(f"{path} is not a table of numbers: {error}.") from None
    return _without_padding(table)


def _guarded(cell: object) -> object:
    if not isinstance(cell, str):
        return cell.item() if isinstance(cell, np.generic) else cell
    return "'" + cell if _FORMULA.match(cell) else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = " ".join(line.split()) if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def _number(cell: str) -> float | None:
    """Return a cell's value, NaN where it is missing, and None for text."""
    cell = cell.strip().strip("'")
    if cell.lower() in _MISSING:
        return math.nan
    with suppress(ValueError):
        return float(cell.translate(_SPELLINGS))
    return None


def _is_gap(line: str) -> bool:
    line = line.strip().strip(_DELIMITERS + '"')
    return not line or (line[0] == "#" and not line.lower().startswith(("#n/a", "#num!", "#div/")))


def _blank_out_text(lines: list[str], needed: set[str]) -> None:
    """Below a header that has the `needed` names, replace the cells of other columns by NaN."""
    titles = takewhile(lambda line: not re.match(r"[-+]?\.?\d", line), lines[:_TITLE_LINES])
    for (index, line), delimiter in product(enumerate(titles), _DELIMITERS):
        names = [_unguarded(cell.strip()).casefold() for cell in _cells(line, delimiter)]
        if not needed < set(names):
            continue
        for below in range(index + 1, len(lines)):
            cells = [] if _is_gap(lines[below]) else _cells(lines[below], delimiter)
            if len(cells) == len(names) and lines[below] != line:
                kept = (c if n in needed else "nan" for n, c in zip(names, cells, strict=True))
                lines[below] = delimiter.join(f'"{c}"' if delimiter in c else c for c in kept)
        return


def _first_row(lines: list[str], path: Path) -> tuple[int, str]:
    """Return the index of the first line that holds only numbers, and its delimiter."""
    for index, line in enumerate(lines[:_TITLE_LINES]):
        if _is_gap(line):
            continue
        for delimiter in _DELIMITERS:
            if delimiter in line or delimiter == " ":
                cells = _cells(line, delimiter)
                if all(_number(cell) is not None for cell in cells):
                    return index, delimiter
    filled = [(n, line) for n, line in enumerate(lines[:_TITLE_LINES], 1) if line.strip()]
    where = f" Line {filled[-1][0]} reads {excerpt(filled[-1][1])}." if filled else ""
    raise UsageError(f"{path} has no row that holds only numbers.{where}")


def _header(above: list[str], delimiter: str, width: int, path: Path) -> list[str] | None:
    """Return the last line above the numbers that has a cell for each column."""
    header, misfit = None, None
    for number, line in enumerate(above, 1):
        cells = [cell.strip() for cell in _cells(line.removeprefix("# "), delimiter)]
        filled = [cell for cell in cells if cell]
        if _is_gap(line) and delimiter == " ":
            continue
        if _is_gap(line):
            # NumPy writes its header as a comment. Prose has spaces.
            if len(filled) == width and not any(" " in cell for cell in filled):
                header = header or cells
            continue
        # A title may hold a number, as in "Run 7", but a damaged first row must not pass for one.
        numeric = [_number(cell) is not None and cell.lower() not in _MISSING for cell in filled]
        suspect = numeric if header or delimiter != " " else numeric[:1]
        if len(cells) == width and any(suspect):
            raise _not_a_number(cells, number, path)
        if len(filled) >= min(2, width) and len(cells) >= width and not any(cells[width:]):
            header = cells
        elif len(filled) >= 2 and delimiter != " ":
            misfit = f"line {number}: the header has {len(cells)} cells"
    if misfit and not header:
        raise UsageError(f"{path}, {misfit}, but line {len(above) + 1} has {width}.")
    return header


def _not_a_number(cells: list[str], line: int, path: Path) -> UsageError:
    column, cell = next((i, c) for i, c in enumerate(cells, 1) if _number(c) is None)
    return UsageError(
        f"{path}, line {line}, column {column}: {excerpt(cell.strip())} is not a number. "
        "Write plain numbers, without units or thousands separators."
    )


def _rows(
    lines: list[str], first: int, delimiter: str, header: list[str] | None, path: Path
) -> Table:
    values, numbers, blocks = array("d"), array("q"), array("q")
    width = len(_cells(lines[first], delimiter))
    block, after_gap = 0, False
    # For decimal commas: the first line with one, and whether all could mark thousands instead.
    comma_line, doubtful, points = 0, delimiter != ";", False
    for number, line in enumerate(lines[first:], first + 1):
        cells = [] if _is_gap(line) else _cells(line, delimiter)
        if not cells or (header and cells[0].strip() == header[0] and cells == header):
            after_gap = True
            continue
        try:
            row = list(map(float, cells))
        except ValueError:
            row = [value for value in map(_number, cells) if value is not None]
            if len(row) < len(cells):
                raise _not_a_number(cells, number, path) from None
            for cell in (cell.strip() for cell in cells if "," in cell):
                comma_line = comma_line or number
                doubtful = doubtful and bool(_THOUSANDS.fullmatch(cell))
        if len(row) != width:
            raise UsageError(
                f"{path}, line {number}: this row has {len(row)} cells, but line {first + 1} "
                f"has {width}."
            )
        points = points or "." in line
        block, after_gap = block + after_gap, False
        values.extend(row)
        numbers.append(number)
        blocks.append(block)
    if comma_line and (points or doubtful):
        raise UsageError(
            f"{path}, line {comma_line}: a comma in {excerpt(lines[comma_line - 1])} could mark "
            "decimals or thousands. Save the numbers with decimal points and no thousands marks."
        )
    return Table(header, np.array(values).reshape(-1, width), np.array(numbers), np.array(blocks))


def _without_padding(table: Table) -> Table:
    """Drop the empty columns of a spreadsheet, and the unnamed row numbers of pandas and R."""
    count, width = table.values.shape
    names = [*map(_unguarded, table.header or ()), *[""] * width][:width]
    unnamed = np.array([not name for name in names])
    padding = unnamed & np.isnan(table.values).all(axis=0)
    if table.header and unnamed[0] and not unnamed[1:][~padding[1:]].any():
        padding[0] |= any((table.values[:, 0] == np.arange(count) + n).all() for n in (0, 1))
    if padding.all():  # every value is missing, which is for the caller to judge
        padding[:] = False
    kept = [name for name, dropped in zip(names, padding, strict=True) if not dropped]
    # A line that leaves a column of numbers without a name was a title.
    return table._replace(header=kept if all(kept) else None, values=table.values[:, ~padding])
