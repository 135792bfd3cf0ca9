"""The linkage tree that a cluster learns from the dependencies between its variables.

A tree is a table of ones and zeros, with a row for each of its 2n − 1 sets and a column for each
variable. The single variables come first, and then their merges in the order made.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import in_place_kernel


def learned_tree(offsets: Matrix, rng: np.random.Generator) -> Matrix:
    """Merge the sets with the most mutual information, on average, until one is left. O(N n²).

    `offsets` has a row for each variable: the cluster's distances from their mean.
    """
    count = len(offsets)
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    directions = offsets / (lengths + (lengths == 0))[:, None]
    information, tree = directions @ directions.T, np.eye(2 * count - 1, count)
    # Ties, as among variables that no longer vary, would make a chain of ever larger sets.
    _to_information(information, rng.random(count * (count - 1) // 2))
    _merge(information, tree, np.arange(count), np.ones(count), np.arange(count))
    return tree


def inherited(multipliers: Vector, previous: Matrix, tree: Matrix) -> Vector:
    """Pass the multipliers of a tree to the most alike sets of the next, one to one."""
    singles = tree.shape[1]
    old, new = previous[singles:], tree[singles:]
    likeness = new @ old.T / (new.sum(axis=1)[:, None] + old.sum(axis=1))
    matches = linear_sum_assignment(likeness, maximize=True)[1]
    return np.concatenate((multipliers[:singles], multipliers[singles:][matches]))


@in_place_kernel
def _to_information(correlations: Matrix, noise: Vector) -> None:
    pair = 0
    for one in range(len(correlations)):
        correlations[one, one] = -1.0
        for other in range(one + 1, len(correlations)):
            information = -np.log(max(1 - correlations[one, other] ** 2, 1e-12)) / 2
            correlations[one, other] = correlations[other, one] = information + 1e-9 * noise[pair]
            pair += 1


@in_place_kernel
def _merge(
    information: Matrix, tree: Matrix, sets: Indices, sizes: Vector, partners: Indices
) -> None:
    """Average linkage. Each place stands for one of the `sets`, until its size is set to 0.

    A place's partner is the one that tells most about it, or the place itself while not known.
    """
    count = len(sets)
    for merged in range(count, len(tree)):
        one = 0
        for place in range(count):
            if sizes[place] > 0 and partners[place] == place:
                for other in range(count):
                    if information[place, other] > information[place, partners[place]]:
                        partners[place] = other
            if information[place, partners[place]] > information[one, partners[one]]:
                one = place
        gone = partners[one]
        share = sizes[one] / (sizes[one] + sizes[gone])
        for place in range(count):
            tree[merged, place] = tree[sets[one], place] + tree[sets[gone], place]
            mean = share * information[one, place] + (1 - share) * information[gone, place]
            information[one, place] = information[place, one] = mean
            information[gone, place] = information[place, gone] = -1.0
            if partners[place] == one or partners[place] == gone:
                partners[place] = place
        information[one, one] = -1.0
        sets[one], sizes[one], sizes[gone] = merged, sizes[one] + sizes[gone], 0
