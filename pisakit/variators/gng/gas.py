"""MB-GNG's learning rules, compiled. Equation numbers are those of the MONEDA journal paper.

The arrays have room for the full network; `nodes` and `edges` count the part in use.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.bits import lowest_bit
from pisakit.system.kernels import in_place_kernel, kernel
from pisakit.system.lanes import LANES, aligned_zeros, load, spread, store

AGE = 2


class Gas(NamedTuple):
    groups: Matrix  # the centres by group, variable and lane: `LANES` nodes are handled at once
    errors: Vector
    links: Indices  # a column for each edge: its two nodes and its age

    def centres(self, nodes: int) -> Matrix:
        """Return a row for each node."""
        return np.concatenate(self.groups.transpose(0, 2, 1))[:nodes]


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
    """Room for one input's work. Rates and pushes are 0, and no group is listed, between inputs."""

    distances: Vector
    rates: Vector
    pushes: Vector
    own_edges: Indices
    neighbours: Indices
    listed: Indices
    winner_centre: Vector


def new_gas(first_centres: Matrix, limit: int, max_age: int) -> Gas:
    groups = aligned_zeros(-(-limit // LANES), first_centres.shape[1], LANES)
    groups[0, :, : len(first_centres)] = first_centres.T
    # A node is born with two edges and gains at most one with each win, which ages the others.
    links = np.empty((3, limit * min(limit, max_age + 3)), dtype=np.intp)
    return Gas(groups, np.zeros(limit), links)


def present(
    gas: Gas, nodes: int, edges: int, inputs: Matrix, seen: int, rules: Rules
) -> tuple[int, int]:
    """Learn the inputs, after `seen` earlier ones. Return `nodes` and `edges`."""
    room = len(gas.groups) * LANES
    distances, rates, pushes = aligned_zeros(3, room)
    own_edges, neighbours, listed = np.zeros((3, room), dtype=np.intp)
    winner_centre = np.empty(inputs.shape[1])
    scratch = _Scratch(distances, rates, pushes, own_edges, neighbours, listed, winner_centre)
    return _present(gas, nodes, edges, inputs, seen, rules, scratch)


@kernel
def nearest_nodes(gas: Gas, nodes: int, points: Matrix) -> Indices:
    distances = np.empty(len(gas.groups) * LANES)
    labels = np.empty(len(points), dtype=np.intp)
    for row in range(len(points)):
        labels[row] = _two_nearest(gas.groups, nodes, points[row], distances)[0]
    return labels


@in_place_kernel
def _present(
    gas: Gas, nodes: int, edges: int, inputs: Matrix, seen: int, rules: Rules, scratch: _Scratch
) -> tuple[int, int]:
    for row in range(len(inputs)):
        winner, second = _two_nearest(gas.groups, nodes, inputs[row], scratch.distances)
        gas.errors[winner] += scratch.distances[winner]  # eq. 7
        edges, degree = _link(gas.links, edges, winner, second, scratch.own_edges)
        own_edges = scratch.own_edges[:degree]
        edges, kept = _age(gas.links, edges, winner, own_edges, rules.max_age, scratch.neighbours)
        _adapt(gas.groups, inputs[row], winner, scratch.neighbours[:kept], rules, scratch)
        if kept < degree:
            nodes = _drop_isolated(gas, nodes, edges, scratch.neighbours)
        seen += 1
        if seen % rules.insert_every == 0 and nodes < len(gas.errors):
            _insert(gas, nodes, edges, rules)
            nodes, edges = nodes + 1, edges + 1
    return nodes, edges


@in_place_kernel
def _two_nearest(groups: Matrix, nodes: int, point: Vector, distances: Vector) -> tuple[int, int]:
    """Return the two nearest nodes, and leave every node's squared distance in `distances`."""
    for group in range(-(-nodes // LANES)):
        _measure(groups, group, point, distances)
    first, second, least, next_least = 0, 0, np.inf, np.inf
    for node in range(nodes):
        distance = distances[node]
        if distance < least:
            first, second, least, next_least = node, first, distance, least
        elif distance < next_least:
            second, next_least = node, distance
    return first, second


@in_place_kernel
def _measure(groups: Matrix, group: int, point: Vector, distances: Vector) -> None:
    """Put the squared distances from the point to a group's nodes in their places."""
    total = spread(0.0)
    for variable in range(len(point)):
        offsets = load(groups[group, variable]) - spread(point[variable])
        total = total + offsets * offsets
    store(distances[group * LANES :], total)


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
            own_edges[degree] = start + lowest_bit(marks)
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
    groups: Matrix, point: Vector, winner: int, neighbours: Indices, rules: Rules, scratch: _Scratch
) -> None:
    """Pull the winner and its neighbours to the point, and push them apart (eqs. 8 and 9)."""
    gaps, rates, pushes, _, _, listed, middle = scratch
    for variable, value in enumerate(groups[winner // LANES, :, winner % LANES]):
        middle[variable] = value
    rates[winner], listed[winner // LANES] = rules.winner_rate, 1
    for node in neighbours:
        rates[node], listed[node // LANES] = rules.neighbour_rate, 1
    for group in range(len(groups)):
        if listed[group]:
            _measure(groups, group, middle, gaps)
    _find_pushes(gaps, neighbours, rules, pushes)
    for group in range(len(groups)):
        if listed[group]:
            _move(groups[group], point, middle, rates[group * LANES :], pushes[group * LANES :])
            listed[group] = 0


@in_place_kernel
def _find_pushes(gaps: Vector, neighbours: Indices, rules: Rules, pushes: Vector) -> None:
    """`gaps` are the squared distances from the winner, and are used up."""
    mean_gap = 0.0
    for node in neighbours:
        gaps[node] = np.sqrt(gaps[node])
        mean_gap += gaps[node] / len(neighbours)
    for node in neighbours:
        if gaps[node] > 0:  # coincident centres have no direction to part in
            force = rules.repulsion * np.exp(-gaps[node] / rules.repulsion_range)
            pushes[node] = force * (mean_gap / gaps[node])


@in_place_kernel
def _move(group: Matrix, point: Vector, middle: Vector, rates: Vector, pushes: Vector) -> None:
    """Move a group's nodes to the point and away from `middle`. Clear their rates and pushes."""
    rate, push = load(rates), load(pushes)
    for variable in range(len(point)):
        centres = load(group[variable])
        pull = rate * (spread(point[variable]) - centres)
        store(group[variable], centres + (pull + push * (centres - spread(middle[variable]))))
    store(rates, spread(0.0))
    store(pushes, spread(0.0))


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
            for variable, value in enumerate(gas.groups[node // LANES, :, node % LANES]):
                gas.groups[left // LANES, variable, left % LANES] = value
        places[node] = left
        left += 1
    for edge in range(edges if left < nodes else 0):
        for end in range(2):
            gas.links[end, edge] = places[gas.links[end, edge]]
    return left


@in_place_kernel
def _insert(gas: Gas, nodes: int, edges: int, rules: Rules) -> None:
    """Put a node halfway between the worst node and its worst neighbour (eqs. 10 to 13)."""
    groups, errors, links = gas
    worst, partner, split = 0, -1, -1
    for node in range(nodes):
        if errors[node] > errors[worst]:
            worst = node
    for edge in range(edges):
        neighbour = _other_end(links, edge, worst)
        if neighbour >= 0 and (partner < 0 or errors[neighbour] > errors[partner]):
            partner, split = neighbour, edge
    new = groups[nodes // LANES, :, nodes % LANES]
    one, other = (
        groups[worst // LANES, :, worst % LANES],
        groups[partner // LANES, :, partner % LANES],
    )
    for variable in range(len(new)):
        new[variable] = (one[variable] + other[variable]) / 2
    links[0, split], links[1, split], links[AGE, split] = nodes, worst, 0
    links[0, edges], links[1, edges], links[AGE, edges] = nodes, partner, 0
    errors[worst] *= rules.split_decay
    errors[partner] *= rules.split_decay
    errors[nodes] = (errors[worst] + errors[partner]) / 2
    for node in range(nodes + 1):
        errors[node] *= rules.error_decay
