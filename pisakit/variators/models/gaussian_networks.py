"""Gaussian networks: normal distributions in which a variable depends on a few parents.

A network is a matrix with a row for each variable, which lists its parents and is padded with -1.
"""

import math

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.system.kernels import kernel
from pisakit.variators.models.gaussians import SINGULAR, Gaussian, moments


def fit_network(points: Matrix, max_parents: int) -> Gaussian:
    """Learn a network from the points, and fit it."""
    mean, covariance = moments(points)
    return network_gaussian(mean, covariance, learn_network(covariance, len(points), max_parents))


def learn_network(covariance: Matrix, samples: int, max_parents: int) -> Indices:
    """Add the arc that raises the BIC most, until none does. O(n² k³ + n³) for k parents.

    An arc that would close a cycle, or leave its child no variance, is never added.
    """
    return learn_shared_network(covariance[None], np.array([samples]), max_parents)


def learn_shared_network(
    covariances: Matrix, samples: Indices, max_parents: int, penalty: float = 0.5
) -> Indices:
    """Learn one network for several Gaussians, given each one's covariance and sample size.

    An arc costs `penalty × ln(all samples)` in log-likelihood for each Gaussian.
    """
    most = max(0, min(max_parents, covariances.shape[1] - 1, int(samples.min()) - 2))
    return _add_arcs(covariances, samples, most, penalty * math.log(samples.sum()) * len(samples))


def network_gaussian(mean: Vector, covariance: Matrix, network: Indices) -> Gaussian:
    """Return the most likely distribution with this network, for data with these moments."""
    order = _parents_first(network)
    return Gaussian(mean, _factor(covariance, network, order), order)


@kernel
def _add_arcs(covariances: Matrix, samples: Indices, most: int, cost: float) -> Indices:
    size = covariances.shape[1]
    network = np.full((size, most), -1)
    if most == 0:
        return network
    counts = np.zeros(size, dtype=np.intp)
    # reaches[a, b]: a path, perhaps empty, leads from a to b.
    reaches = np.zeros((size, size), dtype=np.bool_)
    merits = np.empty((size, size))
    best = np.empty(size, dtype=np.intp)
    for child in range(size):
        reaches[child, child] = True
        _gains(covariances, samples, child, network[child, :0], merits[child])
        best[child] = _best_parent(merits[child], reaches[child])
    while True:
        child, merit = -1, cost
        for node in range(size):
            if counts[node] < most and best[node] >= 0 and merits[node, best[node]] > merit:
                # An arc often ties with its reverse. The margin keeps rounding from deciding.
                child, merit = node, merits[node, best[node]] * (1 + 1e-9)
        if child < 0:
            return network
        if not reaches[child, best[child]]:
            _connect(reaches, best[child], child)
            network[child, counts[child]] = best[child]
            counts[child] += 1
            _gains(covariances, samples, child, network[child, : counts[child]], merits[child])
        best[child] = _best_parent(merits[child], reaches[child])


@kernel
def _best_parent(merits: Vector, descendants: Mask) -> int:
    best, most = -1, 0.0
    for node in range(len(merits)):
        if merits[node] > most and not descendants[node]:
            best, most = node, merits[node]
    return best


@kernel
def _connect(reaches: Mask, parent: int, child: int) -> None:
    for node in range(len(reaches)):
        if reaches[node, parent] and not reaches[node, child]:
            for other in range(len(reaches)):
                reaches[node, other] |= reaches[child, other]


@kernel
def _loadings(covariance: Matrix, parents: Indices) -> Matrix:
    """Return each variable's covariances with the parents, once those are made orthonormal."""
    loadings = np.empty((len(parents), len(covariance)))
    for place, parent in enumerate(parents):
        row = loadings[place]
        for node in range(len(row)):
            row[node] = covariance[parent, node]
        for earlier in range(place):
            weight = loadings[earlier, parent]
            for node in range(len(row)):
                row[node] -= weight * loadings[earlier, node]
        scale = 1 / math.sqrt(row[parent]) if row[parent] > 0 else 0.0
        for node in range(len(row)):
            row[node] *= scale
    return loadings


@kernel
def _gains(
    covariances: Matrix, samples: Indices, child: int, parents: Indices, gains: Vector
) -> None:
    """Fill `gains` with the log-likelihood that each variable would add as a further parent."""
    gains[:] = 0.0
    for index in range(len(samples)):
        covariance = covariances[index]
        loadings = _loadings(covariance, parents)
        left = covariance[child, child]
        for place in range(len(parents)):
            left -= loadings[place, child] ** 2
        for node in range(len(gains)):
            own, shared = covariance[node, node], covariance[child, node]
            for place in range(len(parents)):
                own -= loadings[place, node] ** 2
                shared -= loadings[place, node] * loadings[place, child]
            if own > SINGULAR * covariance[node, node] and covariance[child, child] > 0:
                after = left - shared / own * shared
                singular = after <= SINGULAR * covariance[child, child]
                gains[node] += -np.inf if singular else samples[index] / 2 * math.log(left / after)


@kernel
def _parents_first(network: Indices) -> Indices:
    placed = np.zeros(len(network), dtype=np.bool_)
    order = np.empty(len(network), dtype=np.intp)
    count = 0
    for _ in range(len(network)):
        for node in range(len(network)):
            ready = not placed[node]
            for parent in network[node]:
                ready = ready and (parent < 0 or placed[parent])
            if ready:
                placed[node], order[count] = True, node
                count += 1
        if count == len(network):
            break
    return order


@kernel
def _factor(covariance: Matrix, network: Indices, order: Indices) -> Matrix:
    """Regress each variable on its parents, and write it in terms of independent draws."""
    factor = np.zeros((len(order), len(order)))
    places = np.empty_like(order)
    weights = np.empty(network.shape[1])
    for place, child in enumerate(order):
        places[child] = place
        count = 0
        for parent in network[child]:
            count += parent >= 0
        parents = network[child, :count]
        loadings = _loadings(covariance, parents)
        left = covariance[child, child]
        for index in range(count - 1, -1, -1):
            weight, pivot = loadings[index, child], loadings[index, parents[index]]
            left -= weight**2
            for later in range(index + 1, count):
                weight -= loadings[index, parents[later]] * weights[later]
            weights[index] = weight / pivot if pivot > 0 else 0.0
            for column in range(place):
                factor[place, column] += weights[index] * factor[places[parents[index]], column]
        factor[place, place] = math.sqrt(max(left, 0.0))
    return factor
