"""Shapes of true fronts, and evenly spread parameters at which to sample them."""

import math
from collections.abc import Callable

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.lattices import prime_roots, simplex_lattice

POINTS = 5000


def nested_products(kept: Matrix, turned: Matrix) -> Matrix:
    """Return k1·…·k(M−1), k1·…·k(M−2)·t(M−1), …, k1·t2, t1: the form of DTLZ and WFG shapes."""
    products = np.empty((len(kept), kept.shape[1] + 1))
    products[:, -1] = 1
    kept.cumprod(axis=1, out=products[:, -2::-1])
    products[:, :0:-1] *= turned
    return products


def on_sphere(places: Matrix) -> Matrix:
    """Map M − 1 places in [0, 1] to the positive part of the unit sphere, as DTLZ2 does."""
    angles = places * (np.pi / 2)
    return nested_products(np.cos(angles), np.sin(angles))


def line() -> Matrix:
    """Return points from (0, 1) to (1, 0)."""
    first = np.linspace(0, 1, POINTS)
    return np.column_stack((first, 1 - first))


def simplex(objectives: int) -> Matrix:
    """Return points that sum to 1, corners included, on Das and Dennis's lattice.

    With many objectives the whole lattice lies on the boundary. It then gets half of the points,
    and a low-discrepancy sequence fills the inside.
    """
    divisions = _divisions(objectives, POINTS)
    if divisions >= objectives:
        return simplex_lattice(divisions, objectives)
    boundary = simplex_lattice(_divisions(objectives, POINTS // 2), objectives)
    cuts = np.sort(_kronecker(objectives - 1, POINTS - len(boundary)), axis=1)
    return np.concatenate((boundary, np.diff(cuts, axis=1, prepend=0, append=1)))


def sphere(objectives: int) -> Matrix:
    """Return points on the positive part of the unit sphere, corners included."""
    points = simplex(objectives)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def cube(dimensions: int) -> Matrix:
    """Return points in the unit cube, with the origin, its neighbours and the far corner."""
    side = round(POINTS ** (1 / dimensions))
    if side >= 8:
        grid: Matrix = np.indices([side] * dimensions).reshape(dimensions, -1).T / (side - 1)
        return grid
    corners = np.vstack((np.zeros(dimensions), np.eye(dimensions), np.ones(dimensions)))
    return np.concatenate((corners, _kronecker(dimensions, POINTS - len(corners))))


def record_lows(curve: Callable[[Vector], Vector], shares: Matrix) -> Matrix:
    """Map [0, 1] evenly onto the places where `curve` is lower than anywhere to their left.

    These are the pieces of a disconnected front.
    """
    places = np.linspace(0, 1, 100_001)
    lowest = np.minimum.accumulate(curve(places))
    records = places[np.diff(lowest, prepend=np.inf) < 0]
    picked: Matrix = records[(shares * (len(records) - 1)).round().astype(np.intp)]
    return picked


def _divisions(objectives: int, most_points: int) -> int:
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= most_points:
        divisions += 1
    return divisions


def _kronecker(dimensions: int, count: int) -> Matrix:
    return np.outer(np.arange(1.0, count + 1), prime_roots(dimensions)) % 1
