"""A simulator's variables: their kinds in the TOML file, and their values as text."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.options import build_options, option
from pisakit.problems.kinds import Binary, Choice, Integer, Kind, Ordered, Permutation, Real
from pisakit.problems.schema import Schema

_NEEDS_QUOTES = re.compile(r"""[\s"'\\,;]|^$""")
# Each form of a variable: the keys that it needs, and those that it may have too.
_FORMS: tuple[tuple[set[str], set[str]], ...] = (
    ({"lower", "upper"}, {"integer", "log", "step", "size"}),
    ({"values"}, {"size"}),
    ({"choices"}, {"size"}),
    ({"binary"}, {"size"}),
    ({"permutation"}, set()),
)


@dataclass(frozen=True, kw_only=True)
class _Variable:
    lower: float | None = option(None, "The least value.")
    upper: float | None = option(None, "The greatest value.")
    integer: bool = option(False, "Whether only whole numbers are allowed.")
    log: bool = option(False, "Whether the scale is logarithmic.")
    step: float | None = option(None, "The distance between allowed values.", above=0)
    values: object = option(None, "The allowed values, in order.")
    choices: object = option(None, "The allowed values, which have no order.")
    binary: bool = option(False, "Whether it is 0 or 1.")
    permutation: int | None = option(None, "The number of items to put in order.", at_least=1)
    size: int | None = option(None, "The length of a vector.", at_least=1)


def read_kind(name: str, given: object) -> Kind:
    """Return the kind that a line of the table of variables describes."""
    if isinstance(given, list) and len(given) == 2 and not any(map(_is_word, given)):
        given = {"lower": given[0], "upper": given[1]}
    table = given if isinstance(given, dict) else {}
    variable = build_options(_Variable, table, f"variable {excerpt(name)}")
    keys = {key for key, value in vars(variable).items() if not (value is None or value is False)}
    if not any(needed <= keys <= needed | optional for needed, optional in _FORMS):
        raise UsageError(
            f"The variable {excerpt(name)} needs two bounds, as in [0.1, 2.0] or {{ lower = 1, "
            "upper = 9, integer = true }, or else one of { values = [10, 12, 15] }, { choices = "
            '["steel", "alu"] }, { binary = true } and { permutation = 20 }.'
        )
    lower, upper = variable.lower, variable.upper
    if lower is not None and upper is not None and lower > upper:
        raise UsageError(
            f"The bounds of {name} are {lower} and {upper}. The lower must come first."
        )
    try:
        return _kind(variable)
    except UsageError as error:
        raise UsageError(f"The variable {excerpt(name)} cannot be used. {error}") from None


def _kind(variable: _Variable) -> Kind:
    lower, upper, step, size = variable.lower, variable.upper, variable.step, variable.size
    if variable.permutation:
        return Permutation(variable.permutation)
    if variable.binary:
        return Binary(size)
    if variable.values is not None:
        return Ordered(_listed(variable.values), size=size)
    if lower is None or upper is None:
        return Choice(_listed(variable.choices), size=size)
    if not variable.integer:
        return Real(lower, upper, log=variable.log, step=step, size=size)
    if variable.log or (step is not None and not step.is_integer()):
        raise UsageError(
            "An integer cannot have a logarithmic scale or a fractional step. List its values "
            "instead, as in { values = [1, 2, 5, 10] }."
        )
    whole = Integer(lower, upper, size=size)
    if step is None:
        return whole
    return Ordered(range(int(whole.lower), int(whole.upper) + 1, int(step)), size=size)


def _listed(values: Any) -> list[Any]:
    if not isinstance(values, list):
        raise UsageError(f"Its values must be a list in brackets, not {excerpt(str(values))}.")
    for value in values:
        if not isinstance(value, str | int | float) or not str(value).isprintable():
            raise UsageError(f"A value must be a number or a line of text: {excerpt(str(value))}.")
    return [str(value).lower() if isinstance(value, bool) else value for value in values]


def _is_word(value: object) -> bool:
    return isinstance(value, str) and value[:1].isalpha()


def schema_of(kinds: Mapping[str, Kind]) -> Schema:
    schema = Schema.of_kinds(kinds)
    if all(
        type(kind) in (Real, Integer) and not (kind.is_coded or kind.size)
        for kind in kinds.values()
    ):
        # A positional schema, as the checkpoints of such problems have always had.
        return Schema(schema.columns, schema.space)
    return schema


def cells_of(schema: Schema, points: Matrix) -> list[list[Any]]:
    """Return a number or a text for each column of each point."""
    return schema.cells(np.where(schema.space.integer, points.round(), points))


def placeholders(schema: Schema, cells: list[Any]) -> dict[str, list[Any]]:
    """Return the cells that each name stands for: a vector's name has all of its own."""
    values = {column: [cell] for column, cell in zip(schema.columns, cells, strict=True)}
    return values | {names[0]: cells[at] for names, kind, at in schema.groups if kind.size}


def joined(cells: list[Any]) -> str:
    """Return cells as a line of input, with quotes around text that would not stay one piece."""
    return " ".join(
        json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text
        for text in map(str, cells)
    )


def placeholder_text(cells: list[Any]) -> str:
    """Return what a placeholder is replaced with."""
    return str(cells[0]) if len(cells) == 1 else joined(cells)
