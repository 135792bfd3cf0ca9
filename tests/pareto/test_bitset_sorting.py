import moocore
import numpy as np
import pytest

from pisakit.pareto.bitset_sorting import ranks_up_to
from pisakit.pareto.dominance import non_dominated, pareto_ranks

SETS = {
    "cube": lambda x: x,
    "one front": lambda x: x / x.sum(axis=1, keepdims=True),
    "many copies": lambda x: (3 * x).round() - 1,
    "a long chain": lambda x: x[:, :1] + x / 100,
    "two flat objectives": lambda x: x * [0, 1, 1, 1, 0],
    "all equal": np.zeros_like,
    "extreme values": lambda x: np.sign(x - 0.5) * 10 ** (600 * x[::-1] - 300),
    "stored by column": np.asfortranarray,
}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("count", [1, 512, 1700])
def test_the_ranks_are_those_of_moocore(name, count):
    objectives = SETS[name](np.random.default_rng(count).random((count, 5)))
    expected = moocore.pareto_rank(objectives)
    for last in (1, 3, count):
        assert np.array_equal(ranks_up_to(objectives, last), np.minimum(expected, last))


def test_a_large_set_gets_the_same_answers_as_a_small_one_would():
    objectives = np.random.default_rng(0).random((10_000, 4)).round(2)
    expected = moocore.pareto_rank(objectives)
    assert np.array_equal(pareto_ranks(objectives), expected)
    assert np.array_equal(non_dominated(objectives), expected == 0)
