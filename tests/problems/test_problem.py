import numpy as np
import pytest

from pisakit import Problem
from pisakit.errors import UsageError


def problem(function=lambda x: x, **arguments):
    return Problem(function, **{"lower": [0, 0], "upper": [1, 1], "objectives": 2} | arguments)


def points(count):
    return np.random.default_rng(count).random((count, 2))


@pytest.mark.parametrize(
    "pack",
    [
        lambda a, b, c: (a, b, c),
        lambda a, b, c: np.array([a, b, c]),
        lambda a, b, c: ([a, b], c),
        lambda a, b, c: (np.array([a, b]), [c]),
        lambda a, b, c: [a, np.array([b]), c],
    ],
)
def test_a_point_may_give_its_numbers_flat_or_in_parts(pack):
    found = problem(lambda x: pack(x[0], x[1], x[0] - x[1]), constraints=1).evaluate([0.25, 1])
    assert found.tolist() == [[0.25, 1, -0.75]]


@pytest.mark.parametrize("count", range(7))
@pytest.mark.parametrize(
    "pack",
    [
        lambda f, g: np.hstack((f, g)),
        lambda f, g: np.hstack((f, g)).T,
        lambda f, g: np.hstack((f, g)).tolist(),
        lambda f, g: (f, g),
        lambda f, g: (*f.T, *g.T),
        lambda f, g: [*f.T, *g.T],
        lambda f, g: (tuple(f.T), list(g.T)),
    ],
)
def test_rows_are_never_mistaken_for_columns_whatever_the_batch(pack, count):
    x = points(count)
    found = problem(lambda x: pack(x, x * (2, 3)), vectorized=True, constraints=2).evaluate(x)
    assert np.array_equal(found, np.hstack((x, x * (2, 3))))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lambda x: {"cost": 1}, {}, "lacks 'f1', 'f2'. It has 'cost'"),
        (lambda x: ("a", "b"), {}, "must return numbers"),
        (lambda x: 1.0, {}, "2 objectives for each point, but returned 1 number"),
        (lambda x: x, {"constraints": 1}, "and then 1 constraint"),
        (lambda x: ([1, 2, 3], [4]), {"constraints": 2}, "returned 3 objectives"),
        (lambda x: x[1:], {"vectorized": True}, r"shape \(4, 2\) for 5 points"),
        (lambda x: (x.sum(), x.prod()), {"vectorized": True}, "for 5 points"),
        (lambda x: (x[0], x[1]), {"vectorized": True}, "for 5 points"),
    ],
)
def test_a_result_of_the_wrong_shape_is_named(function, arguments, message):
    with pytest.raises(UsageError, match=message):
        problem(function, **arguments).evaluate(points(5))


@pytest.mark.parametrize("result", [np.nan, (1, (-1) ** 0.5)])
def test_a_lone_nan_or_a_complex_number_is_nan(result):
    assert np.isnan(problem(lambda x: result).evaluate([0, 0])[0, 1])


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_function_may_change_its_argument_and_reuse_its_result(vectorized):
    buffer = np.empty((3, 2) if vectorized else 2)

    def doubling(x):
        x *= 2
        buffer[:] = x
        return buffer

    x = points(3)
    found = problem(doubling, vectorized=vectorized).evaluate(x)
    buffer[:] = 0
    assert np.array_equal(x, points(3))
    assert np.array_equal(found, 2 * x)


def test_an_equality_is_met_within_its_tolerance():
    made = problem(lambda x: (x, -1, x - 0.5), constraints=1, equalities=2, tolerance=[0.25, 0.125])
    expected = [[0.25, 1, -1, 0, 0.375]]
    assert made.evaluate([0.25, 1]).tolist() == expected
    assert made.tabulate([[0.25, 1, -1, -0.25, 0.5]], 1).tolist() == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": 3}, "must be a function"),
        ({"objectives": 1}, "return its value twice"),
        ({"objectives": 10**9}, "to 100"),
        ({"constraints": -1}, "'constraints'"),
        ({"lower": [0]}, "'upper' must hold 1 numbers"),
        ({"lower": 0, "upper": 1}, "one bound for each"),
        ({"upper": [1, np.inf]}, "finite, but has inf at index 1"),
        ({"lower": [0, 2]}, "x2 are 2.0 and 1.0: the lower is above"),
        ({"lower": [-1e308, 0], "upper": [1e308, 1]}, "too far apart"),
        ({"lower": [1, 1]}, "nothing to optimise"),
        ({"lower": [0.2, 0], "upper": [0.8, 1], "integers": [0]}, "no whole number"),
        ({"integers": [2]}, "indices from 0 to 1"),
        ({"maximize": True}, "'maximize' must be a list"),
        ({"equalities": 1, "tolerance": -1}, "at least 0"),
        ({"variable_names": "ab"}, "list of 2 names"),
        ({"variable_names": ["a", "b\nc"]}, "a line of text"),
        ({"variable_names": ["a", "f1"]}, "'f1' is used twice"),
        ({"objective_names": ["violation", "b"]}, "Choose another"),
        ({"start": ([0, 0], [2, 1])}, "within the problem's own"),
        ({"ideal": [0, 0, 0]}, "'ideal' must hold 2"),
        ({"front": [[0, 1]]}, "must be a function"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(UsageError, match=message):
        problem(**arguments)


def test_indices_may_be_truth_values():
    made = problem(maximize=[False, True], integers=np.array([True, False]))
    assert made.signs.tolist() == [1, -1]
    assert made.space.integer.tolist() == [True, False]


def test_points_stay_whole_fixed_and_within_bounds_at_any_scale():
    space = problem(lower=[0, 0.5, 0, 0], upper=[10, 0.5, 1e-9, 1e9], integers=[0]).space
    drawn = space.sample(2200, np.random.default_rng(1))
    assert set(drawn[:, 0]) == set(range(11))
    assert np.bincount(drawn[:, 0].astype(int)).min() > 150
    assert (drawn[:, 1] == 0.5).all()
    unit = space.to_unit(drawn)
    np.testing.assert_allclose(unit.mean(axis=0), [0.5] * 3, atol=0.03)
    np.testing.assert_allclose(space.from_unit(unit), drawn)
