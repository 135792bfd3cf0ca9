import numpy as np
import pytest

from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.nsga2 import NSGA2


def make(kind=NSGA2):
    return kind(SelectorOptions(), Sizes(10, 10, 10, 2), np.random.default_rng(0))


@pytest.mark.parametrize("levels", [1, 3, 12, 10**6])
def test_a_large_first_front_gives_the_survivors_of_a_whole_sort(levels):
    rng, selector = np.random.default_rng(levels), make()
    for _ in range(50):
        first = rng.integers(levels, size=40)
        points = np.column_stack((first, (rng.random(40) < 0.3) - first)).astype(float) ** 3
        count = rng.integers(1, 40)
        np.testing.assert_equal(
            selector.survive(points, count), Selector.survive(selector, points, count)
        )


def test_a_subclass_survives_by_its_own_fitness():
    class ByFirstObjective(NSGA2):
        def fitness(self, objectives):
            return objectives[:, 0]

    points = np.array([[3.0, 0], [2, 1], [1, 2], [0, 3]])
    assert make(ByFirstObjective).survive(points, 2)[0].tolist() == [3, 2]
