"""The DTLZ problems (Deb, Thiele, Laumanns and Zitzler, 2005)."""

from collections.abc import Callable

import numpy as np

from pisakit.arrays import Matrix
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts


def dtlz1(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A linear front behind many local ones. By default M + 4 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return fronts.nested_products(position, 1 - position) * (0.5 + 0.5 * _rastrigin(distance))

    return _dtlz(1, evaluate, objectives, variables, 5, lambda: fronts.simplex(objectives) / 2)


def dtlz2(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A spherical front. By default M + 9 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return _spherical(position, _squares(distance))

    return _dtlz(2, evaluate, objectives, variables, 10, lambda: fronts.sphere(objectives))


def dtlz3(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A spherical front behind many local ones. By default M + 9 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return _spherical(position, _rastrigin(distance))

    return _dtlz(3, evaluate, objectives, variables, 10, lambda: fronts.sphere(objectives))


def dtlz4(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A spherical front, with most points at its edges. By default M + 9 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return _spherical(position**100, _squares(distance))

    return _dtlz(4, evaluate, objectives, variables, 10, lambda: fronts.sphere(objectives))


def dtlz5(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A front that is a curve, for up to three objectives. By default M + 9 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return _narrowing(position, _squares(distance))

    return _dtlz(5, evaluate, objectives, variables, 10, _arc(objectives))


def dtlz6(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """The front of dtlz5, harder to approach. By default M + 9 variables."""

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        return _narrowing(position, (distance**0.1).sum(axis=1, keepdims=True))

    return _dtlz(6, evaluate, objectives, variables, 10, _arc(objectives))


def dtlz7(*, objectives: int = 3, variables: int | None = None) -> Problem:
    """A front in 2^(M−1) pieces. By default M + 19 variables."""

    def waves(position: Matrix) -> Matrix:
        dips: Matrix = -position * (1 + np.sin(3 * np.pi * position))
        return dips

    def evaluate(position: Matrix, distance: Matrix) -> Matrix:
        height = objectives * (2 + 9 * distance.mean(axis=1))
        return np.column_stack((position, height + waves(position).sum(axis=1)))

    def front() -> Matrix:
        position = fronts.record_lows(waves, fronts.cube(objectives - 1))
        return evaluate(position, np.zeros((len(position), 1)))

    return _dtlz(7, evaluate, objectives, variables, 20, front)


def _dtlz(
    number: int,
    evaluate: Callable[[Matrix, Matrix], Matrix],
    objectives: int,
    variables: int | None,
    usual_distance: int,
    front: Callable[[], Matrix] | None,
) -> Problem:
    position = objectives - 1
    variables = position + usual_distance if variables is None else variables
    checks.enough_variables(f"dtlz{number} with {objectives} objectives", variables, objectives)
    return Problem(
        lambda x: evaluate(x[:, :position], x[:, position:]),
        np.zeros(variables),
        np.ones(variables),
        objectives,
        vectorized=True,
        name=f"dtlz{number}",
        front=front,
        ideal=np.zeros(objectives),
    )


def _squares(distance: Matrix) -> Matrix:
    total: Matrix = np.square(distance - 0.5).sum(axis=1, keepdims=True)
    return total


def _rastrigin(distance: Matrix) -> Matrix:
    centred = distance - 0.5
    terms = np.square(centred) - np.cos(20 * np.pi * centred)
    total: Matrix = 100 * (distance.shape[1] + terms.sum(axis=1, keepdims=True))
    return total


def _spherical(position: Matrix, g: Matrix) -> Matrix:
    return fronts.on_sphere(position) * (1 + g)


def _narrowing(position: Matrix, g: Matrix) -> Matrix:
    """All angles but the first close in on 45° as g falls to 0."""
    narrowed = (0.5 + g * position) / (1 + g)
    narrowed[:, 0] = position[:, 0]
    return _spherical(narrowed, g)


def _arc(objectives: int) -> Callable[[], Matrix] | None:
    """Above three objectives, points with g > 0 are optimal too, and no formula gives them."""
    if objectives > 3:
        return None
    return lambda: _narrowing(fronts.cube(1).repeat(objectives - 1, axis=1), np.zeros((1, 1)))
