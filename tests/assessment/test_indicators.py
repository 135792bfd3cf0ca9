import numpy as np
import pytest

from pisakit.assessment import indicators


@pytest.mark.parametrize(
    ("front", "expected"),
    [
        ([[0, 4, 7], [2, 0, 7]], (1, 0)),
        ([[0, 4, 7], [0.5, 1, 7]], (0.25, 1)),
        ([[1, 9, 7], [5, 1, 7]], (0.5, 0)),
        ([], (0, 2)),
    ],
)
def test_coverage_is_the_narrowest_share_within_the_ranges(front, expected):
    reference_set = np.array([[0, 4, 7], [2, 0, 7]], dtype=float)
    assert indicators.coverage(np.reshape(front, (-1, 3)), reference_set) == expected
