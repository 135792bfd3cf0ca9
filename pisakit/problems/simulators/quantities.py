"""What a simulator's results mean: objectives, bounds and extras, and where each is found."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.options import build_options, option
from pisakit.problems import checks
from pisakit.problems.outputs import Outputs
from pisakit.problems.simulators.output import Answer, Wanted
from pisakit.problems.simulators.sightings import Take


@dataclass(frozen=True, kw_only=True)
class _Bounds:
    at_least: float | None = option(None, "The least allowed value.")
    at_most: float | None = option(None, "The greatest allowed value.")
    equals: float | None = option(None, "The one allowed value.")


@dataclass(frozen=True, kw_only=True)
class _Source:
    file: str | None = option(None, "The file that holds it, in the call's folder.")
    pattern: str | None = option(None, "A regular expression that finds it.")


class _Bound(NamedTuple):
    """The constraint that the result in some place of the row stands in a relation to a limit."""

    place: int
    relation: str
    limit: float


class Quantities:
    """Turns a program's results into a problem's objectives and constraints.

    `names` is the order of a row: the objectives, then the constraints, then the equalities. A
    table of constraints adds only the names that are not objectives.
    """

    def __init__(
        self,
        maximised: Mapping[str, bool],
        constraints: Sequence[str] | Mapping[str, Any],
        equalities: Sequence[str],
        tolerance: float,
        taken: Collection[str],
    ) -> None:
        self.names = checks.names(list(maximised), "objectives", len(maximised), "")
        self._bounds: list[_Bound] = []
        if isinstance(constraints, Mapping):
            for name, given in constraints.items():
                self._add_bounds(name, given)
        else:
            self._add_zero_bounds(constraints, "<=")
        self._add_zero_bounds(equalities, "=")
        self._bounds.sort(key=lambda bound: bound.relation == "=")
        equal = sum(bound.relation == "=" for bound in self._bounds)
        self.outputs = Outputs(
            len(maximised),
            [place for place, is_maximised in enumerate(maximised.values()) if is_maximised],
            len(self._bounds) - equal,
            equal,
            tolerance,
            list(maximised),
            self._constraint_names({*taken, *maximised, "violation"}),
        )

    def table(
        self, answers: Mapping[Wanted, list[Answer]], count: int
    ) -> tuple[Matrix, list[dict[str, Any]]]:
        """Return the problem's values and extras, from what was found in each file."""
        found = np.empty((count, len(self.names)))
        extras: list[dict[str, Any]] = [{} for _ in range(count)]
        for wanted, each in answers.items():
            own = set(wanted.names)
            found[:, [name in own for name in self.names]] = [answer.row for answer in each]
            for name in each[0].matched:
                column = [[answer.matched[name]] for answer in each]
                found[:, [name == other for other in self.names]] = column
            for kept, answer in zip(extras, each, strict=True):
                kept.update(answer.extras)
        # A constraint holds the distance from its bound, so the result itself becomes an extra.
        columns = set(self.outputs.names)
        for place in sorted({bound.place for bound in self._bounds}):
            if self.names[place] not in columns:
                for kept, value in zip(extras, found[:, place].tolist(), strict=True):
                    kept[self.names[place]] = value
        margins = [
            limit - found[:, place] if relation == ">=" else found[:, place] - limit
            for place, relation, limit in self._bounds
        ]
        return np.column_stack([found[:, : self.outputs.objectives], *margins]), extras

    def _add_zero_bounds(self, names: Sequence[str], relation: str) -> None:
        for name in names:
            self._bounds.append(_Bound(len(self.names), relation, 0.0))
            self.names.append(" ".join(name.split()) or "constraint")

    def _add_bounds(self, name: str, given: object) -> None:
        table = given if isinstance(given, dict) else {}
        least, most, exact = astuple(build_options(_Bounds, table, f"constraint {excerpt(name)}"))
        if (exact is None) == (least is None and most is None):
            raise UsageError(
                f"The constraint {excerpt(name)} needs {{ at_least = 6 }}, {{ at_most = 9 }}, both "
                "of those, or { equals = 7 }."
            )
        if least is not None and most is not None and least > most:
            raise UsageError(f"Nothing can meet the constraint {excerpt(name)}: {least} > {most}.")
        (name,) = checks.names([name], "constraints", 1, "")
        if name not in self.names:
            self.names.append(name)
        for relation, limit in ((">=", least), ("<=", most), ("=", exact)):
            if limit is not None:
                self._bounds.append(_Bound(self.names.index(name), relation, limit))

    def _constraint_names(self, taken: set[str]) -> list[str]:
        """Name each as its result if it is just that, and otherwise as in "gain >= 6"."""
        names = []
        for place, relation, limit in self._bounds:
            name = self.names[place]
            if limit or relation == ">=" or name in taken:
                name = f"{name} {relation} {limit:.15g}"
            while name in taken:
                name += "'"
            taken.add(name)
            names.append(name)
        return names


def wanted_by_file(
    names: Sequence[str],
    extras: Sequence[str],
    results: Mapping[str, Any],
    usual_file: Path | None,
    take: Take,
    prefers_rows: bool,
) -> dict[Path | None, Wanted]:
    """Sort the results by the file that holds them. None stands for the standard output."""
    extras = [name for name in checks.names(extras, "extras", len(extras), "") if name not in names]
    files: dict[str, Path | None] = dict.fromkeys([*names, *extras], usual_file)
    patterns = {}
    for name, given in results.items():
        if name not in files:
            error = unknown_name("result", name, files)
            raise UsageError(f"{error} A further value to keep must be listed in 'extras'.")
        table = given if isinstance(given, dict) else {"pattern": given}
        source = build_options(_Source, table, f"result {excerpt(name)}")
        if source.file is not None:
            files[name] = result_file(source.file)
        if source.pattern is not None:
            patterns[name] = _pattern(name, source.pattern)
    wanted = {}
    for file in dict.fromkeys(files.values()):
        own = tuple(name for name in names if files[name] == file and name not in patterns)
        wanted[file] = Wanted(
            own,
            {name: pattern for name, pattern in patterns.items() if files[name] == file},
            tuple(name for name in extras if files[name] == file),
            take,
            takes_rows=len(own) == len(names) or file != usual_file,
            prefers_rows=prefers_rows,
        )
    return wanted


def result_file(name: str) -> Path:
    path = Path(os.path.normpath(name.replace("{output}", "output.txt").replace("\0", "/")))
    is_outside = path.is_absolute() or not path.parts or path.parts[0] == ".."
    if is_outside or "{" in name.replace("{output}", ""):
        raise UsageError(
            f"Results cannot be read from {excerpt(name)}. Name a file in the call's own folder, "
            "as in 'results.txt', so that no call reads those of another."
        )
    return path


def _pattern(name: str, text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"The pattern of {excerpt(name)} is not valid: {error}.") from None
    if pattern.groups > 1 or pattern.match(""):
        raise UsageError(
            f"The pattern of {excerpt(name)} must match the text before the number, or have one "
            "group around the number, as in 'mass is (\\S+)'. Write other groups as (?:...)."
        )
    return pattern
