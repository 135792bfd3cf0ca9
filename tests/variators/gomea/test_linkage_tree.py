import numpy as np
import pytest
from scipy.cluster import hierarchy

from pisakit.variators.gomea.linkage_tree import inherited, learned_tree


def listed(tree):
    return [row.nonzero()[0].tolist() for row in tree]


def table(merges):
    sets = [[0], [1], [2], [3], [4], *merges]
    return np.array([np.isin(range(5), members) for members in sets], dtype=float)


def test_the_learned_tree_joins_dependent_variables_first():
    rng = np.random.default_rng(2)
    first, second = rng.normal(size=(2, 50))
    offsets = np.array([first, 1e9 * second, -1e-9 * first, second + rng.random(50), 0 * first])
    assert listed(learned_tree(offsets, rng))[5:] == [[0, 2], [1, 3], [0, 1, 2, 3], [0, 1, 2, 3, 4]]


@pytest.mark.parametrize("variables", [2, 3, 10, 60])
def test_the_merges_are_those_of_scipys_average_linkage(variables):
    rng = np.random.default_rng(variables)
    offsets = rng.normal(size=(variables, 12))
    offsets -= offsets.mean(axis=1, keepdims=True)
    information = -np.log(1 - np.corrcoef(offsets)[np.triu_indices(variables, 1)] ** 2) / 2
    expected = [[variable] for variable in range(variables)]
    for one, other in hierarchy.average(information.max() - information)[:, :2].astype(int):
        expected.append(sorted(expected[one] + expected[other]))
    assert listed(learned_tree(offsets, rng)) == expected


def test_a_collapsed_cluster_gives_a_bushy_tree_not_a_chain():
    assert learned_tree(np.zeros((200, 4)), np.random.default_rng(3)).sum() < 200 * 15


def test_multipliers_pass_to_the_most_alike_sets():
    old = table([[0, 1], [2, 3], [2, 3, 4], range(5)])
    new = table([[3, 4], [0, 1], [2, 3, 4], range(5)])
    # Two likenesses of 0.8 beat the 1 and 0.5 of leaving [2, 3, 4] its own.
    assert inherited(np.arange(9.0), old, new).tolist() == [0, 1, 2, 3, 4, 7, 5, 6, 8]
