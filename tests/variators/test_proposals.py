import numpy as np
import pytest

from pisakit.pareto.sizes import Sizes
from pisakit.variators.proposals import Proposals


def numbered(points):
    proposals = Proposals(Sizes(20, 20, 20, 2))
    for rows in np.array_split(np.arange(len(points)), 3):
        proposals.add(points[rows], rows[:, None])
    return proposals


@pytest.mark.parametrize("digits", [3, 17])
def test_points_are_known_in_any_order_and_after_rounding(digits):
    rng = np.random.default_rng(0)
    points = rng.random((60, 4))
    proposals = numbered(points)
    for batch in np.split(rng.permutation(60), [1, 30, 37]):
        rows, notes = proposals.claim(points[batch].round(digits))
        assert rows.tolist() == list(range(len(batch)))
        assert notes.ravel().tolist() == batch.tolist()


def test_a_stranger_does_not_take_the_notes_of_a_point_that_came_back():
    points = np.random.default_rng(0).random((3, 4))
    rows, notes = numbered(points).claim(np.array([points[1] + 0.01, points[1]]))
    assert (rows.tolist(), notes.tolist()) == ([1], [[1]])


def test_earlier_batches_that_never_come_back_are_forgotten():
    assert numbered(np.zeros((900, 2))).notes.ravel().tolist() == list(range(600, 900))
