"""Gaussian ART's learning rules, compiled. Equation numbers are those of the MARTEDA paper.

Each input meets every node, but only a few are near enough to matter. The rules run on the nodes
which a `Screen` cannot rule out, and give the network of a full search.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import in_place_kernel
from pisakit.variators.art.screening import (
    BLOCK,
    Screen,
    Screening,
    likely_nearest,
    list_near,
    mark_changed,
)


class Network(NamedTuple):
    centres: Matrix
    variances: Matrix
    weights: Vector  # η
    log_volumes: Vector  # ln ∏σ


def resonate(
    points: Matrix, order: Indices, first_variances: Vector, reach: float, limit: int
) -> tuple[Matrix, Matrix, Indices]:
    """Learn the points in `order`. Return centres, variances and each point's most active node.

    A node matches a point when their squared distance in deviations is below `reach`, −2 ln ρ.
    """
    count, variables = points.shape
    network = Network(*np.empty((2, limit, variables)), *np.empty((2, limit)))
    screening = Screening(points, limit, reach)
    labels, nodes = np.empty(count, dtype=np.intp), 0
    scratch = np.empty(limit, dtype=np.intp), np.empty(limit)
    for start in range(0, count, BLOCK):
        rows = order[start : start + BLOCK]
        screen = screening.of(rows, network.centres[:nodes], network.variances[:nodes])
        nodes = _learn(
            network, nodes, screen, points, rows, first_variances, reach, labels, scratch
        )
    return network.centres[:nodes], network.variances[:nodes], labels


@in_place_kernel
def _learn(
    network: Network,
    nodes: int,
    screen: Screen,
    points: Matrix,
    rows: Indices,
    first_variances: Vector,
    reach: float,
    labels: Indices,
    scratch: tuple[Indices, Vector],
) -> int:
    """Learn one block, and return `nodes`."""
    centres, variances, weights, log_volumes = network
    near, strengths = scratch  # a strength is ln g, as g itself overflows with many variables
    for place in range(len(rows)):
        point, bound = points[rows[place]], 0.0
        if nodes == len(weights):
            bound = _squared_distance(point, centres[likely_nearest(screen, place)])
        found = list_near(screen, place, nodes, bound, near)
        best = _match(network, point, near[:found], reach, strengths)
        if best >= 0:
            _share(network, point, near[:found], strengths, best, screen)
        elif nodes < len(weights):
            best, nodes = nodes, nodes + 1
            for variable in range(len(point)):
                centres[best, variable] = point[variable]
                variances[best, variable] = first_variances[variable]
            weights[best], log_volumes[best] = 1.0, _log_volume(first_variances)
        else:
            best = _nearest(point, centres, near[:found])
            _move(network, point, best, 1.0)
        mark_changed(screen, best)
        labels[rows[place]] = best
    return nodes


@in_place_kernel
def _match(network: Network, point: Vector, near: Indices, reach: float, strengths: Vector) -> int:
    """Fill in the strengths of the nodes `near` (eqs. 6, 7). Return the best match, or -1."""
    centres, variances, weights, log_volumes = network
    best = -1
    for node in near:
        strengths[node], distance = -np.inf, 0.0
        for variable in range(len(point)):
            distance += (point[variable] - centres[node, variable]) ** 2 / variances[node, variable]
            if distance >= reach:
                break
        if distance < reach:
            strengths[node] = np.log(weights[node]) - log_volumes[node] - distance / 2
            if best < 0 or strengths[node] > strengths[best]:
                best = node
    return best


@in_place_kernel
def _nearest(point: Vector, centres: Matrix, near: Indices) -> int:
    nearest, least = 0, np.inf
    for node in near:
        distance = _squared_distance(point, centres[node])
        if distance < least:
            nearest, least = node, distance
    return nearest


@in_place_kernel
def _squared_distance(point: Vector, centre: Vector) -> float:
    total = 0.0
    for variable in range(len(point)):
        total += (point[variable] - centre[variable]) ** 2
    return total


@in_place_kernel
def _share(
    network: Network,
    point: Vector,
    near: Indices,
    strengths: Vector,
    best: int,
    screen: Screen,
) -> None:
    """Let each matching node learn the point in proportion to its strength (eq. 9)."""
    total = 0.0
    for node in near:
        if strengths[node] > -np.inf:
            total += np.exp(strengths[node] - strengths[best])
    for node in near:
        if strengths[node] > -np.inf:
            _move(network, point, node, np.exp(strengths[node] - strengths[best]) / total)
            mark_changed(screen, node)


@in_place_kernel
def _move(network: Network, point: Vector, node: int, activation: float) -> None:
    """Apply eqs. 12 to 15, without their cancellation."""
    centre, variances = network.centres[node], network.variances[node]
    network.weights[node] += activation
    rate = activation / network.weights[node]
    for variable in range(len(point)):
        offset = point[variable] - centre[variable]
        centre[variable] += rate * offset
        variances[variable] = (1 - rate) * (variances[variable] + rate * offset**2)
    network.log_volumes[node] = _log_volume(variances)


@in_place_kernel
def _log_volume(variances: Vector) -> float:
    total = 0.0
    for variance in variances:
        total += np.log(variance)
    return total / 2
