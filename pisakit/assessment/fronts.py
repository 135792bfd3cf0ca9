"""The fronts of some runs, and how those from different sources are matched by name."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt, printable, unknown_name
from pisakit.monitor.records.result import signs_of
from pisakit.storage.columns import is_numbered_objective
from pisakit.storage.names import Labels


class Fronts(NamedTuple):
    """The feasible points of each run, in the user's signs. `signs` make them minimised.

    `source` is a file or folder, or says what else they came from. `configuration` is known only
    for one of our runs, and `algorithm` and `problem` only from a table's columns of those names.
    `reading` tells how a table was understood. `snapshots` lists the entries of `runs` that are
    only an earlier state of the next one.
    """

    source: Any
    runs: list[Matrix]
    names: list[str]
    signs: Vector
    configuration: Mapping[str, Any] = {}
    has_names: bool = True
    algorithm: str = ""
    problem: str = ""
    reading: str = ""
    snapshots: frozenset[int] = frozenset()

    @classmethod
    def of_run(cls, source: object, points: Matrix, summary: Mapping[str, Any]) -> Self:
        names = summary["problem"]["objective_names"]
        return cls(source, [points], names, signs_of(summary), summary["configuration"])

    def final_runs(self) -> list[Matrix]:
        return [points for at, points in enumerate(self.runs) if at not in self.snapshots]

    def ordered_like(self, other: "Fronts") -> Self:
        """Put the objectives in the order of the other's, by name where the two share names."""
        if len(self.names) != len(other.names) or not other.has_names:
            return self
        if not self.has_names:
            return self._replace(names=other.names)
        own, theirs = _keys(self.names, other.names)
        pairs = [(name, rival) for name, rival in zip(own, theirs, strict=True) if name != rival]
        if all(name not in theirs for name, _ in pairs):
            if not all(is_numbered_objective(a) or is_numbered_objective(b) for a, b in pairs):
                warnings.warn(f"{self._beside(other)} They are matched by position.", stacklevel=2)
            return self
        if sorted(own) != sorted(theirs):
            raise UsageError(
                f"{self._beside(other)} Give them the same names, or pick them with --columns."
            )
        order = [own.index(name) for name in theirs]
        runs = [points[:, order] for points in self.runs]
        return self._replace(runs=runs, names=other.names, signs=self.signs[order])

    def maximising(self, names: Iterable[str]) -> Self:
        signs = self.signs.copy()
        signs[[self.place(name, "objective to maximise") for name in names]] = -1
        return self._replace(signs=signs)

    def place(self, name: str, kind: str = "objective") -> int:
        """Return the index of the objective with that name, or with a name such as f2."""
        numbered = [f"f{at + 1}" for at in range(len(self.names))]
        for spelling in (name, name.casefold().removeprefix("values_")):
            if found := Labels(self.names).places(spelling) or Labels(numbered).places(spelling):
                return found[0]
        raise unknown_name(kind, name, {*self.names, *numbered})

    def _beside(self, other: "Fronts") -> str:
        own, theirs = (excerpt(", ".join(at.names), 200) for at in (self, other))
        return f"{self.source} has the objectives {own}, but {other.source} has {theirs}."


def leader(group: Sequence[Fronts]) -> Fronts:
    """Return the one whose order of objectives the others follow: the first that has names."""
    return next((fronts for fronts in group if fronts.has_names), group[0])


def say_how_read(group: Iterable[Fronts]) -> None:
    """Say on stderr which columns were taken, once for all the tables that were read alike."""
    sources: dict[str, dict[str, None]] = {}
    for fronts in group:
        if fronts.reading:
            sources.setdefault(fronts.reading, {})[str(fronts.source)] = None
    for reading, (first, *others) in sources.items():
        more = f" and {len(others)} more" if others else ""
        print(printable(f"pisakit: {first}{more}: {reading}"), file=sys.stderr)


def _keys(own: list[str], theirs: list[str]) -> tuple[list[str], list[str]]:
    """Leave out letter case, unless it is all that sets two objectives apart."""
    folded = [name.casefold() for name in own], [name.casefold() for name in theirs]
    return folded if len(set(folded[0])) == len(own) else (own, theirs)
