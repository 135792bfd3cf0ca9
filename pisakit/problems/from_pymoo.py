"""Take a pymoo problem as it is."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import WrongResult


def from_pymoo(source: Any) -> Problem:
    name = type(source).__name__
    if hasattr(source, "vars") or not source.has_bounds():
        raise UsageError(
            f"The pymoo problem {name} needs the bounds xl and xu. Mixed variables (vars) are not "
            "supported: use pisakit.Problem with 'integers'."
        )
    whole = isinstance(source.vtype, type) and np.dtype(source.vtype).kind in "iub"

    def evaluate(x: Matrix) -> Matrix:
        points = np.atleast_2d(x).astype(source.vtype if whole else float)
        try:
            found = source.evaluate(points, return_as_dictionary=True)
        except Exception as error:
            # pymoo has no class of its own for a result of the wrong shape.
            if error.args and str(error.args[0]).startswith("Problem Error:"):
                raise WrongResult(f"{name}: {error.args[0]}.") from None
            raise
        return np.hstack([found[key] for key in "FGH" if key in found])

    return Problem(
        evaluate,
        source.xl,
        source.xu,
        source.n_obj,
        vectorized=not source.elementwise,
        constraints=source.n_ieq_constr,
        equalities=source.n_eq_constr,
        tolerance=1e-4,  # pymoo's own
        integers=range(source.n_var) if whole else (),
        name=name,
        front=lambda: _local_front(source),
    )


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
