"""The real-valued ZDT problems (Zitzler, Deb and Thiele, 2000)."""

from collections.abc import Callable

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts
from pisakit.problems.suites.partial import built_in


def zdt1(*, variables: int = 30) -> Problem:
    """Two objectives with a convex front."""
    return _problem("zdt1", variables, lambda x: _convex(x[:, 0], _mean_distance(x)), _convex_front)


def zdt2(*, variables: int = 30) -> Problem:
    """Two objectives with a concave front."""
    return _problem(
        "zdt2",
        variables,
        lambda x: _concave(x[:, 0], _mean_distance(x)),
        lambda: _concave(np.linspace(0, 1, fronts.POINTS), 1.0),
    )


def zdt3(*, variables: int = 30) -> Problem:
    """Two objectives with a front in five pieces."""
    return _problem(
        "zdt3",
        variables,
        lambda x: _wavy(x[:, 0], _mean_distance(x)),
        _wavy_front,
        ideal=(0, -0.7734),
    )


def zdt4(*, variables: int = 10) -> Problem:
    """Two objectives with a convex front behind many local ones."""

    def evaluate(x: Matrix) -> Matrix:
        ripples = x[:, 1:] ** 2 + 10 * (1 - np.cos(4 * np.pi * x[:, 1:]))
        return _convex(x[:, 0], 1 + ripples.sum(axis=1))

    return _problem("zdt4", variables, evaluate, _convex_front, rest=(-5, 5))


def zdt6(*, variables: int = 10) -> Problem:
    """Two objectives with a concave front that is reached unevenly."""

    def first(x: Vector) -> Vector:
        dips: Vector = np.exp(-4 * x) * np.sin(6 * np.pi * x) ** 6
        return 1 - dips

    def evaluate(x: Matrix) -> Matrix:
        return _concave(first(x[:, 0]), 1 + 9 * x[:, 1:].mean(axis=1) ** 0.25)

    def front() -> Matrix:
        # The first objective is stationary where tan(6πx) = 9π.
        least = first(np.arctan(9 * np.pi) / (6 * np.pi))
        return _concave(np.linspace(least, 1, fronts.POINTS), 1.0)

    return _problem("zdt6", variables, evaluate, front, ideal=(0.2807, 0))


def _problem(
    name: str,
    variables: int,
    evaluate: Callable[[Matrix], Matrix],
    front: Callable[[], Matrix],
    *,
    ideal: tuple[float, float] = (0, 0),
    rest: tuple[float, float] = (0, 1),
) -> Problem:
    checks.enough_variables(name, variables, 2)
    lower, upper = np.full(variables, float(rest[0])), np.full(variables, float(rest[1]))
    lower[0], upper[0] = 0, 1
    partial = built_in("zdt4_terms" if name == "zdt4" else "zdt_terms", f"{name}_values")
    return Problem(
        evaluate,
        lower,
        upper,
        2,
        vectorized=True,
        name=name,
        front=front,
        ideal=ideal,
        partial=partial,
    )


def _mean_distance(x: Matrix) -> Vector:
    """Return g, which is 1 on the front."""
    distance: Vector = 1 + 9 / (x.shape[1] - 1) * x[:, 1:].sum(axis=1)
    return distance


def _convex(first: Vector, distance: Vector | float) -> Matrix:
    return np.column_stack((first, distance - np.sqrt(first * distance)))


def _concave(first: Vector, distance: Vector | float) -> Matrix:
    return np.column_stack((first, distance - first**2 / distance))


def _wavy(first: Vector, distance: Vector | float) -> Matrix:
    objectives = _convex(first, distance)
    objectives[:, 1] -= first * np.sin(10 * np.pi * first)
    return objectives


def _convex_front() -> Matrix:
    return _convex(np.linspace(0, 1, fronts.POINTS), 1.0)


def _wavy_front() -> Matrix:
    """Return evenly spaced points of the parts of the curve that lie below all to their left."""
    curve = _wavy(np.linspace(0, 1, 40 * fronts.POINTS), 1.0)
    pieces = curve[curve[:, 1] == np.minimum.accumulate(curve[:, 1])]
    front: Matrix = pieces[np.linspace(0, len(pieces) - 1, fronts.POINTS).round().astype(np.intp)]
    return front
