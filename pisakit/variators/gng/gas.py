"""MB-GNG's learning rules, compiled. Equation numbers are those of the MONEDA journal paper.

The arrays have room for the full network; `nodes` and `edges` count the part in use.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import in_place_kernel, kernel

AGE = 2


class Gas(NamedTuple):
    centres: Matrix  # a row for each node, so that moving one vectorises
    columns: Matrix  # the same transposed, so that the search for the nearest does
    errors: Vector
    links: Indices  # a column for each edge: its two nodes and its age


class Rules(NamedTuple):
    insert_every: int
    max_age: int
    winner_rate: float
    neighbour_rate: float
    repulsion: float
    repulsion_range: float
    split_decay: float
    error_decay: float


class _Scratch(NamedTuple):
    """Room for one input's work, with a place for each node."""

    distances: Vector
    edges: Indices
    neighbours: Indices


def new_gas(first_centres: Matrix, limit: int, max_age: int) -> Gas:
    centres = np.zeros((limit, first_centres.shape[1]))
    centres[: len(first_centres)] = first_centres
    # A node is born with two edges and gains at most one with each win, which ages the others.
    links = np.empty((3, limit * min(limit, max_age + 3)), dtype=np.intp)
    return Gas(centres, centres.T.copy(), np.zeros(limit), links)


def present(
    gas: Gas, nodes: int, edges: int, inputs: Matrix, seen: int, rules: Rules
) -> tuple[int, int]:
    """Learn the inputs, after `seen` earlier ones. Return `nodes` and `edges`."""
    limit = len(gas.errors)
    scratch = _Scratch(np.empty(limit), np.empty(limit, np.intp), np.empty(limit, np.intp))
    return _present(gas, nodes, edges, inputs, seen, rules, scratch)


@kernel
def nearest_nodes(gas: Gas, nodes: int, points: Matrix) -> Indices:
    distances = np.empty(nodes)
    labels = np.empty(len(points), dtype=np.intp)
    for row in range(len(points)):
        labels[row] = _two_nearest(gas.columns, nodes, points[row], distances)[0]
    return labels


@in_place_kernel
def _present(
    gas: Gas, nodes: int, edges: int, inputs: Matrix, seen: int, rules: Rules, scratch: _Scratch
) -> tuple[int, int]:
    for row in range(len(inputs)):
        winner, second = _two_nearest(gas.columns, nodes, inputs[row], scratch.distances)
        gas.errors[winner] += scratch.distances[winner]  # eq. 7
        edges, degree = _link(gas.links, edges, winner, second, scratch.edges)
        own_edges = scratch.edges[:degree]
        edges, kept = _age(gas.links, edges, winner, own_edges, rules.max_age, scratch.neighbours)
        _adapt(gas, inputs[row], winner, scratch.neighbours[:kept], rules, scratch.distances)
        if kept < degree:
            nodes = _drop_isolated(gas, nodes, edges, scratch.neighbours)
        seen += 1
        if seen % rules.insert_every == 0 and nodes < len(gas.errors):
            _insert(gas, nodes, edges, rules)
            nodes, edges = nodes + 1, edges + 1
    return nodes, edges


@in_place_kernel
def _two_nearest(columns: Matrix, nodes: int, point: Vector, distances: Vector) -> tuple[int, int]:
    """Return the two nearest nodes, and leave every node's squared distance in `distances`."""
    odd = len(point) % 2
    for node in range(nodes):
        distances[node] = (columns[0, node] - point[0]) ** 2 if odd else 0.0
    # Two variables a pass halve the traffic to `distances`.
    for variable in range(odd, len(point), 2):
        xs, ys = columns[variable], columns[variable + 1]
        x, y = point[variable], point[variable + 1]
        for node in range(nodes):
            distances[node] = distances[node] + (xs[node] - x) ** 2 + (ys[node] - y) ** 2
    first, second, least, next_least = 0, 0, np.inf, np.inf
    for node in range(nodes):
        distance = distances[node]
        if distance < least:
            first, second, least, next_least = node, first, distance, least
        elif distance < next_least:
            second, next_least = node, distance
    return first, second


@in_place_kernel
def _other_end(links: Indices, edge: int, node: int) -> int:
    """Return the node that `edge` joins to `node`, or -1."""
    first: int = links[0, edge]
    second: int = links[1, edge]
    return second if first == node else first if second == node else -1


@in_place_kernel
def _link(
    links: Indices, edges: int, winner: int, second: int, own_edges: Indices
) -> tuple[int, int]:
    """Give two nodes an edge of age 0, and list the winner's edges. Return both counts of edges."""
    degree = 0
    for start in range(0, edges, 64):
        # Marking 64 edges in one word vectorises.
        firsts, seconds, marks = links[0, start:edges], links[1, start:edges], 0
        for bit in range(min(len(firsts), 64)):
            marks |= ((firsts[bit] == winner) | (seconds[bit] == winner)) << bit
        while marks:
            own_edges[degree] = start + trailing_zeros(marks)
            degree, marks = degree + 1, marks & (marks - 1)
    own_edges[degree], place = edges, 0
    while place < degree and _other_end(links, own_edges[place], winner) != second:
        place += 1
    edge = own_edges[place]
    links[0, edge], links[1, edge], links[AGE, edge] = winner, second, 0
    return max(edges, edge + 1), max(degree, place + 1)


