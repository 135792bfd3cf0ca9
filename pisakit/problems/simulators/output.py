"""Read one call's results from a program's output, or say why that would be a guess."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from pisakit import limits
from pisakit.errors import excerpt
from pisakit.problems.labels import listing
from pisakit.problems.simulators import number_formats
from pisakit.problems.simulators.named_values import NamedValues
from pisakit.problems.simulators.records import Records
from pisakit.problems.simulators.rows import Rows, not_a_row, two_results
from pisakit.problems.simulators.sightings import (
    Line,
    Sighting,
    Sightings,
    Take,
    Unreadable,
    values_of,
)
from pisakit.problems.simulators.streams import Stream

_MARK = re.compile(r"\s*RESULT(?:[\s:]|$)")
_AFTER_LABEL = re.compile(r"[\s=:]*")


@dataclass(frozen=True, eq=False)
class Wanted:
    """What to look for in one file, or in the standard output."""

    # The results without a pattern, in the order of a row.
    names: tuple[str, ...]
    patterns: Mapping[str, re.Pattern[str]] = field(default_factory=dict)
    # Those that may be text or missing, with a pattern or without.
    extras: tuple[str, ...] = ()
    take: Take = "only"
    # Whether numbers without names may be results.
    takes_rows: bool = True
    # Whether named values in the output may be mere chatter beside a row of numbers.
    prefers_rows: bool = False


class Answer(NamedTuple):
    """One point's results: those of `Wanted.names`, those with patterns, and the extras."""

    row: list[float]
    matched: dict[str, float]
    extras: dict[str, Any]


class Output:
    """One file or stream of one call. If any line begins with RESULT, only such lines count."""

    def __init__(self, wanted: Wanted, count: int) -> None:
        self.stream = Stream(self._take)
        self._wanted, self._count = wanted, count
        self._lines = 0
        self._unmarked, self._marked = _Reading(wanted, count), _Reading(wanted, count)
        self.is_marked = False
        self._wrong_mark: Line | None = None

    @property
    def has_marked_answer(self) -> bool:
        return self._marked.has_answer or self._wrong_mark is not None

    @property
    def has_unmarked_answer(self) -> bool:
        """Tell whether anything has come that a program would answer with, right or wrong."""
        return self._unmarked.has_answer

    @property
    def has_all_extras(self) -> bool:
        try:
            return self.answers()[0].extras.keys() >= set(self._wanted.extras)
        except Unreadable:
            return False

    @property
    def may_change(self) -> bool:
        """Tell whether more output could alter the results, as where the last line has no end."""
        line = self.stream.unfinished
        if not self._wanted.prefers_rows:
            return bool(line) or self._wanted.take == "last"
        return bool(_MARK.match(line) or number_formats.may_be_row(line))

    def answers(self) -> list[Answer]:
        """Return the results for each point, or raise `Unreadable`."""
        wanted = self._wanted
        rows = self._rows() if wanted.names else [Sighting(Line(0, ""), [])] * self._count
        answers = [Answer(row.values or [], {}, dict(row.extras)) for row in rows]
        for name, pattern in wanted.patterns.items():
            if name not in wanted.extras:
                for answer, found in zip(answers, self._matched(name, pattern), strict=True):
                    answer.matched[name] = found
        for name in wanted.extras:
            for answer, sighting in zip(answers, self._extra(name), strict=False):
                value = sighting.values[0] if sighting.values else sighting.extras[name]
                answer.extras.setdefault(name, value)
        return answers

    def _take(self, text: str) -> None:
        self._lines += 1
        if mark := _MARK.match(text):
            self.is_marked = True
            line = Line(self._lines, text[mark.end() :])
            if not self._marked.take(line):
                self._wrong_mark = Line(self._lines, text)
        elif text:
            self._unmarked.take(Line(self._lines, text))

    def _rows(self) -> list[Sighting]:
        # A heading such as "RESULT SUMMARY" marks nothing.
        is_heading = not self._marked.has_answer and self._unmarked.has_all_names
        if not self.is_marked or (is_heading and not self._wanted.prefers_rows):
            return self._unmarked.results()
        if self._wrong_mark is None:
            return self._marked.results()
        fault = not_a_row(self._wrong_mark, len(self._wanted.names))
        raise Unreadable(f"gave a RESULT that cannot be read{fault}")

    def _matched(self, name: str, pattern: re.Pattern[str]) -> list[float]:
        if self.stream.is_cut_short:
            raise Unreadable(
                f"wrote more than {limits.SIMULATOR_OUTPUT_BYTES // 2**20} MB, the most that a "
                "pattern can search"
            )
        sightings = self._matches(name, pattern)
        if not sightings.total:
            raise Unreadable(
                f"gave nothing that matches {excerpt(pattern.pattern)}, the pattern of "
                f"{excerpt(name)}"
            )
        return [
            x for one in values_of(name, sightings, self._wanted.take) for x in one.values or ()
        ]

    def _matches(self, name: str, pattern: re.Pattern[str]) -> Sightings:
        """Return the pattern's group in each match or, if it has none, the number that follows."""
        text, sightings = self.stream.text(), Sightings(self._count)
        lines, counted = 1, 0
        for found in pattern.finditer(text):
            if pattern.groups:
                cell, start = found[1] or "", max(found.start(1), counted)
                value = number_formats.number(cell)
            else:
                gap = _AFTER_LABEL.match(text, found.end())
                start = gap.end() if gap else found.end()
                cell = text[start : start + 200].partition("\n")[0]
                value = number_formats.number_after(cell, 0)
            lines, counted = lines + text.count("\n", counted, start), start
            before = text[max(0, start - 100) : start].rpartition("\n")[2]
            line = Line(lines, before + text[start : start + 100].partition("\n")[0])
            values = None if value is None else [value]
            sightings.add_unless_repeated(Sighting(line, values, {name: cell.strip()}))
        return sightings

    def _extra(self, name: str) -> list[Sighting]:
        """Return an extra for each point, or nothing where it is missing or in doubt."""
        if name in self._wanted.patterns:
            sightings = self._matches(name, self._wanted.patterns[name])
        else:
            sightings = self._marked.named.found[name]
            sightings = sightings if sightings.total else self._unmarked.named.found[name]
        return sightings.chosen(self._wanted.take) or []


