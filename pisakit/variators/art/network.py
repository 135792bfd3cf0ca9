"""Gaussian ART's learning rules, compiled. Equation numbers are those of the MARTEDA paper.

Each input meets every node, but only a few are near enough to matter. So a block of inputs is
first compared with all nodes by one matrix product in single precision. The rules then run in
double precision on the nodes which that cannot rule out, and give the network of a full search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import kernel

_BLOCK = 128
_CHUNK = 128


class Network(NamedTuple):
    centres: Matrix
    variances: Matrix
    weights: Vector  # η
    log_volumes: Vector  # ln ∏σ


class Screen(NamedTuple):
    """Squared distances in units of `unit`, each within `slack` of the truth."""

    # From each input of the block to each node, as the node was when the block began.
    distances: NDArray[np.float32]
    # Beyond this a node matches nothing. It is infinite for a node that has changed since.
    radii: NDArray[np.float32]
    unit: float
    slack: float


def resonate(
    points: Matrix, order: Indices, first_variances: Vector, reach: float, limit: int
) -> tuple[Matrix, Matrix, Indices]:
    """Learn the points in `order`. Return centres, variances and each point's most active node.

    A node matches a point when their squared distance in deviations is below `reach`, −2 ln ρ.
    """
    count, variables = points.shape
    network = Network(*np.empty((2, limit, variables)), *np.empty((2, limit)))
    middle = points.mean(axis=0)
    scale = max(np.linalg.norm(points - middle, axis=1).max(), 1e-100)
    distances, radii = np.zeros((_BLOCK, limit), np.float32), np.zeros(limit, np.float32)
    screen = Screen(distances, radii, float(scale**2), 4 * (variables + 8) * 2.0**-23)
    # |x − c|² is the product of (−2x, 1, |x|²) and (c, |c|², 1).
    inputs = _extended((points[order] - middle) / scale)
    inputs[:, :-2] *= -2
    inputs[:, -2:] = inputs[:, :-3:-1].copy()
    centres = np.zeros((limit, variables + 2), np.float32)
    labels, nodes = np.empty(count, dtype=np.intp), 0
    for start in range(0, count, _BLOCK):
        rows = order[start : start + _BLOCK]
        if nodes:
            changed = np.flatnonzero(np.isinf(radii))
            centres[changed] = _extended((network.centres[changed] - middle) / scale)
            widest = reach * network.variances[changed].max(axis=1) / screen.unit
            radii[changed] = np.minimum(widest, 8) + 2 * screen.slack
            block = inputs[start : start + _BLOCK]
            np.matmul(block, centres[:nodes].T, out=distances[: len(rows), :nodes])
        guesses = distances.argmin(axis=1) if nodes == limit else np.zeros(_BLOCK, dtype=np.intp)
        nodes = _learn(
            network, nodes, screen, guesses, points, rows, first_variances, reach, labels
        )
    return network.centres[:nodes], network.variances[:nodes], labels


def _extended(points: Matrix) -> NDArray[np.float32]:
    extended = np.ones((len(points), points.shape[1] + 2), np.float32)
    extended[:, :-2] = points
    extended[:, -2] = np.einsum("ij,ij->i", points, points)
    return extended


@kernel
def _learn(
    network: Network,
    nodes: int,
    screen: Screen,
    guesses: Indices,
    points: Matrix,
    rows: Indices,
    first_variances: Vector,
    reach: float,
    labels: Indices,
) -> int:
    """Learn one block, and return `nodes`. `guesses` are nodes that are likely to be nearest."""
    centres, variances, weights, log_volumes = network
    near = np.empty(len(weights), dtype=np.intp)
    strengths = np.empty(len(weights))  # ln g, as g itself overflows with many variables
    for place in range(len(rows)):
        point, bound = points[rows[place]], 0.0
        if nodes == len(weights):
            bound = _squared_distance(point, centres[guesses[place]]) / screen.unit
        found = _near(screen.distances[place], screen.radii, nodes, bound + 2 * screen.slack, near)
        best = _match(network, point, near[:found], reach, strengths)
        if best >= 0:
            _share(network, point, near[:found], strengths, best, screen.radii)
        elif nodes < len(weights):
            best, nodes = nodes, nodes + 1
            for variable in range(len(point)):
                centres[best, variable] = point[variable]
                variances[best, variable] = first_variances[variable]
            weights[best], log_volumes[best] = 1.0, _log_volume(first_variances)
        else:
            best = _nearest(point, centres, near[:found])
            _move(network, point, best, 1.0)
        screen.radii[best] = np.inf
        labels[rows[place]] = best
    return nodes


@kernel
def _near(
    distances: NDArray[np.float32],
    radii: NDArray[np.float32],
    nodes: int,
    bound: float,
    near: Indices,
) -> int:
    """List the nodes that are within `bound` or their own radius, and return how many there are."""
    found, least = 0, np.float32(bound)
    for start in range(0, nodes, _CHUNK):
        stop = min(start + _CHUNK, nodes)
        some, theirs = distances[start:stop], radii[start:stop]
        # This loop has no branch, so it vectorises, and most chunks end with it.
        has_any = False
        for node in range(len(some)):
            has_any |= (some[node] < least) | (some[node] < theirs[node])
        for node in range(len(some) if has_any else 0):
            near[found] = start + node
            found += (some[node] < least) | (some[node] < theirs[node])
    return found


@kernel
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


@kernel
def _nearest(point: Vector, centres: Matrix, near: Indices) -> int:
    nearest, least = 0, np.inf
    for node in near:
        distance = _squared_distance(point, centres[node])
        if distance < least:
            nearest, least = node, distance
    return nearest


@kernel
def _squared_distance(point: Vector, centre: Vector) -> float:
    total = 0.0
    for variable in range(len(point)):
        total += (point[variable] - centre[variable]) ** 2
    return total


@kernel
def _share(
    network: Network,
    point: Vector,
    near: Indices,
    strengths: Vector,
    best: int,
    radii: NDArray[np.float32],
) -> None:
    """Let each matching node learn the point in proportion to its strength (eq. 9)."""
    total = 0.0
    for node in near:
        if strengths[node] > -np.inf:
            total += np.exp(strengths[node] - strengths[best])
    for node in near:
        if strengths[node] > -np.inf:
            _move(network, point, node, np.exp(strengths[node] - strengths[best]) / total)
            radii[node] = np.inf


@kernel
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


@kernel
def _log_volume(variances: Vector) -> float:
    total = 0.0
    for variance in variances:
        total += np.log(variance)
    return total / 2
