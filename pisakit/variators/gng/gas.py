"""MB-GNG's learning rules, compiled. Equation numbers are those of the MONEDA journal paper.

The arrays have room for the full network; `nodes` and `edges` count the part in use.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import kernel

AGE = 2


class Gas(NamedTuple):
    centres: Matrix  # a column for each node, so that the search for the nearest vectorises
    errors: Vector
    links: Indices  # a row for each edge: its two nodes and its age


class Rules(NamedTuple):
    insert_every: int
    max_age: int
    winner_rate: float
    neighbour_rate: float
    repulsion: float
    repulsion_range: float
    split_decay: float
    error_decay: float


def new_gas(first_centres: Matrix, limit: int, max_age: int) -> Gas:
    centres = np.zeros((first_centres.shape[1], limit))
    centres[:, : len(first_centres)] = first_centres.T
    # A node is born with two edges and gains at most one with each win, which ages the others.
    links = np.empty((limit * min(limit, max_age + 3), 3), dtype=np.intp)
    return Gas(centres, np.zeros(limit), links)


@kernel
def present(
    gas: Gas, nodes: int, edges: int, points: Matrix, order: Indices, seen: int, rules: Rules
) -> tuple[int, int]:
    """Learn the points in `order`, after `seen` earlier inputs. Return `nodes` and `edges`."""
    distances = np.empty(len(gas.errors))
    neighbours = np.empty(len(gas.errors), dtype=np.intp)
    for row in order:
        winner = _nearest(gas.centres, nodes, points[row], distances)
        gas.errors[winner] += distances[winner]  # eq. 7
        distances[winner] = np.inf
        edges = _link(gas.links, edges, winner, _lowest(distances, nodes))
        edges, kept, lost = _age(gas.links, edges, winner, rules.max_age, neighbours)
        _adapt(gas.centres, points[row], winner, neighbours[:kept], rules, distances)
        if lost:
            nodes = _drop_isolated(gas, nodes, edges)
        seen += 1
        if seen % rules.insert_every == 0 and nodes < len(gas.errors):
            _insert(gas, nodes, edges, rules)
            nodes, edges = nodes + 1, edges + 1
    return nodes, edges


@kernel
def nearest_nodes(centres: Matrix, nodes: int, points: Matrix) -> Indices:
    distances = np.empty(nodes)
    labels = np.empty(len(points), dtype=np.intp)
    for row in range(len(points)):
        labels[row] = _nearest(centres, nodes, points[row], distances)
    return labels


@kernel
def _nearest(centres: Matrix, nodes: int, point: Vector, distances: Vector) -> int:
    """Return the nearest node, and leave every node's squared distance in `distances`."""
    for node in range(nodes):
        distances[node] = 0
    for variable in range(len(point)):
        value = point[variable]
        for node in range(nodes):
            distances[node] += (centres[variable, node] - value) ** 2
    return _lowest(distances, nodes)


@kernel
def _lowest(values: Vector, count: int) -> int:
    lowest = 0
    for place in range(1, count):
        if values[place] < values[lowest]:
            lowest = place
    return lowest


@kernel
def _other_end(links: Indices, edge: int, node: int) -> int:
    """Return the node that `edge` joins to `node`, or -1."""
    first: int = links[edge, 0]
    second: int = links[edge, 1]
    return second if first == node else first if second == node else -1


@kernel
def _link(links: Indices, edges: int, first: int, second: int) -> int:
    """Give two nodes an edge of age 0, and return `edges`."""
    edge = 0
    while edge < edges and _other_end(links, edge, first) != second:
        edge += 1
    links[edge, 0], links[edge, 1], links[edge, AGE] = first, second, 0
    return max(edges, edge + 1)


@kernel
def _age(
    links: Indices, edges: int, winner: int, max_age: int, neighbours: Indices
) -> tuple[int, int, bool]:
    """Age the winner's edges and drop the old. List its remaining `neighbours`.

    Return `edges`, the number of neighbours, and whether it lost any.
    """
    left, kept = edges, 0
    for edge in range(edges - 1, -1, -1):
        neighbour = _other_end(links, edge, winner)
        if neighbour < 0:
            continue
        links[edge, AGE] += 1
        if links[edge, AGE] <= max_age:
            neighbours[kept] = neighbour
            kept += 1
        else:
            left -= 1
            for field in range(3):
                links[edge, field] = links[left, field]
    return left, kept, left < edges


@kernel
def _adapt(
    centres: Matrix, point: Vector, winner: int, neighbours: Indices, rules: Rules, gaps: Vector
) -> None:
    """Pull the winner and its neighbours to the point, and push them apart (eqs. 8 and 9)."""
    mean_gap = 0.0
    for node in neighbours:
        squares = 0.0
        for variable in range(len(point)):
            squares += (centres[variable, node] - centres[variable, winner]) ** 2
        gaps[node] = np.sqrt(squares)
        mean_gap += gaps[node] / len(neighbours)
    for node in neighbours:
        push = 0.0  # coincident centres have no direction to part in
        if gaps[node] > 0:
            push = rules.repulsion * np.exp(-gaps[node] / rules.repulsion_range)
            push *= mean_gap / gaps[node]
        for variable in range(len(point)):
            centre = centres[variable, node]
            pull = rules.neighbour_rate * (point[variable] - centre)
            centres[variable, node] += pull + push * (centre - centres[variable, winner])
    for variable in range(len(point)):
        step = point[variable] - centres[variable, winner]
        centres[variable, winner] += rules.winner_rate * step


@kernel
def _drop_isolated(gas: Gas, nodes: int, edges: int) -> int:
    """Remove the nodes without an edge, keeping the others in order. Return `nodes`."""
    places = np.zeros(nodes, dtype=np.intp)
    for edge in range(edges):
        places[gas.links[edge, 0]] = places[gas.links[edge, 1]] = 1
    left = 0
    for node in range(nodes):
        if not places[node]:
            continue
        if left < node:
            gas.errors[left] = gas.errors[node]
            for variable in range(len(gas.centres)):
                gas.centres[variable, left] = gas.centres[variable, node]
        places[node] = left
        left += 1
    for edge in range(edges):
        for end in range(2):
            gas.links[edge, end] = places[gas.links[edge, end]]
    return left


@kernel
def _insert(gas: Gas, nodes: int, edges: int, rules: Rules) -> None:
    """Put a node halfway between the worst node and its worst neighbour (eqs. 10 to 13)."""
    centres, errors, links = gas
    worst, partner, split = _lowest(-errors, nodes), -1, -1
    for edge in range(edges):
        neighbour = _other_end(links, edge, worst)
        if neighbour >= 0 and (partner < 0 or errors[neighbour] > errors[partner]):
            partner, split = neighbour, edge
    for variable in range(len(centres)):
        centres[variable, nodes] = (centres[variable, worst] + centres[variable, partner]) / 2
    links[split, 0], links[split, 1], links[split, AGE] = nodes, worst, 0
    links[edges, 0], links[edges, 1], links[edges, AGE] = nodes, partner, 0
    errors[worst] *= rules.split_decay
    errors[partner] *= rules.split_decay
    errors[nodes] = (errors[worst] + errors[partner]) / 2
    for node in range(nodes + 1):
        errors[node] *= rules.error_decay
