"""Local principal component analysis: k-means with affine subspaces in place of means."""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector


class Piece(NamedTuple):
    """An affine subspace. Its axes are orthonormal rows, or zero where the points span no more."""

    mean: Vector
    axes: Matrix


def local_pca(
    points: Matrix, clusters: int, dimensions: int, rounds: int, rng: np.random.Generator
) -> tuple[list[Piece], Indices]:
    """Assign points to the nearest piece and refit, until none moves. Return pieces and labels."""
    starts = points[rng.choice(len(points), clusters, replace=False)]
    pieces = [Piece(start, np.zeros((dimensions, points.shape[1]))) for start in starts]
    distances = np.array([squared_distances(piece, points) for piece in pieces])
    labels = np.full(len(points), -1)
    for _ in range(rounds):
        former, labels = labels, distances.argmin(axis=0)
        moved = former != labels
        if not moved.any():
            break
        for cluster in sorted({*former[moved].tolist(), *labels[moved].tolist()} - {-1}):
            members = points[labels == cluster]
            if not len(members):
                members = points[rng.integers(len(points), size=1)]
            pieces[cluster] = principal_piece(members, dimensions)
            distances[cluster] = squared_distances(pieces[cluster], points)
    return pieces, labels


def principal_piece(points: Matrix, dimensions: int) -> Piece:
    """Return the subspace nearest to the points, by the smaller of their two Gram matrices."""
    mean = points.sum(axis=0) / len(points)
    axes = np.zeros((dimensions, len(mean)))
    if not dimensions:
        return Piece(mean, axes)
    centred = points - mean
    few = len(points) < points.shape[1]
    values, vectors = np.linalg.eigh(centred @ centred.T if few else centred.T @ centred)
    rank = min(dimensions, int(np.count_nonzero(values > max(1e-12 * values[-1], 1e-28))))
    leading = vectors[:, len(values) - rank :].T
    axes[:rank] = (
        leading @ centred / np.sqrt(values[len(values) - rank :, None]) if few else leading
    )
    return Piece(mean, axes)


def squared_distances(piece: Piece, points: Matrix) -> Vector:
    offsets = points - piece.mean
    along = offsets @ piece.axes.T
    distances: Vector = np.vecdot(offsets, offsets) - np.vecdot(along, along)
    return distances
