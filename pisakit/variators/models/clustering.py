"""Balanced, overlapping clusters in objective space, as MAMaLGaM and MO-RV-GOMEA make them.

Points are objectives that the caller has scaled. A set of clusters is a matrix of row numbers, one
line a cluster, so all clusters have the same size.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.pareto.farthest import farthest_points
from pisakit.system.kernels import in_place_kernel


def squared_distances(points: Matrix, others: Matrix) -> Matrix:
    distances: Matrix = cdist(points, others, "sqeuclidean")
    return distances


def leaders(points: Matrix, count: int, rng: np.random.Generator) -> Indices:
    """Return `count` rows far apart, starting from the best in a random objective.

    Rows repeat only if there are too few.
    """
    first = points[:, rng.integers(points.shape[1])].argmin(0, keepdims=True)
    picked = farthest_points(points, count, first)
    return picked if len(picked) == count else np.resize(picked, count)


def leaders_of_each(
    points: Matrix, labels: Indices, counts: Indices, rng: np.random.Generator
) -> Indices:
    """Return leaders of each cluster in turn: as many as `counts` says, or all that it has."""
    found = []
    axes = (rng.random(len(counts)) * points.shape[1]).astype(np.intp).tolist()
    for cluster, count in enumerate(counts.tolist()):
        rows = (labels == cluster).nonzero()[0]
        if len(rows) > count:
            own = points.take(rows, axis=0)
            rows = rows[farthest_points(own, count, own[:, axes[cluster]].argmin(keepdims=True))]
        found.append(rows)
    return np.concatenate(found)


def clusters_around(points: Matrix, centres: Matrix, size: int) -> Indices:
    """Return the `size` nearest rows to each centre."""
    return squared_distances(centres, points).argsort(axis=1, kind="stable")[:, :size]


def single_objective_clusters(points: Matrix, size: int) -> Indices:
    """Return the `size` best rows in each objective."""
    return points.T.argsort(axis=1, kind="stable")[:, :size]


def nearest_centres(points: Matrix, centres: Matrix) -> Indices:
    """Return the number of the centre nearest to each point."""
    nearest: Indices = squared_distances(points, centres).argmin(axis=1)
    return nearest


def registration(previous: Matrix, centres: Matrix) -> Indices:
    """Return the order of `centres` that puts each in the place of its predecessor.

    It minimises the summed squared distance between them. Both sets have the same size.
    """
    order: Indices = linear_sum_assignment(squared_distances(previous, centres))[1]
    return order


def partition(points: Matrix, centres: Matrix, least: int, rng: np.random.Generator) -> Indices:
    """Give every point one cluster, and every cluster `least` points as far as they go round.

    In each of `least` rounds the clusters, in random order, take their nearest free point. The
    other points join their nearest cluster.
    """
    distances = squared_distances(centres, points)
    labels: Indices = distances.argmin(axis=0)
    turns = rng.permuted(np.arange(len(centres))[None].repeat(least, axis=0), axis=1)
    queues = distances.argsort(axis=1, kind="stable")
    places, taken = np.zeros(len(centres), dtype=np.intp), np.zeros(len(points), dtype=np.bool_)
    _take_turns(turns.ravel()[: len(points)], queues, places, taken, labels)
    return labels


@in_place_kernel
def _take_turns(
    turns: Indices, queues: Indices, places: Indices, taken: Mask, labels: Indices
) -> None:
    """At each turn, a cluster takes the first free row in its queue, from its place onwards."""
    for turn in range(len(turns)):
        cluster = turns[turn]
        while taken[queues[cluster, places[cluster]]]:
            places[cluster] += 1
        row = queues[cluster, places[cluster]]
        taken[row], labels[row] = True, cluster
