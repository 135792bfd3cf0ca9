"""Which columns of a table are objectives and which are variables."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pisakit.errors import UsageError, excerpt
from pisakit.storage.cells import is_quantity
from pisakit.storage.tables import Table

RUN_COLUMNS = ("run", "seed", "set")


class _Role(NamedTuple):
    """How tools name a kind of column: with a number, or with a prefix before the user's name."""

    word: str
    numbered: re.Pattern[str]
    prefix: str


_OBJECTIVE = _Role("objective", re.compile(r"(?:f|obj|objective|values)[ _]?(\d+)"), "values_")
_VARIABLE = _Role("variable", re.compile(r"(?:x|var|variable)[ _]?(\d+)"), "params_")
# Columns that describe a run or an evaluation, and so are no objectives.
_NO_OBJECTIVE = re.compile(
    r"(?:params|user_attrs|system_attrs)_.+|constr(?:aint)?[ _]?\d+|unnamed: \d+"
    r"|index|id|algorithm|problem|violation|" + "|".join(RUN_COLUMNS)
)


def column_named(table: Table, name: str, prefix: str = "") -> int | None:
    """Return the column of that name, or else of that name after the prefix, or None."""
    for spelling in (name, prefix + name):
        found = table.labels.places(spelling)
        if len(found) > 1:
            raise UsageError(f"{table.source} has several columns named {excerpt(spelling)}.")
        if found:
            return found[0]
    return None


def variable_columns(table: Table, names: Sequence[str]) -> list[int]:
    """Return the column of each of a problem's variables, or say why there is none."""
    return _matched(table, names, _VARIABLE)


def objective_columns(table: Table, names: Sequence[str] = ()) -> list[int]:
    """Return the column of each of a problem's objectives, or say why there is none.

    Without `names`, the objectives are the columns that are called so, such as f1 or values_0, or
    else all the columns of numbers that are not known as something else.
    """
    if names:
        return _matched(table, names, _OBJECTIVE)
    header = [name.casefold() for name in table.header or [""] * table.width]
    unknown = (
        column
        for column, name in enumerate(header)
        if not (_NO_OBJECTIVE.fullmatch(name) or _VARIABLE.numbered.fullmatch(name))
    )
    # A column with "1.5 kg" counts, so that it is refused later and not left out as text.
    return called_objectives(table) or table.columns_with_numbers(unknown, is_quantity)


def called_objectives(table: Table) -> list[int]:
    """Return the columns whose names say that they are objectives."""
    header = [name.casefold() for name in table.header or ()]
    prefixed = [at for at, name in enumerate(header) if name.startswith(_OBJECTIVE.prefix)]
    return _numbered(table, _OBJECTIVE) or prefixed


def is_numbered_objective(name: str) -> bool:
    """Tell whether a name, such as f1, gives only an objective's place."""
    return _OBJECTIVE.numbered.fullmatch(name.casefold()) is not None


def chosen_columns(table: Table, chosen: Sequence[str]) -> list[int]:
    """Return the columns that a user has listed, by name or by number from 1."""
    columns = []
    for name in chosen:
        column = column_named(table, name, _OBJECTIVE.prefix)
        if column is None and name.isdecimal() and 1 <= int(name) <= table.width:
            column = int(name) - 1
        if column is None:
            known = ", ".join(table.header or [f"1 to {table.width}"])
            raise UsageError(
                f"{table.source} has no column {excerpt(name)}. It has: {excerpt(known, 400)}."
            )
        columns.append(column)
    return columns


def _numbered(table: Table, role: _Role) -> list[int]:
    """Return the columns with names such as f1 and f2, in the order of their numbers."""
    matches = (role.numbered.fullmatch(name.casefold()) for name in table.header or ())
    return [at for _, at in sorted((int(m[1]), at) for at, m in enumerate(matches) if m)]


def _matched(table: Table, names: Sequence[str], role: _Role) -> list[int]:
    source, count = table.source, len(names)
    if table.header is None:
        if table.width != count:
            raise UsageError(
                f"{source} has {table.width} columns, but the problem has {count} {role.word}s. "
                "Give one column each, or a header that names them."
            )
        return list(range(count))
    numbered = _numbered(table, role)
    found = [column_named(table, name, role.prefix) for name in names]
    columns = [column for column in found if column is not None]
    # The problem's own names may be numbered too, and count from 1 where the table counts from 0.
    by_number = numbered and set(columns) <= set(numbered)
    if by_number and len(numbered) > count:
        raise UsageError(f"{source} has more {role.word}s than the {count} of the problem.")
    if len(set(columns)) == count:
        return columns
    are_numbered = all(role.numbered.fullmatch(name.casefold()) for name in names)
    if by_number and len(numbered) == count and (are_numbered or not columns):
        return numbered
    missing = names[found.index(None)] if None in found else names[-1]
    raise UsageError(
        f"{source} needs exactly one column named {excerpt(missing)}, but its header is "
        f"{excerpt(', '.join(table.header), 200)}. Name the {role.word}s as the problem does, "
        "or give only numbers, in the problem's order."
    )
