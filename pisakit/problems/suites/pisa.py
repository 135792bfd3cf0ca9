"""KUR, QV, SPHERE and COMET, with the bounds and values that PISA's dtlz module gives them."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts

# The least value of |x|^0.8 + 5 sin³ x lies just below minus this, by less than 1e-6.
_KUR_LIFT = 3.5828
_COMET_LIFT = 100


def kur(*, variables: int = 3) -> Problem:
    """Kursawe's function, in PISA's form: a front in pieces, behind many local ones."""
    checks.enough_variables("kur", variables, 2)
    upper = np.full(variables, 10.0)

    def evaluate(x: Matrix) -> Matrix:
        waves = np.abs(x) ** 0.8 + 5 * np.sin(x) ** 3 + _KUR_LIFT
        wells = 1 - np.exp(-0.2 * np.hypot(x[:, :-1], x[:, 1:]))
        return np.column_stack((waves.sum(axis=1), wells.sum(axis=1)))

    ideal = -1e-6 * variables, 0
    return Problem(evaluate, -upper, upper, 2, vectorized=True, name="kur", ideal=ideal)


def qv(*, variables: int = 10) -> Problem:
    """Quagliarella and Vicini's problem: two shifted copies of Rastrigin's function."""
    upper = np.full(variables, 5.0)

    def evaluate(x: Matrix) -> Matrix:
        return np.column_stack((_mean_rastrigin(x), _mean_rastrigin(x - 1.5))) ** 0.25

    return Problem(evaluate, -upper, upper, 2, vectorized=True, name="qv", ideal=(0, 0))


def sphere(*, objectives: int = 2, variables: int | None = None) -> Problem:
    """Squared distances to the first unit vectors, in a very wide box."""
    variables = max(10, objectives) if variables is None else variables
    upper = np.full(variables, 1000.0)
    axes = np.arange(objectives) % variables

    def evaluate(x: Matrix) -> Matrix:
        squares = np.square(x)
        others = squares.sum(axis=1, keepdims=True) - squares[:, axes]
        distances: Matrix = others + np.square(x[:, axes] - 1)
        return distances

    return Problem(
        evaluate,
        -upper,
        upper,
        objectives,
        vectorized=True,
        name="sphere",
        # The optimal points lie between the unit vectors, and their other variables are 0.
        front=(lambda: evaluate(fronts.simplex(objectives))) if objectives <= variables else None,
        ideal=np.zeros(objectives),
    )


def comet() -> Problem:
    """A front that is wide at one end and thins to a line at the other."""

    def evaluate(x: Matrix) -> Matrix:
        first, second, distance = x.T
        shared = first**3 * second**2 - 10 * first
        shape = np.column_stack((shared - 4 * second, shared + 4 * second, 3 * first**2))
        objectives: Matrix = (1 + distance[:, None]) * shape + (_COMET_LIFT, _COMET_LIFT, 0)
        return objectives

    return Problem(
        evaluate, [1, -2, 0], [3.5, 2, 1], 3, vectorized=True, name="comet", ideal=(0, 0, 0)
    )


def _mean_rastrigin(x: Matrix) -> Vector:
    means: Vector = (np.square(x) + 10 - 10 * np.cos(2 * np.pi * x)).mean(axis=1)
    return means
