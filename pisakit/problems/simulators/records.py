"""Find results that come with their names as a whole: JSON objects, and rows under a header."""

import csv
import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pisakit.errors import UsageError
from pisakit.problems.labels import match
from pisakit.problems.simulators import number_formats
from pisakit.problems.simulators.named_values import BRACKETED_UNIT
from pisakit.problems.simulators.sightings import Line, Sighting, Sightings
from pisakit.storage.cells import DELIMITERS, is_gap, split

_UNIT_AT_END = re.compile(rf"{BRACKETED_UNIT}$")
_SPACED_UNIT = re.compile(rf"(?<=\S)\s(?=[(\[]){BRACKETED_UNIT}")
_TITLE = re.compile(r"\s*(?:[#%!]+|//|\w+:\s)\s*")
_SENTENCE = re.compile(r"^\s*[A-Z][a-z]+ing \S|[.:!]$")
_MOST_JSON_LINES = 100_000


class Records:
    """Rows of `names`, in that order, whatever the program's order. Other fields are extras."""

    def __init__(self, names: Sequence[str], count: int) -> None:
        self._names = names
        words = "|".join(map(re.escape, names))
        self._any_name = re.compile(rf"(?<![^\W_])(?:{words})(?![^\W_])", re.IGNORECASE)
        self.found = Sightings(count)
        self._header: list[str] = []
        self._places: list[int] = []
        # The line just above, if it looks like a header that has a name in another place.
        self.other_order: Line | None = None
        self._json_lines: list[str] = []

    def take(self, line: Line, has_name: bool) -> bool:
        """Tell whether the line has given a record."""
        if self._take_json(line) or (self._header and self._take_row(line)):
            return True
        if has_name and self._any_name.search(line.text):
            self._take_header(line)
        elif self.other_order and not (is_gap(line.text) or number_formats.may_be_row(line.text)):
            self.other_order = None
        return False

    def _take_json(self, line: Line) -> bool:
        text = line.text
        if not self._json_lines and not text.lstrip().startswith(("{", "[")):
            return False
        if text in ("{", "[") or 0 < len(self._json_lines) < _MOST_JSON_LINES:
            self._json_lines = [] if text in ("{", "[") else self._json_lines
            self._json_lines.append(text)
        if text in ("}", "]"):
            text, self._json_lines = "".join(self._json_lines), []
        elif self._json_lines and text[:1].isspace():
            return False
        if not text.lstrip().startswith(("{", "[")):
            return False
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            return False
        before = self.found.total
        for record in data if isinstance(data, list) else [data]:
            if isinstance(record, dict) and (places := self._places_in(list(record))):
                cells = list(record.values())
                values = [_json_number(cells[place]) for place in places]
                self._add(line, list(record), cells, places, values)
        return self.found.total > before

    def _take_header(self, line: Line) -> None:
        title = _TITLE.match(line.text)
        labels = _cells(_SPACED_UNIT.sub("", line.text[title.end() if title else 0 :]))
        if any(number_formats.number(label) is not None for label in labels):
            return
        whole = _cells(line.text)
        bare = [_UNIT_AT_END.sub("", label) for label in labels]
        for header in (labels, bare, whole):
            if places := self._places_in(header):
                self._header, self._places, self.other_order = header, places, None
                if len(header) == len(places) and places != sorted(places):
                    self.other_order = line
                return
        if len(labels) == len(self._names):
            pairs = zip(map(self._any_name.search, labels), self._names, strict=True)
            misplaced = any(found and found[0].lower() not in name.lower() for found, name in pairs)
            self.other_order = line if misplaced and not _SENTENCE.search(line.text) else None

    def _take_row(self, line: Line) -> bool:
        text = line.text
        read = number_formats.number_in_table if {*text} & {*";\t|"} else number_formats.number
        has_delimiter = bool({*text.strip()} & {*";\t|,"})
        best: tuple[list[str], list[float | None]] | None = None
        for cells in (_cells(text), number_formats.row_cells(text)):
            if len(cells) != len(self._header):
                continue
            wanted = [cells[place] for place in self._places]
            values = [read(cell) for cell in wanted]
            unread = [cell for cell, value in zip(wanted, values, strict=True) if value is None]
            # Chatter such as "100 iterations" is no row with a gap.
            has_gap = has_delimiter or all(map(number_formats.is_no_value, unread))
            if not unread or (best is None and has_gap and len(unread) < len(wanted)):
                best = cells, values
            if not unread:
                break
        if best is not None:
            cells, values = best
            others = [cell if (value := read(cell)) is None else value for cell in cells]
            self._add(line, self._header, others, self._places, values)
        return best is not None

    def _places_in(self, labels: list[str]) -> list[int]:
        """Return the place of each name, or nothing unless all are there, once."""
        with suppress(UsageError, KeyError):
            places = match(labels, self._names)
            return [places[name] for name in self._names]
        return []

    def _add(
        self,
        line: Line,
        labels: list[str],
        cells: list[Any],
        places: list[int],
        values: list[float | None],
    ) -> None:
        used = set(places)
        fields = enumerate(zip(labels, cells, strict=True))
        extras = {label: cell for place, (label, cell) in fields if label and place not in used}
        numbers = [value for value in values if value is not None]
        self.found.add(Sighting(line, numbers if len(numbers) == len(values) else None, extras))


def _cells(text: str) -> list[str]:
    text = text.strip(" |")
    delimiter = next((mark for mark in DELIMITERS if mark in text), " ")
    try:
        return [cell.strip() for cell in split(text, delimiter)]
    except csv.Error:
        return []


def _json_number(value: Any) -> float | None:
    if value is None:
        return math.nan
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    return number_formats.number(str(value))
