"""SoREB, the sum of rotated ellipsoid blocks (Bouter et al., 2017).

As printed there, its front is a single point. Here the second objective is 1 − x₀ plus the mean
of the ellipsoids, as in the authors' program.
"""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts
from pisakit.problems.suites.ellipsoid import AXES, BLOCK
from pisakit.problems.suites.partial import built_in

# The problem has no bounds on the blocks; these are far from both the start and the optimum.
REACH = 1000.0


def soreb(*, variables: int = 11) -> Problem:
    """Two objectives, with strong dependencies inside blocks of five variables."""
    blocks, spare = divmod(variables - 1, BLOCK)
    if blocks < 1 or spare:
        below = 1 + BLOCK * max(blocks, 1)
        raise UsageError(
            f"soreb needs one variable and then blocks of {BLOCK}, not {variables} variables. "
            f"Try {below} or {below + BLOCK}."
        )

    def evaluate(x: Matrix) -> Matrix:
        # Unlike a matrix product, this gives a point the same bits in a batch of any size.
        turned = np.einsum("pbj,ij->pbi", x[:, 1:].reshape(len(x), blocks, BLOCK), AXES)
        return np.column_stack((x[:, 0], 1 - x[:, 0] + (turned**2).sum(axis=(1, 2)) / blocks))

    def corner(first: float, rest: float) -> list[float]:
        return [first] + [rest] * (variables - 1)

    groups = np.arange(1, variables).reshape(blocks, BLOCK).tolist()
    return Problem(
        evaluate,
        corner(0, -REACH),
        corner(1, REACH),
        2,
        vectorized=True,
        name="soreb",
        front=fronts.line,
        ideal=(0, 0),
        start=(corner(0, -115), corner(1, -110)),
        partial=built_in("soreb_terms", "soreb_values", blocks=groups),
    )
