"""Tables for a paper. They need only the booktabs package, and fit a page of LaTeX's `article`.

Long names are wrapped. In a wide table, each cell's small print goes below its value. Columns that
still do not fit go into a block below, and what does not fit on a page into a further float.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from pisakit.assessment.report.latex_text import escaped, width
from pisakit.assessment.report.tables import Cell, TextTable

T = TypeVar("T")

# Widths are in ems of \footnotesize, and heights in its lines.
_PAGE_WIDTH = 38.0
_COLUMN_WIDTH = 25.0  # in a paper with two columns
_PAGE_LINES = 44.0
_RULE_LINES = 2.5
_GAP = 0.8
_ASIDE_SCALE = 0.95
_BOLD_SCALE = 1.15
_WIDEST_NAME = 10.0
_HEADING_WIDTH = 4.5
_HEADING_LINES = 7
# LaTeX holds back only so many floats, 18 in older releases.
_FLOATS_IN_A_ROW = 10


class _Block(NamedTuple):
    latex: str
    width: float
    lines: float


def as_latex(table: TextTable, name: str) -> str:
    """The table's label is tab:NAME. Further parts have tab:NAME:2 and so on."""
    room = _PAGE_LINES - 1.5 * math.ceil(width(table.caption) / _COLUMN_WIDTH)
    blocks = list(_blocks(table, room))
    parts = _packed(((block, block.lines) for block in blocks), room)
    is_wide = max(block.width for block in blocks) > _COLUMN_WIDTH
    environment = "table*" if is_wide else "table"
    lines = []
    for number, part in enumerate(parts, 1):
        count = f" Part {number} of {len(parts)}." * (len(parts) > 1)
        lines += [
            rf"\begin{{{environment}}}[htbp]",
            r"\centering",
            rf"\caption{{{escaped(table.caption + count, _WIDEST_NAME)}}}",
            rf"\label{{tab:{name}{f':{number}' * (number > 1)}}}",
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
            "\n\\par\\medskip\n".join(block.latex for block in part),
            rf"\end{{{environment}}}",
        ]
        lines += [r"\clearpage"] * (number % _FLOATS_IN_A_ROW == 0)
    return "\n".join(lines) + "\n"


def _blocks(table: TextTable, room: float) -> Iterator[_Block]:
    """Yield tabulars that each fit a page. All begin with the names of the rows."""
    stacked = sum(at + _GAP for at in _column_widths(table, stacked=False)) > _PAGE_WIDTH
    widths = _column_widths(table, stacked=stacked)

    def height(row: list[Cell]) -> int:
        has_two_lines = stacked and any(cell.aside for cell in row)
        return max(_line_count(row[0].text, widths[0]), 1 + has_two_lines)

    across = ((column, widths[column] + _GAP) for column in range(1, len(widths)))
    for others in _packed(across, _PAGE_WIDTH - widths[0] - _GAP):
        columns = [0, *others]
        headings = [_wrapped(table.header[at], widths[at], is_heading=at > 0) for at in columns]
        top = _RULE_LINES + max(_line_count(table.header[at], widths[at]) for at in columns)
        for rows in _packed(((row, height(row)) for row in table.rows), room - top):
            body = [
                [_wrapped(row[0].text, widths[0]), *(_cell(row[at], stacked) for at in others)]
                for row in rows
            ]
            whole = sum(widths[at] + _GAP for at in columns)
            yield _Block(_tabular(headings, body), whole, top + sum(map(height, rows)))


def _column_widths(table: TextTable, *, stacked: bool) -> list[float]:
    """A heading widens its column only to keep a word whole, or to stay within a few lines."""
    names = [table.header[0], *(row[0].text for row in table.rows)]
    widths = [min(max(map(width, names)), _WIDEST_NAME)]
    for column, heading in enumerate(table.header[1:], 1):
        whole, words = width(heading), map(width, heading.split(" "))
        wrapped = max(min(whole, _HEADING_WIDTH), whole / _HEADING_LINES, *words)
        cells = (_cell_width(row[column], stacked) for row in table.rows)
        widths.append(max(min(wrapped, _WIDEST_NAME), *cells))
    return widths


def _packed(sized: Iterable[tuple[T, float]], room: float) -> list[list[T]]:
    """Part the items, in their order, into groups whose sizes add up to `room` at most."""
    groups: list[list[T]] = [[]]
    used = 0.0
    for item, size in sized:
        if groups[-1] and used + size > room:
            groups.append([])
            used = 0
        groups[-1].append(item)
        used += size
    return groups


def _tabular(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}",
        r"\toprule",
        " & ".join(headings) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _wrapped(text: str, room: float, *, is_heading: bool = False) -> str:
    if width(text) <= room:
        return escaped(text)
    place, side = ("b", "raggedleft") if is_heading else ("t", "raggedright")
    return rf"\parbox[{place}]{{{room + 0.05:.1f}em}}{{\{side}\strut {escaped(text, room)}\strut}}"


def _line_count(text: str, room: float) -> int:
    lines = _packed(((word, width(f"{word} ")) for word in text.split(" ")), room + width(" "))
    return sum(max(math.ceil(width(" ".join(words)) / room), 1) for words in lines) if room else 1


def _cell(cell: Cell, stacked: bool) -> str:
    text = rf"\textbf{{{escaped(cell.text)}}}" if cell.mark == "good" else escaped(cell.text)
    if not cell.aside:
        return text
    aside = rf"{{\scriptsize {escaped(cell.aside)}}}"
    if stacked:
        return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\{aside}\end{{tabular}}"
    return f"{text} {aside}"


def _cell_width(cell: Cell, stacked: bool) -> float:
    text = width(cell.text) * (_BOLD_SCALE if cell.mark == "good" else 1)
    aside = width(cell.aside) * _ASIDE_SCALE
    return max(text, aside) if stacked or not aside else text + width(" ") + aside
