"""Lay out what a user's function returned as rows of numbers, and keep the rest as extras."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, counted, excerpt
from pisakit.problems.labels import Labelled, labelled, listing, match
from pisakit.problems.outputs import Outputs

Extras: TypeAlias = dict[str, Any]
# Goes before the name of an extra whose own name is another column's.
RETURNED = "returned "
_DEEPEST_EXTRA = 8


class WrongResult(UsageError):
    """The function's result does not fit the problem. Trying again would not help."""


class _Matched(NamedTuple):
    """A result's values by the problem's names, those that have only a position, and the rest."""

    named: dict[str, Any]
    placed: list[Any]
    extras: Extras


def read_one(result: Any, outputs: Outputs) -> tuple[Vector, Extras]:
    """Return one point's objectives and constraints, and its extras. NaN marks a failure."""
    found = _matched(result, outputs)
    if found is None:
        return _as_row(result, outputs.objectives, outputs.constraints), {}
    extras = {key: _plain(_alone(value)) for key, value in found.extras.items()}
    return _assemble(found, outputs, None)[0], extras


def read_many(result: Any, count: int, outputs: Outputs) -> tuple[Matrix, list[Extras]]:
    """Do the same for `count` points: from a table, its columns or blocks, or a result for each."""
    if _has_one_for_each(result, count, outputs):
        rows, extras = zip(*(read_one(one, outputs) for one in result), strict=True)
        return np.array(rows), list(extras)
    found = _matched(result, outputs)
    if found is None:
        table = _as_rows(result, count, outputs.objectives, outputs.constraints)
        return table, [{} for _ in table]
    columns = {key: _for_each(value, count) for key, value in found.extras.items()}
    each = [{key: column[row] for key, column in columns.items()} for row in range(count)]
    return _assemble(found, outputs, count), each


def _has_one_for_each(result: Any, count: int, outputs: Outputs) -> bool:
    """Tell a list of `count` single results, some with names or failed, from a list of parts."""
    if type(result) not in (list, tuple) or len(result) != count:
        return False
    has_names = False
    for one in result:
        if one is None:
            continue
        if type(one) in (list, tuple):
            has_names = has_names or any(labelled(part) is not None for part in one)
        elif pairs := labelled(one):
            places = match([label for label, _ in pairs], outputs.names)
            if not places or any(np.ndim(pairs[place][1]) for place in places.values()):
                return False
            has_names = True
    return has_names or (type(result) is list and any(one is None for one in result))


def _matched(result: Any, outputs: Outputs) -> _Matched | None:
    """Match a result's labels with the problem's names. Return None if only positions count."""
    parts = result if type(result) in (tuple, list) else [result]
    pairs: Labelled = []
    placed = []
    is_plain = True
    for part in parts:
        own = labelled(part)
        must_match = isinstance(part, Mapping) or (outputs.is_named and part is result)
        if own is not None and (must_match or _places(own, outputs)):
            pairs += own
            is_plain = False
        else:
            placed.append(part)
    if is_plain:
        # A named tuple with other names may still have a dict of extras as its last field.
        has_dict = isinstance(result, tuple) and any(isinstance(x, Mapping) for x in result)
        return _matched(tuple(result), outputs) if has_dict else None
    places = _places(pairs, outputs)
    used = set(places.values())
    rest = [pair for place, pair in enumerate(pairs) if place not in used]
    named = {name: pairs[place][1] for name, place in places.items()}
    # Constraints that the problem has not named go by their order, but never in a dict.
    by_order = not (outputs.has_constraint_names or any(isinstance(x, Mapping) for x in parts))
    if by_order and outputs.constraints and not placed and list(named) == outputs.objective_names:
        placed, rest = [value for _, value in rest], []
        if not placed:
            raise _lacking(outputs.constraint_names, pairs, outputs)
    for group in (outputs.objective_names, outputs.constraint_names):
        missing = [name for name in group if name not in named]
        if missing and (len(missing) < len(group) or not placed):
            raise _lacking(missing, pairs, outputs)
    return _Matched(named, placed, dict(rest))


def _places(pairs: Labelled, outputs: Outputs) -> dict[str, int]:
    try:
        return match([label for label, _ in pairs], outputs.names)
    except UsageError as error:
        raise WrongResult(f"The function's result is ambiguous. {error}") from None


def _lacking(missing: Sequence[str], pairs: Labelled, outputs: Outputs) -> WrongResult:
    hint = " The problem's objective_names and constraint_names say which names to use."
    return WrongResult(
        f"The result lacks {listing(missing)}. It has {listing([label for label, _ in pairs])}."
        + hint * (not outputs.is_named)
    )


def _assemble(found: _Matched, outputs: Outputs, count: int | None) -> Matrix:
    """Put named values in their columns, and fill the others with the parts that have no name."""
    table = np.empty((count or 1, len(outputs.names)))
    unnamed = [column for column, name in enumerate(outputs.names) if name not in found.named]
    objectives = sum(column < outputs.objectives for column in unnamed)
    counts = objectives, len(unnamed) - objectives
    placed = found.placed[0] if len(found.placed) == 1 else found.placed
    if unnamed:
        rest = _as_row(placed, *counts) if count is None else _as_rows(placed, count, *counts)
        table[:, unnamed] = rest
    elif found.placed:
        raise WrongResult(
            f"The result names all its values, but also has {excerpt(repr(placed))} without a name."
        )
    for column, name in enumerate(outputs.names):
        if name in found.named:
            table[:, column] = _column(found.named[name], name, len(table))
    return table


