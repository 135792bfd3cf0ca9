"""Take a pymoo problem as it is."""

import copy
import os
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError, excerpt
from pisakit.problems import checks
from pisakit.problems.kinds import Binary, Choice, Integer, Kind, Real
from pisakit.problems.outputs import Outputs
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras, WrongResult, read_many
from pisakit.problems.schema import Schema
from pisakit.problems.space import Space

_TOLERANCE = 1e-4  # pymoo's own, for equalities


class PymooProblem(Problem):
    """A problem with `vars` gets a dict for each point, as it does in pymoo. Others get rows."""

    def __init__(self, source: Any) -> None:
        self._source, self._process = source, os.getpid()
        self._serial_runner = import_module("pymoo.core.problem").LoopedElementwiseEvaluation
        whole = _whole_type(source.vtype)
        self._dtype = float if whole is None else whole
        self._is_mixed = getattr(source, "vars", None) is not None
        schema = _mixed_schema(source) if self._is_mixed else _box_schema(source)
        counts = source.n_ieq_constr, source.n_eq_constr
        # Variables may be called f1 or f2, as forces are.
        stem = "f" if not any(f"f{n + 1}" in schema.columns for n in range(source.n_obj)) else "obj"
        names = checks.names(None, "", source.n_obj, stem)
        outputs = Outputs(source.n_obj, (), *counts, _TOLERANCE, names, None, schema.columns)
        has_runner = not isinstance(source.elementwise_runner, self._serial_runner)
        self._define(
            None,
            schema,
            outputs,
            vectorized=has_runner or not source.elementwise,
            name=type(source).__name__,
            front=lambda: _local_front(source),
        )

    def _values(self, points: Matrix) -> tuple[Matrix, list[Extras]]:
        source = self._source
        if os.getpid() != self._process:
            # A pool's threads do not survive a fork, so its runner would wait for ever.
            source = copy.copy(source)
            source.elementwise_runner = self._serial_runner()
        if self._is_mixed:
            designs = self.schema.designs(points)
            x = np.array([dict(zip(source.vars, one.values(), strict=True)) for one in designs])
        else:
            x = points.astype(self._dtype)
        try:
            found = source.evaluate(x, return_as_dictionary=True)
        except Exception as error:
            # pymoo has no class of its own for a result of the wrong shape.
            if error.args and str(error.args[0]).startswith("Problem Error:"):
                raise WrongResult(f"{self.name}: {error.args[0]}.") from None
            raise
        values = np.hstack([found.pop(key) for key in "FGH" if key in found])
        named = dict(zip(self.outputs.names, values.T, strict=False))
        taken = {name.casefold() for name in named}
        extras = {key: value for key, value in found.items() if str(key).casefold() not in taken}
        return read_many(named | extras if extras else values, len(points), self.outputs)


def _whole_type(vtype: Any) -> np.dtype[Any] | None:
    """Return the type of integers or bits, however it is spelt: int, "int" or np.dtype(int)."""
    try:
        found: np.dtype[Any] = np.dtype(vtype)
    except TypeError:
        return None
    return found if found.kind in "iub" else None


def _box_schema(source: Any) -> Schema:
    whole = _whole_type(source.vtype)
    are_bits = whole is not None and whole.kind == "b"
    if not source.has_bounds() and not (are_bits and source.n_var > 0):
        raise UsageError(f"The pymoo problem {type(source).__name__} needs the bounds xl and xu.")
    given = (source.xl, source.xu) if source.has_bounds() else (np.zeros(source.n_var), 1)
    lower, upper = checks.bounds(*given)
    columns = checks.names(None, "", len(lower), "x")
    integers = [] if whole is None else list(range(len(lower)))
    checks.box(columns, lower, upper, integers)
    kinds = [(slice(0, len(lower)), Binary())] * are_bits
    return Schema(columns, Space(lower, upper, integers, kinds=kinds))


def _mixed_schema(source: Any) -> Schema:
    return Schema.of_kinds({str(name): _kind(name, one) for name, one in source.vars.items()})


def _kind(name: object, variable: Any) -> Kind:
    theirs = import_module("pymoo.core.variable")
    try:
        if isinstance(variable, theirs.Binary):
            return Binary()
        if isinstance(variable, theirs.Choice):
            return Choice(variable.options)
        if not isinstance(variable, theirs.Real | theirs.Integer) or None in variable.bounds:
            raise UsageError("It must be a Real or Integer with bounds, a Binary or a Choice.")
        return (Real if isinstance(variable, theirs.Real) else Integer)(*variable.bounds)
    except UsageError as error:
        raise UsageError(f"Cannot use the pymoo variable {excerpt(str(name))}. {error}") from None


def _local_front(source: Any) -> Any:
    """Return the problem's front, unless pymoo would have to download it or cannot make it."""
    remote = import_module("pymoo.util.remote").Remote.get_instance()
    load = remote.load

    def load_if_present(*parts: str, **options: object) -> object:
        Path(remote.folder, *parts).stat()
        return load(*parts, **options)

    remote.load = load_if_present
    try:
        return source.pareto_front()
    except Exception:  # a bare Exception is how pymoo says that it has none
        return None
    finally:
        del remote.load