@in_place_kernel
def _age(
    links: Indices, edges: int, winner: int, own_edges: Indices, max_age: int, neighbours: Indices
) -> tuple[int, int]:
    """Age the winner's edges and drop the old. List its remaining `neighbours`.

    Return `edges` and the number of neighbours.
    """
    kept = 0
    for edge in own_edges[::-1]:
        links[AGE, edge] += 1
        if links[AGE, edge] <= max_age:
            neighbours[kept] = links[0, edge] + links[1, edge] - winner
            kept += 1
        else:
            edges -= 1
            for field in range(3):
                links[field, edge] = links[field, edges]
    return edges, kept


@in_place_kernel
def _adapt(
    gas: Gas, point: Vector, winner: int, neighbours: Indices, rules: Rules, scratch: Vector
) -> None:
    """Pull the winner and its neighbours to the point, and push them apart (eqs. 8 and 9)."""
    middle, mean_gap = gas.centres[winner], 0.0
    gaps = pushes = scratch
    # Two sums at a time, because each addition must wait for the one before.
    for place in range(0, len(neighbours), 2):
        one, other = neighbours[place], neighbours[min(place + 1, len(neighbours) - 1)]
        xs, ys, x_squares, y_squares = gas.centres[one], gas.centres[other], 0.0, 0.0
        for variable in range(len(point)):
            x_squares += (xs[variable] - middle[variable]) ** 2
            y_squares += (ys[variable] - middle[variable]) ** 2
        gaps[one], gaps[other] = np.sqrt(x_squares), np.sqrt(y_squares)
    for node in neighbours:
        mean_gap += gaps[node] / len(neighbours)
    for node in neighbours:
        gap = gaps[node]
        force = rules.repulsion * np.exp(-gap / rules.repulsion_range)
        # Coincident centres have no direction to part in.
        pushes[node] = force * (mean_gap / gap) if gap > 0 else 0.0
    for node in neighbours:
        centre, push = gas.centres[node], pushes[node]
        for variable in range(len(point)):
            pull = rules.neighbour_rate * (point[variable] - centre[variable])
            centre[variable] += pull + push * (centre[variable] - middle[variable])
        _copy_to_column(gas, node)
    for variable in range(len(point)):
        middle[variable] += rules.winner_rate * (point[variable] - middle[variable])
    _copy_to_column(gas, winner)


@in_place_kernel
def _copy_to_column(gas: Gas, node: int) -> None:
    centre, column = gas.centres[node], gas.columns[:, node]
    for variable in range(len(centre)):
        column[variable] = centre[variable]


@in_place_kernel
def _drop_isolated(gas: Gas, nodes: int, edges: int, places: Indices) -> int:
    """Remove the nodes without an edge, keeping the others in order. Return `nodes`."""
    places[:nodes] = 0
    for edge in range(edges):
        places[gas.links[0, edge]] = places[gas.links[1, edge]] = 1
    left = 0
    for node in range(nodes):
        if not places[node]:
            continue
        if left < node:
            gas.errors[left] = gas.errors[node]
            for variable in range(len(gas.columns)):
                gas.centres[left, variable] = gas.centres[node, variable]
            _copy_to_column(gas, left)
        places[node] = left
        left += 1
    for edge in range(edges if left < nodes else 0):
        for end in range(2):
            gas.links[end, edge] = places[gas.links[end, edge]]
    return left


@in_place_kernel
def _insert(gas: Gas, nodes: int, edges: int, rules: Rules) -> None:
    """Put a node halfway between the worst node and its worst neighbour (eqs. 10 to 13)."""
    centres, columns, errors, links = gas
    worst, partner, split = 0, -1, -1
    for node in range(nodes):
        if errors[node] > errors[worst]:
            worst = node
    for edge in range(edges):
        neighbour = _other_end(links, edge, worst)
        if neighbour >= 0 and (partner < 0 or errors[neighbour] > errors[partner]):
            partner, split = neighbour, edge
    for variable in range(len(columns)):
        centres[nodes, variable] = (centres[worst, variable] + centres[partner, variable]) / 2
    _copy_to_column(gas, nodes)
    links[0, split], links[1, split], links[AGE, split] = nodes, worst, 0
    links[0, edges], links[1, edges], links[AGE, edges] = nodes, partner, 0
    errors[worst] *= rules.split_decay
    errors[partner] *= rules.split_decay
    errors[nodes] = (errors[worst] + errors[partner]) / 2
    for node in range(nodes + 1):
        errors[node] *= rules.error_decay
