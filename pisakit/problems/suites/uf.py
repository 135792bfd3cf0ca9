"""The unconstrained problems of the CEC 2009 competition (Zhang and others, 2008).

The first M − 1 variables give a place on the front. The others are dealt in turn to the objectives,
and each adds a penalty for its offset y from a curve that depends on the place.
"""

from collections.abc import Callable

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.problems import checks
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts


def uf1(*, variables: int = 30) -> Problem:
    """A convex front, whose optimal variables follow a sine curve."""
    return _uf(1, variables, _root, _sine, _mean_square)


def uf2(*, variables: int = 30) -> Problem:
    """A convex front, whose optimal variables follow a spiral."""

    def curve(place: Matrix, j: Vector) -> Matrix:
        phase = j * (np.pi / variables)
        radius = 0.3 * place**2 * np.cos(24 * np.pi * place + 4 * phase) + 0.6 * place
        # For odd j the sine becomes a cosine.
        return radius * np.sin(6 * np.pi * place + phase + j % 2 * (np.pi / 2))

    return _uf(2, variables, _root, curve, _mean_square)


def uf3(*, variables: int = 30) -> Problem:
    """A convex front behind many local ones."""

    def curve(place: Matrix, j: Vector) -> Matrix:
        return place ** (0.5 + 1.5 * (j - 2) / (variables - 2))

    return _uf(3, variables, _root, curve, _griewank, bounds=(0, 1))


def uf4(*, variables: int = 30) -> Problem:
    """A concave front, with a penalty that fades away from the optimum."""

    def penalty(y: Matrix, j: Vector) -> Vector:
        return _twice_mean(np.abs(y) / (1 + np.exp(2 * np.abs(y))))

    def shape(place: Matrix) -> Matrix:
        return np.hstack((place, 1 - place**2))

    return _uf(4, variables, shape, _sine, penalty, bounds=(-2, 2))


def uf5(*, variables: int = 30) -> Problem:
    """A front of 21 separate points."""

    def shape(place: Matrix) -> Matrix:
        return _line(place) + 0.15 * np.abs(np.sin(20 * np.pi * place))

    def penalty(y: Matrix, j: Vector) -> Vector:
        return _twice_mean(2 * y**2 - np.cos(4 * np.pi * y) + 1)

    return _uf(5, variables, shape, _sine, penalty, lambda: _line(np.arange(21.0)[:, None] / 20))


def uf6(*, variables: int = 30) -> Problem:
    """A linear front of one point and two pieces."""

    def shape(place: Matrix) -> Matrix:
        return _line(place) + np.maximum(0.7 * np.sin(4 * np.pi * place), 0)

    def front() -> Matrix:
        piece = np.linspace(0.25, 0.5, fronts.POINTS // 2)
        return _line(np.concatenate(([0], piece, piece + 0.5))[:, None])

    return _uf(6, variables, shape, _sine, _griewank, front)


def uf7(*, variables: int = 30) -> Problem:
    """A linear front, with most points at one end."""

    def shape(place: Matrix) -> Matrix:
        return _line(place**0.2)

    return _uf(7, variables, shape, _sine, _mean_square, lambda: fronts.simplex(2))


def uf8(*, variables: int = 30) -> Problem:
    """Three objectives and a spherical front."""
    return _uf_3d(8, variables, fronts.on_sphere, _mean_square, lambda: fronts.sphere(3))


def uf9(*, variables: int = 30) -> Problem:
    """Three objectives and a flat front in two pieces."""

    def shape(place: Matrix) -> Matrix:
        first, second = place[:, :1], place[:, 1:]
        bump = np.maximum(0.55 * (1 - 4 * (2 * first - 1) ** 2), 0)
        return np.hstack(((_line(first) + bump) * second, 1 - second))

    def front() -> Matrix:
        # Squeeze each half of the triangle towards its outer edge. Its middle line goes both ways.
        triangle = fronts.simplex(3)
        half = triangle[triangle[:, 0] <= triangle[:, 1]]
        piece = half + half[:, :1] * (-0.5, 0.5, 0)
        return np.unique(np.concatenate((piece, piece[:, [1, 0, 2]])), axis=0)

    return _uf_3d(9, variables, shape, _mean_square, front)


def uf10(*, variables: int = 30) -> Problem:
    """Three objectives and a spherical front behind many local ones."""

    def penalty(y: Matrix, j: Vector) -> Vector:
        return _twice_mean(4 * y**2 - np.cos(8 * np.pi * y) + 1)

    return _uf_3d(10, variables, fronts.on_sphere, penalty, lambda: fronts.sphere(3))


def _uf_3d(
    number: int,
    variables: int,
    shape: Callable[[Matrix], Matrix],
    penalty: Callable[[Matrix, Vector], Vector],
    front: Callable[[], Matrix],
) -> Problem:
    def curve(place: Matrix, j: Vector) -> Matrix:
        return 2 * place[:, 1:] * np.sin(2 * np.pi * place[:, :1] + j * (np.pi / variables))

    return _uf(number, variables, shape, curve, penalty, front, bounds=(-2, 2), objectives=3)


def _uf(
    number: int,
    variables: int,
    shape: Callable[[Matrix], Matrix],
    curve: Callable[[Matrix, Vector], Matrix],
    penalty: Callable[[Matrix, Vector], Vector],
    front: Callable[[], Matrix] | None = None,
    *,
    bounds: tuple[float, float] = (-1, 1),
    objectives: int = 2,
) -> Problem:
    position = objectives - 1
    checks.enough_variables(f"uf{number}", variables, position + objectives)
    j = np.arange(position + 1.0, variables + 1)

    def evaluate(x: Matrix) -> Matrix:
        place = x[:, :position]
        y = x[:, position:] - curve(place, j)
        values = shape(place)
        for objective in range(objectives):
            dealt = slice((objective + 1) % objectives, None, objectives)
            values[:, objective] += penalty(y[:, dealt], j[dealt])
        return values

    lower, upper = np.repeat([(0, 1), bounds], (position, len(j)), axis=0).T
    return Problem(
        evaluate,
        lower,
        upper,
        objectives,
        vectorized=True,
        name=f"uf{number}",
        front=front or (lambda: shape(fronts.cube(1))),
        ideal=np.zeros(objectives),
    )


def _line(place: Matrix) -> Matrix:
    return np.hstack((place, 1 - place))


def _root(place: Matrix) -> Matrix:
    return np.hstack((place, 1 - np.sqrt(place)))


def _sine(place: Matrix, j: Vector) -> Matrix:
    wave: Matrix = np.sin(6 * np.pi * place + j * (np.pi / j[-1]))
    return wave


def _twice_mean(terms: Matrix) -> Vector:
    total: Vector = terms.sum(axis=1) * (2 / terms.shape[1])
    return total


def _mean_square(y: Matrix, j: Vector) -> Vector:
    return _twice_mean(y**2)


def _griewank(y: Matrix, j: Vector) -> Vector:
    ripple: Vector = np.cos(y * (20 * np.pi / np.sqrt(j))).prod(axis=1)
    return 4 * _mean_square(y, j) + (1 - ripple) * (4 / len(j))
