"""Typed options: declared on a frozen dataclass, built from text or values, and described.

One declaration serves `pisakit list`, parameter files, `--set`, Python and campaign files.
"""

import dataclasses
import json
import math
import numbers
import operator
import types
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from pisakit.errors import UsageError, excerpt, unknown_name

T = TypeVar("T")

_BOUNDS = {"at least": operator.ge, "above": operator.gt, "at most": operator.le}
_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Description(NamedTuple):
    name: str
    default: object
    expected: str
    help: str


def option(
    default: Any,
    help: str,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
) -> Any:
    """Declare a field of an options dataclass.

    Its type may be `bool`, `int`, `float`, `str`, a `Literal` of strings, a `tuple[X, ...]`, or a
    union of those and `None`.
    """
    bounds = zip(_BOUNDS, (at_least, above, at_most), strict=True)
    metadata = {"help": help, "bounds": {word: at for word, at in bounds if at is not None}}
    return dataclasses.field(default=default, metadata=metadata)


def build_options(kind: type[T], values: Mapping[str, object], owner: str) -> T:
    """Check `values` against the dataclass `kind` and build it. `owner` names it in messages."""
    fields = _fields(kind)  # type: ignore[arg-type]
    chosen = {}
    for given, value in values.items():
        name = option_name(given)
        if name not in fields:
            raise unknown_name(f"{owner} option", given, fields)
        field, hint = fields[name]
        try:
            chosen[name] = _convert(value, hint)
            _check_bounds(chosen[name], field.metadata.get("bounds", {}))
        except (ValueError, TypeError, OverflowError, RecursionError):
            raise UsageError(
                f"The {owner} option '{name}' must be {_expected(field, hint)}, "
                f"not {excerpt(str(value))}."
            ) from None
    return kind(**chosen)


def option_name(given: object) -> str:
    """Return a name as it is declared. Users may write it in any letter case, and with hyphens."""
    return str(given).strip().lower().replace("-", "_")


def describe_options(kind: type) -> list[Description]:
    """Return the name, default, allowed values and help of each option."""
    return [
        Description(name, field.default, _expected(field, hint), field.metadata.get("help", ""))
        for name, (field, hint) in _fields(kind).items()
    ]


def option_values(options: Any) -> dict[str, Any]:
    """Return the options as a dictionary that `build_options` and JSON both take."""
    return {name: getattr(options, name) for name in _fields(type(options))}  # type: ignore[arg-type]


def owned_by(owner: str, options: Mapping[str, T]) -> dict[str, T]:
    """Return the options given as `owner.NAME`, by their NAME."""
    prefix = f"{owner}."
    return {key.removeprefix(prefix): at for key, at in options.items() if key.startswith(prefix)}


@cache
def _fields(kind: Any) -> dict[str, tuple[dataclasses.Field[Any], Any]]:
    hints = get_type_hints(kind)
    return {field.name: (field, hints[field.name]) for field in dataclasses.fields(kind)}


def _convert(value: Any, hint: Any) -> Any:
    origin, members = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        return _convert_union(value, members)
    if origin is Literal:
        return members[members.index(str(value).strip().lower())]
    if origin is tuple:
        return tuple(_convert(item, members[0]) for item in _items(value))
    if hint is bool:
        return _convert_truth(value)
    if hint in (int, float):
        return _convert_number(value, hint)
    if hint is str and hasattr(value, "__fspath__"):
        return str(value)
    if not isinstance(value, origin or hint):
        raise TypeError
    return value


def _convert_union(value: Any, members: tuple[Any, ...]) -> Any:
    # Where text is allowed, "none" may be a name, such as a folder's.
    spelt_out = isinstance(value, str) and str not in members and value.lower() in ("none", "auto")
    if types.NoneType in members and (value is None or spelt_out):
        return None
    for member in members:
        try:
            return _convert(value, member)
        except (ValueError, TypeError):
            continue
    raise ValueError


def _convert_truth(value: object) -> bool:
    truth = _TRUTHS.get(str(value).strip().lower())
    if truth is None:
        raise ValueError
    return truth


def _convert_number(value: Any, kind: type) -> float:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise TypeError
    if kind is int and str(value).strip().lstrip("+-").isdecimal():
        return int(value)  # type: ignore[arg-type]
    number = float(value)
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise ValueError
    return int(number) if kind is int else number


def _items(value: Any) -> Iterable[Any]:
    if not isinstance(value, str):
        return [value] if isinstance(value, numbers.Real) else list(value)
    return json.loads(value) if value.lstrip().startswith("[") else value.replace(",", " ").split()


def _check_bounds(value: object, bounds: Mapping[str, float]) -> None:
    if isinstance(value, tuple):
        for item in value:
            _check_bounds(item, bounds)
    elif isinstance(value, int | float) and not all(
        _BOUNDS[word](value, bound) for word, bound in bounds.items()
    ):
        raise ValueError


def _expected(field: dataclasses.Field[Any], hint: Any) -> str:
    bounds = field.metadata.get("bounds", {})
    within = " and ".join(f"{word} {bound:,}" for word, bound in bounds.items())
    return _describe_type(hint) + (f" ({within})" if within else "")


def _describe_type(hint: Any) -> str:
    origin, members = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        return " or ".join(_describe_type(m) for m in members if m is not types.NoneType)
    if origin is Literal:
        return " | ".join(members)
    if origin is tuple:
        return f"a list, each {_describe_type(members[0])}"
    return _EXPECTED.get(hint, "a table")
