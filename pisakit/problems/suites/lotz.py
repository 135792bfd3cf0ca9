"""Leading ones, trailing zeros."""

from typing import Any

import numpy as np

from pisakit.problems.kinds import Binary
from pisakit.problems.problem import Problem


def lotz(*, variables: int = 30) -> Problem:
    """Bits: as many leading ones and as many trailing zeros as possible."""

    def evaluate(x: dict[str, Any]) -> tuple[Any, Any]:
        bits = x["bits"]
        return bits.cumprod(axis=1).sum(axis=1), (~bits[:, ::-1]).cumprod(axis=1).sum(axis=1)

    ones = np.arange(variables + 1)
    return Problem.named(
        evaluate,
        {"bits": Binary(size=variables)},
        {"f1": "maximize", "f2": "maximize"},
        vectorized=True,
        name="lotz",
        front=lambda: np.column_stack((ones, variables - ones)),
        ideal=(variables, variables),
    )
