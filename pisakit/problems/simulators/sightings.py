"""What looks like a result in a program's output, and where it stands."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from pisakit.errors import excerpt

# Which counts, where a program prints a result more than once.
Take: TypeAlias = Literal["only", "first", "last"]


class Unreadable(Exception):
    """The output gives no sure result. The message goes on from "The simulator"."""


class Line(NamedTuple):
    number: int
    text: str

    def __str__(self) -> str:
        return f"line {self.number}, {excerpt(self.text.strip(), 200)}"


class Sighting(NamedTuple):
    """A row's numbers, or the one number of a name. They are None if they cannot be read."""

    line: Line
    values: list[float] | None
    extras: Mapping[str, Any] = {}


class Sightings:
    """All sightings of one kind, for a call with `count` points. Only the useful ones are kept."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.total = 0
        self.kept: list[Sighting] = []

    def add(self, sighting: Sighting) -> None:
        self.total += 1
        self.kept[self.count :] = [sighting]

    def add_unless_repeated(self, sighting: Sighting) -> None:
        """A single point's result may be printed many times, if it is always the same."""
        if self.count > 1 or not self.kept or not _are_equal(self.kept[-1], sighting):
            self.add(sighting)

    def chosen(self, take: Take) -> list[Sighting] | None:
        """Return one for each point, or None if there are too many or too few."""
        if self.total == self.count or (self.total > self.count and take == "first"):
            return self.kept[: self.count]
        return self.kept[-1:] if self.total > self.count and take == "last" else None


def values_of(name: str, sightings: Sightings, take: Take) -> list[Sighting]:
    """Return a name's value for each point, or say why there is none."""
    chosen = sightings.chosen(take)
    if chosen is None and sightings.count == 1:
        first, last = sightings.kept
        raise Unreadable(
            f"gave {excerpt(name)} more than once, as in {first.line} and {last.line}. Say which "
            'counts, with take = "first" or "last", or with a pattern in [results]'
        )
    if chosen is None:
        raise Unreadable(f"gave {sightings.total} of {excerpt(name)} for {sightings.count} points")
    for sighting in chosen:
        if sighting.values is None:
            raise Unreadable(f"gave no plain number for {excerpt(name)} in {sighting.line}")
    return chosen


def _are_equal(one: Sighting, other: Sighting) -> bool:
    if one.values is None or other.values is None:
        return one.line.text == other.line.text and one.values == other.values
    pairs = zip(one.values, other.values, strict=True)
    return all(a == b or (math.isnan(a) and math.isnan(b)) for a, b in pairs)