class _Reading:
    """Every way to read some lines, and the choice among those ways."""

    def __init__(self, wanted: Wanted, count: int) -> None:
        self._wanted = wanted
        self.records = Records(wanted.names, count)
        self.named = NamedValues(wanted.names, wanted.extras, count)
        self.rows = Rows(len(wanted.names), count)
        # A header in another order than ours, above a row that could not be matched with it.
        self._unmatched_header: Line | None = None

    @property
    def has_all_names(self) -> bool:
        return self.named.has_all or bool(self.records.found.total)

    @property
    def has_answer(self) -> bool:
        return self.has_all_names or self.rows.has_any

    def take(self, line: Line) -> bool:
        """Tell whether the line has given a result, or a part of one."""
        has_name = self.named.may_be_in(line.text)
        if self._wanted.names and self.records.take(line, has_name):
            return True
        is_named = has_name and self.named.take(line)
        is_row = bool(self._wanted.names) and self._wanted.takes_rows and self.rows.take(line)
        if self.rows.last_numbers is line:
            self._unmatched_header = self._unmatched_header or self.records.other_order
        return is_named or is_row

    def results(self) -> list[Sighting]:
        wanted = self._wanted
        if self.has_all_names and not (wanted.prefers_rows and self.rows.plain.chosen("only")):
            return self._by_name()
        try:
            rows = self.rows.rows(wanted.take)
        except Unreadable as fault:
            if self._last_named() or not wanted.takes_rows:
                return self._by_name()
            if self.rows.plain.total:
                raise
            raise Unreadable(f"{fault}. It gave {self.named.lack()}") from None
        if self._names_overrule(rows[-1]):
            return self._by_name()
        if self._unmatched_header:
            raise Unreadable(
                f"gave numbers under {self._unmatched_header}, which is another order than "
                f"{listing(wanted.names)}. Use the same names in the TOML file and the header, or "
                "begin each result with the word RESULT"
            )
        return rows

    def _by_name(self) -> list[Sighting]:
        take, found = self._wanted.take, self.records.found
        records = found.chosen(take)
        if records is None and found.total and not self.named.has_all:
            raise Unreadable(
                f"gave named rows for {found.total} points, not {found.count}. The last is "
                f"{found.kept[-1].line}" + '. take = "last" chooses that' * (found.count == 1)
            )
        if records is None:
            return self.named.rows(take)
        for record in records:
            if record.values is None:
                raise Unreadable(f"gave a row with a gap in {record.line}")
        if self.named.has_all:
            named = self.named.rows(take)
            if not _agree(named[-1].values, records[-1].values):
                if take == "only":
                    raise two_results(records[-1].line, named[-1].line)
                return {"first": min, "last": max}[take](records, named, key=lambda x: x[0].line)
        return records

    def _last_named(self) -> list[tuple[Sighting, slice]]:
        """Return the last sighting of each name and of a record, with its place in a row."""
        found = [self.named.found[name] for name in self._wanted.names]
        last = [(one.kept[-1], slice(at, at + 1)) for at, one in enumerate(found) if one.kept]
        return last + [(one, slice(None)) for one in self.records.found.kept[-1:]]

    def _names_overrule(self, row: Sighting) -> bool:
        """Tell whether the named values are the result, where they differ from a row of numbers."""
        assert row.values is not None
        others = [one for one, at in self._last_named() if not _agree(one.values, row.values[at])]
        if not others:
            return False
        rival = max(one.line for one in others)
        are_whole = all(one.values and all(x.is_integer() for x in one.values) for one in others)
        is_banner = self.rows.may_be_banner and not are_whole
        if (is_banner and row.line < rival) or not self._wanted.prefers_rows:
            return True
        if self.has_all_names and (is_banner or row.line < rival):
            raise two_results(row.line, rival)
        return False


def _agree(printed: list[float] | None, others: list[float] | None) -> bool:
    """Tell whether numbers are the same, as far as the first have been rounded."""
    if printed is None or others is None:
        return False
    return all(_is_rounding(a, b) for a, b in zip(printed, others, strict=True))


def _is_rounding(printed: float, other: float) -> bool:
    if not (math.isfinite(printed) and math.isfinite(other)):
        return repr(printed) == repr(other)
    last_digit = 10.0 ** int(Decimal(repr(printed)).as_tuple().exponent)
    return math.isclose(printed, other, rel_tol=1e-3, abs_tol=last_digit / 2)
