"""The clusters' means and variances (Figure 3 of Bouter et al., 2017)."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.system.kernels import in_place_kernel


def estimates(parents: Matrix, selected: Indices, integer: Mask) -> tuple[Matrix, Matrix, Matrix]:
    """Return the means, the variances and the members' offsets, by cluster and variable.

    `selected` has each cluster's rows of `parents`. A variable on which they agree gets offsets of
    exactly 0. A whole number counts as spread over its unit interval, so that it can still move.
    """
    shape = len(selected), parents.shape[1]
    found = np.empty(shape), np.empty(shape), np.empty((*shape, selected.shape[1]))
    _estimate(parents, selected, integer, *found)
    return found


@in_place_kernel
def _estimate(
    parents: Matrix,
    selected: Indices,
    integer: Mask,
    means: Matrix,
    variances: Matrix,
    offsets: Matrix,
) -> None:
    clusters, size = selected.shape
    for cluster in range(clusters):
        rows = selected[cluster]
        for variable in range(len(integer)):
            own, origin = offsets[cluster, variable], parents[rows[0], variable]
            total = squares = 0.0
            for member in range(size):
                own[member] = offset = parents[rows[member], variable] - origin
                total += offset
            shift = total / size
            for member in range(size):
                own[member] = offset = own[member] - shift
                squares += offset * offset
            means[cluster, variable] = origin + shift
            variances[cluster, variable] = squares / size + integer[variable] / 12
