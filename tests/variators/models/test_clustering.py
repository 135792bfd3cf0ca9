import itertools

import numpy as np

from pisakit.variators.models import clustering

LINE = np.linspace([0, 1], [1, 0], 9)


def test_leaders_are_the_ends_and_the_middle():
    assert sorted(clustering.leaders(LINE, 3, np.random.default_rng(1))) == [0, 4, 8]


def test_leaders_repeat_when_points_run_out():
    assert clustering.leaders(LINE[:1], 3, np.random.default_rng(1)).tolist() == [0, 0, 0]


def test_each_cluster_gives_its_own_leaders_or_all_that_it_has():
    labels, counts = np.array([2, 2, 2, 2, 2, 0, 0, 3, 3]), np.array([5, 1, 3, 0])
    found = clustering.leaders_of_each(LINE, labels, counts, np.random.default_rng(1)).tolist()
    assert found in ([5, 6, 0, 4, 2], [5, 6, 4, 0, 2])


def test_clusters_are_equal_in_size_and_overlap():
    clusters = clustering.clusters_around(LINE, LINE[[0, 4]], 5)
    assert np.sort(clusters).tolist() == [[0, 1, 2, 3, 4], [2, 3, 4, 5, 6]]


def test_single_objective_clusters_hold_the_best_in_each():
    assert clustering.single_objective_clusters(LINE, 2).tolist() == [[0, 1], [8, 7]]


def test_registration_finds_the_best_of_all_orders():
    previous, centres = np.random.default_rng(2).random((2, 5, 3))
    orders = map(list, itertools.permutations(range(5)))
    best = min(orders, key=lambda order: ((previous - centres[order]) ** 2).sum())
    assert clustering.registration(previous, centres).tolist() == best


def test_a_far_cluster_still_gets_its_least_share():
    centres = np.array([[0.5, 0.5], [9.0, 0.0]])
    labels = clustering.partition(LINE, centres, 2, np.random.default_rng(3))
    assert labels.tolist() == [0] * 7 + [1] * 2
