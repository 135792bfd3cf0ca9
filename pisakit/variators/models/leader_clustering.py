"""Hartigan's leader clustering, which naive MIDEA and MrBOA share."""

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.system.kernels import kernel


@kernel
def leader_clusters(points: Matrix, threshold: float, most: int, least: int) -> Indices:
    """Return each point's cluster, numbered from 0. Shuffle and scale `points` beforehand.

    A point joins the nearest leader within `threshold`, or else leads a new cluster while there
    are fewer than `most`. Clusters of fewer than `least` points cannot give a Gaussian, so they
    break up, and their members join the nearest leader left. O(points × clusters × columns).
    """
    leaders = np.empty(most, dtype=np.intp)
    members = np.zeros(most, dtype=np.intp)
    labels = np.empty(len(points), dtype=np.intp)
    clusters = 0
    for row in range(len(points)):
        cluster, squares = _nearest_leader(points, row, leaders[:clusters])
        if squares > threshold**2 and clusters < most:
            cluster, clusters = clusters, clusters + 1
            leaders[cluster] = row
        labels[row] = cluster
        members[cluster] += 1
    renamed = np.empty(clusters, dtype=np.intp)
    left = 0
    for cluster in range(clusters):
        if members[cluster] >= least:
            leaders[left], renamed[cluster] = leaders[cluster], left
            left += 1
    for row in range(len(points)):
        if members[labels[row]] >= least:
            labels[row] = renamed[labels[row]]
        else:
            labels[row] = _nearest_leader(points, row, leaders[:left])[0]
    return labels


@kernel
def _nearest_leader(points: Matrix, row: int, leaders: Indices) -> tuple[int, float]:
    """Return its cluster and squared distance: 0 and infinity if there is no leader."""
    nearest, least = 0, np.inf
    for cluster in range(len(leaders)):
        squares = 0.0
        for column in range(points.shape[1]):
            squares += (points[row, column] - points[leaders[cluster], column]) ** 2
        if squares < least:
            nearest, least = cluster, squares
    return nearest, least
