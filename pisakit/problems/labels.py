"""Find values by name in dicts, Series, DataFrames, named tuples and the like."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from pisakit.errors import UsageError, excerpt
from pisakit.storage.names import Labels

Labelled = list[tuple[str, Any]]


def labelled(value: Any) -> Labelled | None:
    """Return the labels and their values, or None for something that has only positions.

    A table gives a column for each label. pandas and its like are known by their attributes, so
    that they need not be imported.
    """
    if type(value) in (tuple, list, float):
        return None
    if isinstance(value, Mapping):
        return [(str(key), item) for key, item in value.items()]
    if isinstance(value, np.ndarray | np.generic):
        return [(name, value[name]) for name in value.dtype.names or ()] or None  # type: ignore[index]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return list(zip(value._fields, value, strict=True))
    if isinstance(value, SimpleNamespace):
        return list(vars(value).items())
    if dataclasses.is_dataclass(value):
        return [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
    if hasattr(value, "to_numpy") and hasattr(value, "items"):
        pairs = list(value.items())
    elif hasattr(value, "to_numpy") and hasattr(value, "columns"):
        pairs = [(name, value[name]) for name in value.columns]
    else:
        return None
    if not any(isinstance(key, str) for key, _ in pairs):
        return None
    return [(str(key), item) for key, item in pairs]


def match(labels: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Return the place among the labels of each name that is there.

    Letter case matters only where it tells two names, or two labels, apart.
    """
    lookup, namesakes = Labels(labels), Counter(name.casefold() for name in names)
    found = {}
    for name in names:
        candidates = lookup.places(name, exactly=namesakes[name.casefold()] > 1)
        if len(candidates) > 1:
            raise UsageError(
                f"There must be exactly one column or value named {excerpt(name)}, but there are "
                f"{len(candidates)}."
            )
        if candidates:
            found[name] = candidates[0]
    return found


def match_all(labels: Sequence[str], names: Sequence[str], source: str) -> list[int]:
    """Return the place of every name, or say which of them `source` lacks."""
    found = match(labels, names)
    if missing := [name for name in names if name not in found]:
        raise UsageError(f"{source} lacks {listing(missing)}. It has {listing(labels)}.")
    return list(found.values())


def in_order(value: Any, names: Sequence[str], argument: str) -> Any:
    """Return the values that are labelled with these names, in their order; others as they are."""
    pairs = labelled(value) or []
    labels = [label for label, _ in pairs]
    if not (isinstance(value, Mapping) or (pairs and match(labels, names))):
        return value
    return np.transpose([pairs[at][1] for at in match_all(labels, names, f"'{argument}'")])


def listing(names: Sequence[str]) -> str:
    """Quote some names for a message."""
    shown = ", ".join(map(excerpt, names[:10])) or "nothing"
    return shown + f" and {len(names) - 10:,} more" * (len(names) > 10)
