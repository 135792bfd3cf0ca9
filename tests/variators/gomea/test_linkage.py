import numpy as np
import pytest

import pisakit
from pisakit.errors import UsageError
from pisakit.options import build_options
from pisakit.variators.gomea.linkage import Linkage, fixed_sets
from pisakit.variators.gomea.options import GOMEAOptions

# Variable 3 is fixed.
PROBLEM = pisakit.Problem(lambda x: x[:2], [0, 0, 0, 1, 0], [1, 1, 1, 1, 1], 2)


def sets_for(problem, **options):
    built = build_options(GOMEAOptions, options, "gomea")
    return fixed_sets(built, problem, np.random.default_rng(1)).lists()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"linkage": "univariate"}, [[0], [1], [2], [4]]),
        ({"linkage": "full"}, [[0, 1, 2, 4]]),
        ({"linkage": "blocks", "block_size": 2}, [[0, 1], [2], [4]]),
        ({"linkage": "[[2, 0, 2], [0, 3], [3], []]"}, [[0, 2], [0], [1], [4]]),
    ],
)
def test_sets_cover_the_free_variables_only(options, expected):
    assert sets_for(PROBLEM, **options) == expected


def test_a_problem_suggests_its_blocks():
    expected = [[1, 2, 3, 4, 5], [6, 7, 8, 9, 10], [0]]
    assert sets_for(pisakit.get_problem("soreb"), linkage="blocks") == expected


@pytest.mark.parametrize(
    ("linkage", "complaint"), [("blocks", "block_size"), ([[0, 5]], "from 0 to 4")]
)
def test_sets_that_cannot_be_made_are_refused(linkage, complaint):
    with pytest.raises(UsageError, match=complaint):
        sets_for(PROBLEM, linkage=linkage)


def test_the_bounded_tree_is_nested_bounded_and_keeps_blocks_whole():
    problem = pisakit.get_problem("soreb", variables=101)
    tree = [set(members) for members in sets_for(problem, linkage="bounded-tree", largest_set=12)]
    assert 10 <= max(map(len, tree)) <= 12
    assert all(set(block) in tree for block in problem.partial.blocks)
    assert all({variable} in tree for variable in range(101))
    assert all(a <= b or b <= a or not a & b for a in tree for b in tree)


@pytest.mark.parametrize("variables", [7, 3001])
def test_each_cluster_takes_each_of_its_sets_once_in_its_own_order(variables):
    problem, options = pisakit.get_problem("zdt1", variables=variables), GOMEAOptions()
    first, second = Linkage(options, problem, True, 2, np.random.default_rng(0)).shuffled().T
    assert sorted(first) == sorted(second - variables) == list(range(variables))
    assert first.tolist() not in (sorted(first), (second - variables).tolist())
