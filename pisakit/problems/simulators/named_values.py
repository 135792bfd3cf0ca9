"""Find values that stand beside their names, as in `mass = 1.5` or `1.5 mass`."""

import re
from collections.abc import Iterator, Sequence

from pisakit.problems.labels import listing, match
from pisakit.problems.simulators.number_formats import is_word_after, number, number_after
from pisakit.problems.simulators.sightings import (
    Line,
    Sighting,
    Sightings,
    Take,
    Unreadable,
    values_of,
)

BRACKETED_UNIT = r"\s*(?:\([^()]{0,30}\)|\[[^\[\]]{0,30}\])"
# Anything that a row of numbers does not have.
_WORD = re.compile(r"[^\d\s.,;+\-deDE]|(?<![\d.])[deDE]")
_LINK = re.compile(rf"""["']?(?:{BRACKETED_UNIT})?(?:[\s.]*(=>|->|:=|[=:>,;|])|\s*\.\.+\s|\s+|$)""")
# A word before a name may change its meaning, as in "dry mass", unless it is a unit or harmless.
_WORD_BEFORE = re.compile(r"(?<![^\s\"'])([^\W\d]+) $")
_UNIT_BEFORE = re.compile(r"[=:]\s*\S+\s+\S+ $|[=:]\s*\S+ $")
_HARMLESS_WORDS = ("result", "results", "final", "output", "objective", "info")
_BEFORE_LENGTH = 80
_VALUE_FIRST = re.compile(r"\s*(\S+)\s+(?:[!#:=]\s*)?(\S.*)")
_TEXT = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^\s,;|<}]+))""")


class NamedValues:
    """The values of `names` in lines of text. The `extras` may be text, or missing."""

    def __init__(self, names: Sequence[str], extras: Sequence[str], count: int) -> None:
        self._names, self._extras = names, extras
        self._all = list(dict.fromkeys([*names, *extras]))
        longest_first = "|".join(map(re.escape, sorted(self._all, key=len, reverse=True)))
        self._any_name = re.compile(rf"(?<![\w/.])(?<!\w-)(?:{longest_first})(?!\w)", re.IGNORECASE)
        self._any_part = re.compile("|".join(re.escape(name.lower()) for name in self._all))
        self._spellings: dict[str, str | None] = {}
        self.found = {name: Sightings(count) for name in self._all}
        # For each name, the last line that has it without a value.
        self._near: dict[str, Line] = {}

    @property
    def has_all(self) -> bool:
        return all(self.found[name].total for name in self._names)

    def may_be_in(self, text: str) -> bool:
        """Tell quickly whether a line can hold a name. Most lines of a long output cannot."""
        return bool(self._all and _WORD.search(text) and self._any_part.search(text.lower()))

    def take(self, line: Line) -> bool:
        """Tell whether the line has given a value."""
        if not self._any_name.search(line.text):
            return False
        if pairs := self._values_first(line.text):
            for name, value in pairs:
                self.found[name].add_unless_repeated(Sighting(line, [value]))
            return True
        has_value = False
        for name, start, end in self._mentions(line.text):
            if sighting := self._value_beside(name, line, start, end):
                self.found[name].add_unless_repeated(sighting)
                has_value = True
            else:
                self._near[name] = line
        return has_value

    def rows(self, take: Take) -> list[Sighting]:
        """Return the values for each point, or say which are missing or in doubt."""
        if not self.has_all:
            raise Unreadable(f"gave {self.lack()}")
        columns = [values_of(name, self.found[name], take) for name in self._names]
        return [
            Sighting(max(one.line for one in row), [x for one in row for x in one.values or ()])
            for row in zip(*columns, strict=True)
        ]

    def lack(self) -> str:
        """Say which names have no value, and where one of them was seen without."""
        missing = [name for name in self._names if not self.found[name].total]
        near = next((self._near[name] for name in missing if name in self._near), None)
        hint = f". The name is in {near}, and a pattern in [results] can say how to read that"
        return f"no value for {listing(missing)}{hint * bool(near)}"

    def _mentions(self, text: str) -> Iterator[tuple[str, int, int]]:
        for found in self._any_name.finditer(text):
            if name := self._name(found[0]):
                yield name, *found.span()

    def _name(self, spelling: str) -> str | None:
        if spelling not in self._spellings:
            self._spellings[spelling] = next(iter(match([spelling], self._all)), None)
        return self._spellings[spelling]

    def _values_first(self, text: str) -> list[tuple[str, float]]:
        """Return the names and values of a line such as `1.5 mass` or `1.5 mass 0.2 leak`."""
        words = text.split()
        if number(words[0]) is None or not (single := _VALUE_FIRST.fullmatch(text)):
            return []
        several = zip(words[::2], words[1::2], strict=False) if len(words) % 2 == 0 else ()
        for pairs in ([single.groups()], list(several)):
            found = [
                (name, value)
                for cell, label in pairs
                if self._any_name.fullmatch(label) and (name := self._name(label))
                if (value := number(cell)) is not None
            ]
            if found and len(found) == len(pairs):
                return found
        return []

    def _value_beside(self, name: str, line: Line, start: int, end: int) -> Sighting | None:
        text = line.text
        link = _LINK.match(text, end)
        if not link or _is_qualified(text[max(0, start - _BEFORE_LENGTH) : start]):
            return None
        # In "2 mass 1.5 leak", each name may belong to the number on either side.
        if not link[1] and number(text.split(maxsplit=1)[0]) is not None:
            return None
        value = number_after(text, link.end())
        if value is not None:
            return Sighting(line, [value])
        if name not in self._names:
            words = _TEXT.match(text, link.end()) if link[1] else None
            return words and Sighting(line, None, {name: words[words.lastindex or 0]})
        # "mass: computing" is chatter, but "mass = failed" casts doubt on an earlier value.
        is_retraction = link[1] == "=" and self.found[name].total
        return (
            Sighting(line, None) if is_retraction or not is_word_after(text, link.end()) else None
        )


def _is_qualified(before: str) -> bool:
    word = _WORD_BEFORE.search(before)
    if word is None or word[1].lower() in _HARMLESS_WORDS:
        return False
    return not _UNIT_BEFORE.search(before)
