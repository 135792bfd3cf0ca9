from collections import namedtuple
from dataclasses import make_dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pisakit import Problem, Real
from pisakit.errors import UsageError

POINTS = np.random.default_rng(1).random((5, 2))
CONTAINERS = {
    "dict": dict,
    "Series": pd.Series,
    "DataFrame": lambda values: pd.DataFrame({k: np.atleast_1d(v) for k, v in values.items()}),
    "named tuple": lambda values: namedtuple("Result", values)(**values),
    "dataclass": lambda values: make_dataclass("Result", values)(**values),
    "namespace": lambda values: SimpleNamespace(**values),
    "record": lambda values: np.rec.fromarrays(list(values.values()), names=list(values)),
}


def positional(function, **arguments):
    return Problem(function, [0, 0], [1, 1], 2, **{"objective_names": ["cost", "mass"]} | arguments)


def named(function, **arguments):
    return Problem.named(function, dict.fromkeys("ab", Real(0, 1)), ["cost", "mass"], **arguments)


@pytest.mark.parametrize("pack", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("vectorized", [False, True])
def test_values_are_matched_by_name_in_any_order_and_letter_case(pack, vectorized):
    def function(x):
        a, b = x.T
        return pack({"Stress": a - b, "MASS": b, "gap": 2 * a, "cost": a})

    problem = positional(
        function, constraints=1, constraint_names=["stress"], vectorized=vectorized
    )
    values, extras = problem.evaluate_with_extras(POINTS)
    assert np.array_equal(values, np.column_stack((POINTS, POINTS[:, 0] - POINTS[:, 1])))
    assert extras == [{"gap": 2 * a} for a in POINTS[:, 0]]


@pytest.mark.parametrize("pack", CONTAINERS.values(), ids=CONTAINERS)
def test_a_partial_match_names_what_is_missing(pack):
    with pytest.raises(UsageError, match=r"lacks 'cost'\. It has 'mass', 'price'"):
        positional(lambda x: pack({"mass": 1.0, "price": 2.0})).evaluate(POINTS)


@pytest.mark.parametrize("pack", [CONTAINERS["Series"], CONTAINERS["named tuple"]])
def test_other_labels_go_by_position_unless_the_problem_is_named(pack):
    assert positional(lambda x: pack({"u": 1, "v": 2})).evaluate([0, 0]).tolist() == [[1, 2]]
    with pytest.raises(UsageError, match="lacks 'cost', 'mass'"):
        named(lambda x: pack({"u": 1, "v": 2})).evaluate([0, 0])


def test_letter_case_counts_where_it_tells_two_names_apart():
    problem = positional(lambda x: {"T": 2, "t": 1}, objective_names=["t", "T"])
    assert problem.evaluate([0, 0]).tolist() == [[1, 2]]
    with pytest.raises(UsageError, match="ambiguous"):
        positional(lambda x: {"Cost": 1, "COST": 2, "mass": 3}).evaluate([0, 0])


@pytest.mark.parametrize(
    "result",
    [
        (1, 2, 3, {"stress": 4}),
        ([1, 2], [3], {"stress": 4}),
        (np.array([1, 2, 3]), {"stress": np.int64(4)}),
        ({"mass": 2, "cost": 1, "stress": 4}, 3),
        {"g1": 3, "mass": 2, "cost": 1, "stress": 4},
    ],
)
def test_a_dict_beside_the_numbers_holds_extras(result):
    values, extras = positional(lambda x: result, constraints=1).evaluate_with_extras([0, 0])
    assert (values.tolist(), extras) == ([[1, 2, 3]], [{"stress": 4}])


def test_extras_become_plain_data_and_never_hide_a_variable():
    def function(x):
        return x | {"cost": 1, "mass": 2, "b": 7, "shape": np.eye(2), "error": KeyError("k")}

    (extras,) = named(function).evaluate_with_extras({"a": 0.5, "b": 0.25})[1]
    assert extras == {"returned b": 7, "shape": [[1, 0], [0, 1]], "error": "'k'"}


def test_a_vectorised_function_gets_columns_and_may_give_one_extra_for_all():
    problem = named(lambda x: {"mass": x["b"], "cost": x["a"], "mesh": "fine"}, vectorized=True)
    values, extras = problem.evaluate_with_extras(POINTS)
    assert np.array_equal(values, POINTS)
    assert extras == [{"mesh": "fine"}] * 5


@pytest.mark.parametrize(
    "result",
    [
        None,
        (None, None),
        (1.0, None),
        {"cost": None, "mass": 1},
        {"cost": pd.NA, "mass": 1},
        (None, {"why": "no mesh"}),
        np.ma.masked_equal([1, -9999], -9999),
        (1.0, np.ma.masked),
        {"cost": np.ma.masked_equal([-9999], -9999), "mass": 1},
    ],
)
def test_none_and_masked_values_are_failures(result):
    assert np.isnan(positional(lambda x: result).evaluate([0, 0])).any()


def test_a_masked_cell_fails_only_its_own_point():
    problem = positional(lambda x: np.ma.masked_greater(x, 0.9), vectorized=True)
    assert np.array_equal(np.isnan(problem.evaluate(POINTS)), POINTS > 0.9)


def test_results_from_elsewhere_may_be_a_list_with_gaps():
    told = positional(None).tabulate([{"mass": 2, "cost": 1}, None, (5, 6)], 3)
    np.testing.assert_array_equal(told, [[1, 2], [np.nan, np.nan], [5, 6]])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ({"cost": "low", "mass": 1}, "'cost' must be a number, not"),
        ({"cost": [1, 2], "mass": 1}, "one number for each point"),
        (({"cost": 1, "mass": 1}, 3), "without a name"),
    ],
)
def test_a_named_value_that_is_not_one_number_is_refused(result, message):
    with pytest.raises(UsageError, match=message):
        named(lambda x: result).evaluate([0, 0])


def test_an_equality_by_name_is_met_within_its_tolerance():
    result = {"balance": -0.5, "stress": 3, "cost": 1, "mass": 2}
    problem = named(
        lambda x: result, constraints=["stress"], equalities=["balance"], tolerance=0.25
    )
    assert problem.evaluate([0, 0]).tolist() == [[1, 2, 3, 0.25]]


def test_bounds_ideal_and_front_are_matched_by_name_too():
    problem = Problem(
        None,
        {"b": 2, "a": 1},
        pd.Series({"a": 3, "b": 4}),
        2,
        variable_names=["a", "b"],
        objective_names=["cost", "mass"],
        ideal={"mass": 6, "cost": 5},
        front=lambda: pd.DataFrame({"mass": [8], "cost": [7]}),
    )
    found = problem.space.lower, problem.space.upper, problem.ideal, problem.front[0]
    assert np.concatenate(found).tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("rest", [{"objectives": 2}, {"upper": 2}])
def test_bounds_as_pairs_get_the_right_form_shown(rest):
    with pytest.raises(UsageError, match=r"lower=\[0.0, 2.0, 4.0\], upper=\[1.0, 3.0, 5.0\]"):
        Problem(None, [(0, 1), (2, 3), (4, 5)], **rest)
