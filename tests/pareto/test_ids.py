import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisakit.errors import ProtocolError
from pisakit.pareto.ids import Selection, admit, lowest_free_ids, survivors
from pisakit.pareto.population import Population


def numbered(*ids):
    return Population.of(np.array([[id, -id] for id in ids], dtype=float), ids=np.array(ids))


@given(st.sets(st.integers(0, 40)), st.integers(1, 30))
def test_new_ids_are_the_lowest_free_ones(taken, count):
    expected = itertools.islice((id for id in itertools.count() if id not in taken), count)
    assert lowest_free_ids(np.array(list(taken), dtype=int), count).tolist() == list(expected)


def test_survivors_and_parents_are_found_by_id():
    selection = Selection(np.array([3, 2**31 - 1, 3]), np.array([2**31 - 1, 3]))
    archive, parents = survivors(numbered(9, 3, 2**31 - 1), selection)
    assert archive.objectives[parents, 0].tolist() == [3, 2**31 - 1, 3]


@pytest.mark.parametrize(
    ("parents", "archive", "complaint"),
    [
        ([1], [1, 7], "unknown ID 7"),
        ([1], [1, 1], "repeats ID 1"),
        ([2], [1], "ID 2, which is not in arc"),
        ([1], [], "empty"),
    ],
)
def test_a_selection_that_breaks_the_protocol_is_named(parents, archive, complaint):
    with pytest.raises(ProtocolError, match=complaint):
        survivors(numbered(1, 2), Selection(np.array(parents), np.array(archive, dtype=int)))


def test_a_living_id_cannot_be_given_again():
    with pytest.raises(ProtocolError, match="ID 2"):
        admit(numbered(1, 2), numbered(2, 3))
