"""Find results that have only a position: rows of numbers, or one number on each line."""

import re

from pisakit.errors import counted
from pisakit.problems.simulators import number_formats
from pisakit.problems.simulators.sightings import Line, Sighting, Sightings, Take, Unreadable

_BETWEEN_LISTS = re.compile(r"[\])]\s*,?\s*[\[(]")
_FRACTION = re.compile(r"\.\d|\d\.|\d[deDE]")
_BRACKETS = frozenset("[](){}, \t")


class Rows:
    """Rows of `width` numbers, for `count` points."""

    def __init__(self, width: int, count: int) -> None:
        self._width, self._count = width, count
        # Rows in the plainest form come first, since chatter may hold such things as [1, 2].
        self.plain, self._others = Sightings(count), Sightings(count)
        # The last line that held only numbers.
        self.last_numbers: Line | None = None
        # Lines with fewer numbers than a row, while they follow one another.
        self._short: list[Sighting] = []
        self._short_are_apart = False
        self._has_text_since_short = False
        # The last line that began with a number but was no row.
        self._suspect: Line | None = None
        # The last row with a gap, such as Fortran's ******** for a number that is too wide.
        self._damaged: Line | None = None
        # The last line with fractions after a plain row. If that row is only a banner, such as
        # `12 40`, this may be the true result.
        self._rival: Line | None = None

    @property
    def has_any(self) -> bool:
        return bool(self.plain.total or self._others.total or self._damaged or self._short)

    @property
    def may_be_banner(self) -> bool:
        """Tell whether the plain rows could be counts or sizes, such as `12 40`."""
        return not any(_FRACTION.search(row.line.text) for row in self.plain.kept)

    def take(self, line: Line) -> bool:
        """Tell whether the line has given a whole row."""
        if not number_formats.may_be_row(line.text):
            self._has_text_since_short |= not _BRACKETS.issuperset(line.text)
            return False
        values = number_formats.plain_row(line.text)
        if values is not None and len(values) == self._width:
            self.plain.add(Sighting(line, values))
            self.last_numbers = line
            return True
        if values is not None and ";" not in line.text:
            self._take_wrong_length(line, values)
            return False
        before = self._others.total
        for part in _BETWEEN_LISTS.split(line.text):
            self._take_other(line, part)
        return self._others.total > before

    def rows(self, take: Take) -> list[Sighting]:
        """Return a row for each point, or say why there is none to be sure of."""
        # Early iterations may overflow, if the results come after them.
        first = self.plain.kept[0].line if self.plain.total and not self.may_be_banner else None
        if self._damaged and not (first and self._damaged < first):
            raise Unreadable(f"gave a row with a gap{not_a_row(self._damaged, self._width)}")
        if plain := self.plain.chosen(take):
            if self._rival and self.may_be_banner:
                raise two_results(plain[-1].line, self._rival)
            return plain
        if mixed := self._mixed() or (not self.plain.total and self._others.chosen(take)):
            return mixed
        total = self.plain.total + self._others.total
        if not total and (wrapped := self._wrapped()):
            return wrapped
        raise Unreadable(self._miscount(total))

    def _take_other(self, line: Line, text: str) -> None:
        cells = number_formats.row_cells(text)
        values = [number_formats.number(cell) for cell in cells]
        if len(cells) != self._width and text.count(";") == self._width - 1 > 0:
            cells = text.split(";")
            values = [number_formats.number_in_table(cell) for cell in cells]
        numbers = [value for value in values if value is not None]
        if len(numbers) == len(cells) == self._width:
            self._others.add(Sighting(line, numbers))
            self._note_numbers(line)
        elif _has_lost_number(cells, values, self._width):
            self._damaged = line
        elif cells and len(numbers) == len(cells):
            self._take_wrong_length(line, numbers)
        else:
            self._has_text_since_short = True
            self._suspect = line if number_formats.may_be_row(text.lstrip("*")) else self._suspect

    def _take_wrong_length(self, line: Line, numbers: list[float]) -> None:
        self._suspect = line
        self._short_are_apart |= bool(self._short) and self._has_text_since_short
        self._has_text_since_short = False
        if len(self._short) <= self._width * self._count:
            self._short.append(Sighting(line, numbers))
        self._note_numbers(line)

    def _note_numbers(self, line: Line) -> None:
        self.last_numbers = line
        if self.plain.total and _FRACTION.search(line.text):
            self._rival = line

    def _mixed(self) -> list[Sighting]:
        """Return a batch's rows if only some are plain, as where a few numbers run together."""
        if self.plain.total + self._others.total != self._count:
            return []
        return sorted(self.plain.kept + self._others.kept, key=lambda row: row.line.number)

    def _wrapped(self) -> list[Sighting]:
        """Return the rows of a column of numbers, or the one row that Fortran has wrapped."""
        lines = [sighting.values or [] for sighting in self._short]
        numbers = [value for values in lines for value in values]
        if self._short_are_apart or len(numbers) != self._width * self._count:
            return []
        if len(numbers) > len(lines):
            points = sum(sighting.line.text.count(".") for sighting in self._short)
            if self._count > 1 or points != len(numbers) or len(lines[0]) < len(lines[-1]):
                return []
        starts = range(0, len(numbers), self._width)
        return [Sighting(self._short[-1].line, numbers[at : at + self._width]) for at in starts]

    def _miscount(self, total: int) -> str:
        rows, points = counted(total, "row"), counted(self._count, "point")
        fault = f"gave {rows} of {self._width} numbers for {points}"
        if total > self._count:
            last = max(row.line for row in self.plain.kept + self._others.kept)
            return f"{fault}. Begin each result with the word RESULT. The last is {last}"
        return fault + (not_a_row(self._suspect, self._width) if self._suspect else "")


def not_a_row(line: Line, width: int) -> str:
    place, _, text = str(line).partition(", ")
    return f". {place.capitalize()} is not {width} numbers: {text}"


def two_results(one: Line, other: Line) -> Unreadable:
    return Unreadable(
        f"gave both {one} and {other}, and either could be its result. Begin the result with the "
        "word RESULT, or give patterns in [results]"
    )


def _has_lost_number(cells: list[str], values: list[float | None], width: int) -> bool:
    """Tell a row such as `1.500 ********` from chatter such as `*** 3 ***`."""
    unread = [cell for cell, value in zip(cells, values, strict=True) if value is None]
    if not unread or not all(map(number_formats.is_no_value, unread)):
        return False
    has_fraction = any(_FRACTION.search(cell) for cell in cells)
    is_framed = len(unread) < len(cells) and values[0] is None and values[-1] is None
    return len(cells) <= width if has_fraction else len(cells) == width > 1 and not is_framed
