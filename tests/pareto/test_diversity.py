import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from scipy.spatial.distance import cdist

from pisakit.pareto.diversity import crowding_distances
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.farthest import farthest_points


def test_crowding_agrees_with_pymoo_on_every_front():
    points = np.random.default_rng(0).random((200, 3))
    ranks = pareto_ranks(points)
    distances = crowding_distances(points, ranks)
    for rank in np.flatnonzero(np.bincount(ranks) > 2):
        # pymoo takes the mean over the objectives, and the paper their sum.
        expected = 3 * calc_crowding_distance(points[ranks == rank])
        assert np.allclose(distances[ranks == rank], expected)


def test_a_flat_objective_adds_zero():
    points = np.array([[0, 1, 5], [0.5, 0.5, 5], [1, 0, 5]])
    assert crowding_distances(points, np.zeros(3, dtype=int)).tolist() == [np.inf, 2, np.inf]


def test_each_pick_is_the_farthest_from_those_before():
    points = np.random.default_rng(1).random((60, 3))
    picked = farthest_points(points, 20, np.array([7]))
    for place in range(1, 20):
        assert picked[place] == cdist(points, points[picked[:place]]).min(axis=1).argmax()


def test_equal_points_are_not_picked_twice():
    assert sorted(farthest_points(np.ones((5, 2)), 9, np.array([3]))) == [0, 1, 2, 3, 4]


def test_two_objectives_have_infinite_ends_and_no_overflow_between_fronts():
    first = 1e-300 * np.array([[0.0, 4], [1, 2], [4, 0]])
    points, ranks = np.vstack((first, [[1e20, 1e20]])), np.array([0, 0, 0, 1])
    assert crowding_distances(points, ranks).tolist() == [np.inf, 2, np.inf, 0]
