"""Find where a table's rows begin, what sets their cells apart, and what the columns are called."""

import re
import warnings
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pisakit.errors import UsageError, excerpt
from pisakit.storage.cells import DELIMITERS, UNIT, as_number, as_text, has_digits, is_gap, split
from pisakit.storage.result_files import ResultFile

# The rows must begin within so many lines.
_TITLE_LINES = 10_000
_NUMBERED_NAME = re.compile(r"[A-Za-z]+_?\d+")


class Layout(NamedTuple):
    """`first` is the index of the first row among the lines. `header` has a name for each cell."""

    first: int
    delimiter: str
    header: list[str] | None


def find_layout(lines: list[str], source: object, names: Collection[str]) -> Layout:
    """Look for a header that has all the `names`, or else for the first row of numbers."""
    lines = lines[:_TITLE_LINES]
    filled = [index for index, line in enumerate(lines) if not is_gap(line)]
    if filled and (declared := ResultFile(lines[: filled[0]])).objectives:
        for delimiter, cells in reversed(list(_splits(lines[filled[0]]))):
            if len(cells) >= declared.objectives and has_digits(cells[-1]):
                return Layout(filled[0], delimiter, declared.header(len(cells), source))
    wanted = {name.strip().casefold() for name in names}
    if wanted and (layout := _below_names(lines, filled, wanted, source)):
        return layout
    for first, delimiter in _first_rows(lines, filled):
        return Layout(first, delimiter, _header(lines[: first + 1], delimiter, wanted, source))
    shown = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    where = f" Line {shown[-1][0]} reads {excerpt(shown[-1][1])}." if shown else ""
    raise UsageError(f"{source} has no row of numbers.{where}")


def not_a_number(source: object, line: int, column: int, cell: str) -> UsageError:
    return UsageError(
        f"{source}, line {line}, column {column + 1}: {excerpt(cell.strip())} is not a number. "
        "Write plain numbers, without units or thousands separators."
    )


def _splits(line: str) -> Iterator[tuple[str, list[str]]]:
    return ((mark, split(line, mark)) for mark in DELIMITERS if mark in line or mark == " ")


def _below_names(
    lines: list[str], filled: list[int], wanted: set[str], source: object
) -> Layout | None:
    for place, index in enumerate(filled):
        line = lines[index]
        # A header of one name shows no delimiter, and its cells may hold spaces and commas.
        for delimiter, cells in (("\t", split(line, "\t")), *_splits(line)):
            header = list(map(as_text, cells))
            if not wanted <= {name.strip().casefold() for name in header}:
                continue
            below = [split(lines[at], delimiter) for at in filled[place + 1 : place + 3]]
            if below and len(below[0]) != len(header):
                continue
            if len(below) == 2 and _are_units(below[0]) and _stand_over_numbers(*below):
                _warn_of_units(source, filled[place + 1] + 1, lines[filled[place + 1]])
                place += 1
            return Layout(filled[place + 1] if below else len(lines), delimiter, header)
        if all(map(has_digits, line.replace(",", " ").split())):
            break
    return None


def _first_rows(lines: list[str], filled: list[int]) -> Iterator[tuple[int, str]]:
    """Yield the lines that could be the first row, with their delimiters, the likeliest first.

    A row holds only numbers, or else some numbers below a line of names.
    """
    headless = []
    for place, index in enumerate(filled):
        for delimiter, cells in _splits(lines[index]):
            if not _are_numbered(cells) and all(as_number(cell) is not None for cell in cells):
                yield index, delimiter
            if _are_names(cells):
                continue
            below = [split(lines[at], delimiter) for at in filled[place + 1 : place + 2]]
            if any(len(row) != len(cells) or _are_names(row) for row in below):
                continue
            above = split(lines[filled[place - 1]], delimiter) if place else []
            if len(above) == len(cells) and _are_names(above):
                yield index, delimiter
            headless.append((index, -sum(map(has_digits, cells)), delimiter))
    yield from ((index, delimiter) for index, _, delimiter in sorted(headless))


def _are_names(cells: list[str]) -> bool:
    return not any(map(has_digits, cells)) or _are_numbered(cells)


def _are_numbered(cells: list[str]) -> bool:
    """Tell whether this is the header that pandas gives to an array and its row numbers."""
    return len(cells) > 2 and not cells[0] and cells[1:] == list(map(str, range(len(cells) - 1)))


def _are_units(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    known = (bool(UNIT.fullmatch(cell)) for cell in filled)
    return _are_names(cells) and 2 * sum(known) >= len(filled) > 0


def _stand_over_numbers(units: list[str], row: list[str]) -> bool:
    return any(unit.strip() and has_digits(cell) for unit, cell in zip(units, row, strict=False))


def _warn_of_units(source: object, number: int, line: str) -> None:
    warnings.warn(f"{source}, line {number}: {excerpt(line)} is skipped as units.", stacklevel=2)


def _header(lines: list[str], delimiter: str, wanted: set[str], source: object) -> list[str] | None:
    """Return the last line above the first row that has a name for each cell."""
    *above, row = lines
    width = len(split(row, delimiter))
    header, misfit, header_line = None, None, 0
    for number, line in enumerate(above, 1):
        cells = [as_text(cell) for cell in split(line.removeprefix("# "), delimiter)]
        filled = [cell for cell in cells if cell]
        if is_gap(line):
            if line.startswith("#") and len(filled) == width:
                header = header or _commented_header(cells, delimiter, wanted)
            continue
        if len(cells) == width - 1 and line.startswith('"') and row.startswith('"'):
            cells = ["", *cells]  # R's write.table gives no name to its row names
        # A title may hold a number, as in "Run 7", but a damaged first row must not pass for one.
        suspect = cells if header or delimiter != " " else filled[:1]
        if len(cells) == width and not _are_names(suspect):
            column = next(at for at, cell in enumerate(cells) if as_number(cell) is None)
            raise not_a_number(source, number, column, cells[column])
        if header and header_line == number - 1 and len(cells) == width and _are_units(cells):
            _warn_of_units(source, number, line)
        elif len(filled) >= min(2, width) and len(cells) >= width and not any(cells[width:]):
            header, header_line = cells[:width], number
        elif len(filled) >= 2 and delimiter != " ":
            misfit = f"line {number}: the header has {len(cells)} cells"
    if misfit and not header:
        raise UsageError(f"{source}, {misfit}, but line {len(lines)} has {width}.")
    return header


def _commented_header(cells: list[str], delimiter: str, wanted: set[str]) -> list[str] | None:
    """NumPy writes its header as a comment. Any other comment is prose, which has spaces."""
    names = [cells[0].lstrip("#"), *cells[1:]]
    if wanted and wanted <= {name.casefold() for name in names}:
        return names
    if delimiter == " ":
        return names if all(map(_NUMBERED_NAME.fullmatch, names)) else None
    return None if any(" " in name for name in names) else names
