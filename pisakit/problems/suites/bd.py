"""The BD problems, built on Rosenbrock's function (Bosman and Thierens, 2007, table 1)."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.dominance import non_dominated
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts

_BOUND = 5.12
# Tracing BD2's front takes time and memory in the square of the variables.
_MOST_TRACED = 500


def bd1(*, variables: int = 10) -> Problem:
    """A straight front behind Rosenbrock's valley."""
    checks.enough_variables("bd1", variables, 3)
    lower, upper = np.full(variables, -_BOUND), np.full(variables, _BOUND)
    lower[0], upper[0] = 0, 1

    def evaluate(x: Matrix) -> Matrix:
        return np.column_stack((x[:, 0], 1 - x[:, 0] + _rosenbrock(x[:, 1:])))

    return Problem(
        evaluate, lower, upper, 2, vectorized=True, name="bd1", front=fronts.line, ideal=(0, 0)
    )


def bd2(*, variables: int = 10) -> Problem:
    """The sphere against Rosenbrock's function, both in every variable."""
    checks.enough_variables("bd2", variables, 2)
    upper = np.full(variables, _BOUND)

    def evaluate(x: Matrix) -> Matrix:
        return np.column_stack(((x**2).mean(axis=1), _rosenbrock(x) / (variables - 1)))

    def front() -> Matrix:
        points = evaluate(_bd2_optima(variables))
        return points[non_dominated(points)]

    known = front if variables <= _MOST_TRACED else None
    return Problem(
        evaluate, -upper, upper, 2, vectorized=True, name="bd2", front=known, ideal=(0, 0)
    )


def _rosenbrock(x: Matrix) -> Vector:
    sums: Vector = (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)
    return sums


def _bd2_optima(variables: int) -> Matrix:
    """Return BD2's optimal points, evenly spaced in the first objective.

    Each minimises Rosenbrock's function on a sphere around 0. The minimum is followed inwards from
    (1, …, 1), and the points are interpolated from that path.
    """
    radii = np.linspace(0, 1, 200 + 20 * variables)
    path = np.zeros((len(radii), variables))
    path[-1] = 1
    for step in range(len(radii) - 2, 0, -1):
        path[step] = _minimum_on_sphere(path[step + 1], variables * radii[step] ** 2)
    wanted = np.sqrt(np.linspace(0, 1, fronts.POINTS))
    return np.column_stack([np.interp(wanted, radii, column) for column in path.T])


def _minimum_on_sphere(x: Vector, squared_radius: float) -> Vector:
    """Solve Lagrange's conditions by Newton's method, from `x` nearby. O(n) a step."""
    from scipy.linalg.lapack import dgtsv

    for _ in range(20):
        head, gaps = x[:-1], x[1:] - x[:-1] ** 2
        gradient = np.append(-400 * head * gaps - 2 * (1 - head), 0)
        gradient[1:] += 200 * gaps
        multiplier = -(gradient @ x) / (x @ x)
        diagonal = np.append(800 * head**2 - 400 * gaps + 2, 0) + multiplier
        diagonal[1:] += 200
        sides = np.column_stack((-gradient - multiplier * x, x))
        free, outward = dgtsv(-400 * head, diagonal, -400 * head, sides)[3].T
        step = free + outward * ((squared_radius - x @ x) / 2 - x @ free) / (x @ outward)
        x = x + step
        if np.abs(step).max() < 1e-6:
            break
    return x