def _column(value: Any, name: str, count: int) -> Vector:
    try:
        numbers = _numbers(value)
    except ValueError:
        raise WrongResult(
            f"The result's {excerpt(name)} must be a number, not {excerpt(repr(value))}."
        ) from None
    if numbers.size != count:
        raise WrongResult(
            f"The result's {excerpt(name)} must hold one number for each point, but holds "
            f"{numbers.size} for {count}. Give each objective and constraint its own name."
        )
    return numbers.ravel()


def _as_row(result: Any, objectives: int, constraints: int) -> Vector:
    """Take one point's numbers, flat or in parts. A lone NaN, None or infinity stands for all."""
    width = objectives + constraints
    try:
        row = _numbers(result).ravel()
    except ValueError:
        parts = _parts(result)
        row = np.concatenate([part.ravel() for part in parts])
        if len(row) != width and any(part is None for part in result):
            return np.full(width, np.nan)
        if objectives and constraints and parts[0].size not in (1, objectives):
            raise _wrong(f"{parts[0].size} objectives", objectives, constraints) from None
    if len(row) == width:
        return row
    if 0 < len(row) < width and (np.isnan(row).all() or (len(row) == 1 and np.isinf(row[0]))):
        return row[:1].repeat(width)
    raise _wrong(counted(len(row), "number"), objectives, constraints)


def _as_rows(result: Any, count: int, objectives: int, constraints: int) -> Matrix:
    """Take a table for `count` points, or its columns and blocks. A square one is read as rows."""
    width = objectives + constraints
    if result is None:
        return np.full((count, width), np.nan)
    parts = _parts(result)
    if len(parts) == count and all(part.shape == (width,) for part in parts):
        return np.array(parts).reshape(count, width)
    if width == 1 and sum(part.size for part in parts) == count:
        return np.concatenate([part.ravel() for part in parts])[:, None]
    blocks = [np.atleast_1d(part if part.shape[:1] == (count,) else part.T) for part in parts]
    blocks = [block for block in blocks if block.size]
    if blocks and all(block.ndim <= 2 and len(block) == count for block in blocks):
        table = np.column_stack(blocks)
        starts_right = blocks[0].size // count in (1, objectives, width) or not constraints
        if table.shape[1] == width and (starts_right or not objectives):
            return table
    shapes = ", ".join(str(part.shape) for part in parts[:4]) + ", …" * (len(parts) > 4)
    raise _wrong(
        f"the shape {shapes or '()'} for {count} points, rather than {(count, width)}",
        objectives,
        constraints,
    )


def _parts(result: Any) -> list[Matrix]:
    try:
        return [
            _numbers(part) for part in (result if isinstance(result, tuple | list) else [result])
        ]
    except ValueError:
        raise WrongResult(
            f"The function must return numbers, but returned {excerpt(repr(result))}."
        ) from None


def _numbers(value: Any) -> Matrix:
    """Return an array of floats, with NaN for None and for masked or missing values."""
    if isinstance(value, str | bytes | Mapping):
        raise ValueError
    # Whoever has a masked array has imported its module, which NumPy loads only on request.
    found = np.asarray(_unmasked(value) if "numpy.ma" in sys.modules else value)
    if found.dtype.kind == "c":  # Python's (-1) ** 0.5, where NumPy would give NaN
        return np.where(found.imag == 0, found.real, np.nan).astype(float)
    if found.dtype == object:
        found = np.reshape([np.nan if _is_missing(x) else x for x in found.flat], found.shape)
    try:
        return found.astype(float)
    except TypeError:
        raise ValueError from None


def _unmasked(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [part if isinstance(part, float) else _unmasked(part) for part in value]
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    return value


def _is_missing(value: Any) -> bool:
    return type(value).__name__ in ("NAType", "MaskedConstant")


def _alone(value: Any) -> Any:
    """Take the value out of a column of a table that has one row."""
    return next(iter(value)) if hasattr(value, "to_numpy") and np.shape(value) == (1,) else value


def _for_each(value: Any, count: int) -> list[Any]:
    """Split an extra among the points, unless it is one value for them all."""
    plain = _plain(value)
    return plain if isinstance(plain, list) and len(plain) == count else [plain] * count


def _plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of numbers, text, None, lists and dicts, which can be stored and sent."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if _is_missing(value):
        return None
    if depth < _DEEPEST_EXTRA:
        if isinstance(value, Mapping):
            return {str(key): _plain(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [_plain(item, depth + 1) for item in value]
        if hasattr(value, "tolist") and not isinstance(value, type):
            return _plain(value.tolist(), depth + 1)
    return str(value)


def _wrong(got: str, objectives: int, constraints: int) -> WrongResult:
    wanted = [f"{objectives} objectives"] * bool(objectives)
    wanted += [counted(constraints, "constraint")] * bool(constraints)
    return WrongResult(
        f"The function must return {' and then '.join(wanted)} for each point, but returned "
        f"{got}. Check it against the problem's 'objectives', 'constraints' and 'vectorized'."
    )
