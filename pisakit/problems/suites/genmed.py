"""The convex genMED problem: half the squared distances to two corners of the unit box."""

import numpy as np

from pisakit.arrays import Matrix
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts
from pisakit.problems.suites.partial import built_in


def genmed(*, variables: int = 10) -> Problem:
    """Two distances to minimise, whose trade-off ties the first two variables together."""
    checks.enough_variables("genmed", variables, 2)

    def evaluate(x: Matrix) -> Matrix:
        rest = (x[:, 2:] ** 2).sum(axis=1, keepdims=True)
        objectives: Matrix = ((x[:, :2] - 1) ** 2 + x[:, 1::-1] ** 2 + rest) / 2
        return objectives

    def front() -> Matrix:
        along = np.linspace(0, 1, fronts.POINTS)
        return np.column_stack((along**2, (1 - along) ** 2))

    return Problem(
        evaluate,
        np.zeros(variables),
        np.ones(variables),
        2,
        vectorized=True,
        name="genmed",
        front=front,
        ideal=(0, 0),
        partial=built_in("genmed_terms", "genmed_values"),
    )
