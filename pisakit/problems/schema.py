"""A problem's variables by name and kind, and the user's view of its points."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pisakit import limits
from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems import checks
from pisakit.problems.kinds import Integer, Kind, Listed, Real, described_kind
from pisakit.problems.space import Space

# Bounds past these are usually meant as "no bound". The second is for a range on one side of 0.
_HUGE_BOUND, _HUGE_RANGE = 1e10, 1e12


class Group(NamedTuple):
    """One vector, or neighbouring single variables of the same kind, and their columns."""

    names: list[str]
    kind: Kind
    columns: slice


class Schema:
    """Converts points, which are rows of numbers, to the user's own values.

    A vector or a permutation `v` has the columns `v[0]`, `v[1]` and so on. `is_named` tells
    whether the function takes values by name, rather than a row.
    """

    def __init__(self, columns: list[str], space: Space, is_named: bool = False) -> None:
        """Describe single variables, real or integer, as a positional problem has them."""
        self.columns = columns
        self.space = space
        self.is_named = is_named

    @classmethod
    def of_kinds(cls, variables: Mapping[str, Kind]) -> Self:
        if not isinstance(variables, Mapping) or not variables:
            raise UsageError(
                "'variables' must be a dict of names and kinds, as in "
                '{"width": pisakit.Real(0, 1)}.'
            )
        names = checks.names(list(variables), "variables", len(variables), "")
        groups = _grouped(names, list(variables.values()))
        checks.distinct(names)
        columns = [column for group in groups for column in _column_names(group)]
        lower, upper, whole = np.repeat(
            np.array([(kind.lower, kind.upper, kind.whole) for _, kind, _ in groups], dtype=float),
            [group.columns.stop - group.columns.start for group in groups],
            axis=0,
        ).T
        integers = np.flatnonzero(whole).tolist()
        checks.box(columns, lower, upper, integers)
        space = Space(lower, upper, integers, kinds=[(at, kind) for _, kind, at in groups])
        schema = cls(columns, space, is_named=True)
        schema.groups = groups
        return schema

    @classmethod
    def of_reals(cls, columns: Sequence[str]) -> Self:
        """Describe columns of which only the names are known, as in an old run's folder."""
        bound = np.full(len(columns), 8e307)
        return cls(list(columns), Space(-bound, bound))

    @classmethod
    def from_description(cls, description: Sequence[Mapping[str, Any]]) -> Self:
        """Undo `description`. Choices that are neither numbers nor text come back as text."""
        variables: dict[str, Kind] = {}
        try:
            for entry in map(dict, description):
                names = entry.pop("names")
                variables |= dict.fromkeys(names, described_kind(entry))
        except (KeyError, TypeError, ValueError) as error:
            raise UsageError(f"The description of the variables is damaged: {error!r}.") from None
        return cls.of_kinds(variables)

    def description(self) -> list[dict[str, Any]]:
        """Return the names and kinds as data for JSON."""
        return [{"names": names} | kind.description() for names, kind, _ in self.groups]

    @cached_property
    def groups(self) -> list[Group]:
        space = self.space
        table = np.column_stack((space.lower, space.upper, space.integer))
        starts = [0, *(np.flatnonzero((table[1:] != table[:-1]).any(axis=1)) + 1).tolist()]
        return [
            Group(
                self.columns[start:stop],
                (Integer if space.integer[start] else Real)(*table[start, :2]),
                slice(start, stop),
            )
            for start, stop in zip(starts, [*starts[1:], len(table)], strict=True)
        ]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """Each variable's kind, by its name."""
        return {name: group.kind for group in self.groups for name in group.names}

    @cached_property
    def column_kinds(self) -> list[Kind]:
        return [kind for _, kind, at in self.groups for _ in range(at.start, at.stop)]

    def designs(self, points: Matrix) -> list[dict[str, Any]]:
        """Return a dict of the user's values for each point. A vector is an array."""
        designs: list[dict[str, Any]] = [{} for _ in points]
        for names, kind, columns in self.groups:
            if kind.size is None:
                for design, row in zip(designs, kind.values(points[:, columns]), strict=True):
                    design.update(zip(names, row.tolist(), strict=True))
            else:
                for design, row in zip(designs, kind.arrays(points[:, columns]), strict=True):
                    design[names[0]] = row
        return designs

    def batch(self, points: Matrix) -> dict[str, NDArray[Any]]:
        """Return an array for each variable, with an entry or a row for each point."""
        batch: dict[str, NDArray[Any]] = {}
        for names, kind, columns in self.groups:
            values = kind.arrays(points[:, columns])
            batch.update(zip(names, values.T if kind.size is None else [values], strict=True))
        return batch

    def cells(self, points: Matrix) -> list[list[Any]]:
        """Return a number or a text for each column of each point."""
        cells = np.empty(points.shape, dtype=object)
        for _, kind, columns in self.groups:
            cells[:, columns] = kind.cells(points[:, columns])
        rows: list[list[Any]] = cells.tolist()
        return rows

    def caution(self) -> str | None:
        """Return a warning about bounds that are too wide for a search of the unit box."""
        lower, upper, _ = self.space.box
        is_wide = (upper - lower >= _HUGE_RANGE) & (lower <= 1) & (upper >= -1)
        is_wide |= np.minimum(-lower, upper) >= _HUGE_BOUND
        if not is_wide.any():
            return None
        at = int(is_wide.argmax())
        return (
            f"The bounds of {self.columns[at]}, {lower[at]:g} to {upper[at]:g}, are very wide. The "
            "search spreads evenly over the whole range, so it will miss good values that are "
            "much smaller than the bounds. Give bounds near the values that you expect, or use a "
            "logarithmic scale, as in pisakit.Real(1e-3, 1e12, log=True)."
        )


def _grouped(names: list[str], kinds: list[Kind]) -> list[Group]:
    groups: list[Group] = []
    stop = 0
    for name, kind in zip(names, kinds, strict=True):
        if not isinstance(kind, Kind):
            raise UsageError(
                f"The variable {excerpt(name)} must have a kind, such as pisakit.Real(0, 1), "
                f'Integer(1, 5) or Choice(["steel", "alu"]), not {excerpt(str(kind))}.'
            )
        start, stop = stop, stop + (kind.size or 1)
        if groups and kind.size is None and _are_alike(groups[-1].kind, kind):
            groups[-1].names.append(name)
            groups[-1] = groups[-1]._replace(columns=slice(groups[-1].columns.start, stop))
        else:
            groups.append(Group([name], kind, slice(start, stop)))
    if stop > limits.VARIABLES:
        raise UsageError(f"The variables hold {stop:,} values; the limit is {limits.VARIABLES:,}.")
    return groups


def _are_alike(first: Kind, second: Kind) -> bool:
    # Equal texts may stand for different objects, and 1 is equal to 1.0.
    if first is second or isinstance(first, Listed):
        return first is second
    return first.description() == second.description()


def _column_names(group: Group) -> Iterator[str]:
    if group.kind.size is None:
        return iter(group.names)
    return (f"{group.names[0]}[{index}]" for index in range(group.kind.size))
