import enum
import json
import math
from collections import Counter

import numpy as np
import pytest

from pisakit import Binary, Choice, Integer, Ordered, Permutation, Problem, Real
from pisakit.errors import UsageError
from pisakit.problems.schema import Schema


class Metal(enum.Enum):
    STEEL = 1
    ALU = 2


def drawn(kind, count=3000):
    """Return the values that a function gets in a random first population."""
    schema = Schema.of_kinds({"x": kind})
    points = schema.space.sample(count, np.random.default_rng(1))
    return [design["x"] for design in schema.designs(points)]


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Real(0, 0.5, step=0.1), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        (Real(0.05, 0.7, step=0.25), [0.05, 0.3, 0.55]),
        (Real(1e-9, 3e-9, step=1e-9), [1e-9, 2e-9, 3e-9]),
        (Integer(-1.5, 2), [-1, 0, 1, 2]),
        (Ordered([1e6, 4.7, 10]), [1e6, 4.7, 10]),
        (Ordered(np.array([1, 10, 1000])), [1, 10, 1000]),
        (Ordered(["S", "M", "L"]), ["S", "M", "L"]),
        (Choice([None, "a", 3, (1, 2), math.sin]), [None, "a", 3, (1, 2), math.sin]),
        (Choice(Metal), [Metal.STEEL, Metal.ALU]),
        (Binary(), [False, True]),
    ],
)
def test_each_value_comes_equally_often_exactly_as_it_was_written(kind, values):
    counts = Counter((type(value), value) for value in drawn(kind))
    assert counts.keys() == {(type(value), value) for value in values}
    assert list(counts.values()) == pytest.approx([3000 / len(values)] * len(values), rel=0.15)


def test_each_factor_of_ten_gets_an_equal_share_of_a_logarithmic_variable():
    decades = Counter(math.floor(math.log10(x)) for x in drawn(Real(1e-9, 1e-6, log=True)))
    assert decades == pytest.approx({-9: 1000, -8: 1000, -7: 1000}, rel=0.1)


def test_a_logarithmic_variable_reaches_its_bounds_exactly():
    space = Schema.of_kinds({"x": Real(1 / 3, 1e7, log=True)}).space
    assert space.from_unit(np.array([[-1.0], [0], [1], [2]])).ravel().tolist() == [
        *(1 / 3, 1 / 3, 1e7, 1e7)
    ]


def test_each_permutation_comes_equally_often():
    counts = Counter(tuple(order.tolist()) for order in drawn(Permutation(3)))
    assert all(sorted(order) == [0, 1, 2] for order in counts)
    assert list(counts.values()) == pytest.approx([500] * 6, rel=0.15)


@pytest.mark.parametrize(
    ("kind", "letter"),
    [
        (Real(0, 1, size=3), "f"),
        (Integer(0, 5, size=3), "i"),
        (Binary(size=3), "b"),
        (Ordered([1, 5], size=3), "i"),
        (Choice(["a", "b"], size=3), "O"),
        (Permutation(3), "i"),
    ],
)
def test_a_vector_is_an_array_of_its_own_type(kind, letter):
    (value,) = drawn(kind, 1)
    assert (value.shape, value.dtype.kind) == ((3,), letter)


def test_a_finite_space_counts_and_lists_its_points():
    kinds = {"a": Choice(["x", "y", "z"]), "p": Permutation(3), "fixed": Real(1, 1), "b": Binary(2)}
    space = Schema.of_kinds(kinds).space
    assert space.count == len(np.unique(space.all_points(), axis=0)) == 3 * 6 * 4
    assert Schema.of_kinds(kinds | {"r": Real(0, 1)}).space.count == math.inf


def test_a_description_brings_back_the_same_columns_and_cells():
    schema = Schema.of_kinds(
        {
            "load": Real(1e-3, 10, log=True),
            "gauge": Real(0.5, 3, step=0.25, size=2),
            "metal": Choice(Metal),
            "odd": Choice([None, True, 2, "2.5", object(), object()]),
            "packed": Binary(size=2),
            "tour": Permutation(3),
        }
    )
    again = Schema.from_description(json.loads(json.dumps(schema.description())))
    points = schema.space.sample(50, np.random.default_rng(1))
    assert again.columns == schema.columns
    assert again.cells(points) == schema.cells(points)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(1, 0), "lower bound is above the upper"),
        (lambda: Real(0, math.inf), "'upper' must be finite"),
        (lambda: Real([0, 0], [1, 1]), "size=10"),
        (lambda: Real(0, 1, log=True), "lower bound above 0"),
        (lambda: Real(1, 9, log=True, step=1), "Ordered"),
        (lambda: Real(0, 1, step=2), "at most the range"),
        (lambda: Real(0, 1, step=1e-300), "too fine"),
        (lambda: Real(0, 1, size=0), "'size' must be a whole number"),
        (lambda: Integer(0.2, 0.8), "No whole number"),
        (lambda: Choice("steel"), "takes a list"),
        (lambda: Choice({"a", "b"}), "not a set"),
        (lambda: Choice([]), "takes 1 to"),
        (lambda: Choice(range(10**12)), "takes 1 to"),
        (lambda: Ordered([1, 2, 1.0]), "twice"),
        (lambda: Permutation(["Oslo", "Rome"]), r"len\(cities\)"),
        (lambda: Binary(size=10**9), "'size' must be a whole number"),
    ],
)
def test_a_kind_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(UsageError, match=message):
        make()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variables": [Real(0, 1)]}, "must be a dict"),
        ({"variables": {"x": (0, 1)}}, "'x' must have a kind"),
        ({"variables": {"x": Choice(["only"])}}, "nothing to optimise"),
        ({"variables": {"cost": Real(0, 1)}}, "'cost' is used twice"),
        ({"variables": {"cost": Binary(size=2)}}, "'cost' is used twice"),
        ({"variables": {"a": Binary(10**6), "b": Binary()}}, "the limit is 1,000,000"),
        ({"objectives": 2}, "must give names"),
        ({"objectives": {"cost": "low", "life": "max"}}, '"minimize" or "maximize", not'),
        ({"objectives": ["cost"]}, "return its value twice"),
        ({"constraints": "stress"}, "must give names"),
    ],
)
def test_a_named_problem_that_makes_no_sense_is_refused(arguments, message):
    usual = {"variables": {"x": Real(0, 1)}, "objectives": ["cost", "life"]}
    with pytest.raises(UsageError, match=message):
        Problem.named(None, **usual | arguments)


@pytest.mark.parametrize(
    ("kind", "is_wide"),
    [
        (Real(-1e20, 1e20), True),
        (Real(0, 1e20), True),
        (Real(1e-3, 1e20, log=True), False),
        (Real(1e18, 1e20), False),
        (Real(0, 1e9), False),
    ],
)
def test_bounds_that_stand_for_no_bound_get_a_caution(kind, is_wide):
    caution = Schema.of_kinds({"fine": Real(0, 1), "load": kind}).caution()
    assert ("bounds of load" in (caution or "")) == is_wide


def test_a_problem_shows_its_variables_and_keeps_names_as_text():
    kinds = {"<b>": Real(1, 2, log=True), "metal": Choice(["steel", "alu"])}
    problem = Problem.named(None, kinds, {"cost": "min", "life": "max"}, constraints=["stress"])
    assert [line.split() for line in str(problem).splitlines()[1:]] == [
        ["variable", "<b>", "Real(1.0,", "2.0,", "log=True)"],
        ["variable", "metal", "Choice(['steel',", "'alu'])"],
        ["minimize", "cost"],
        ["maximize", "life"],
        ["constraint", "stress", "at", "most", "0"],
    ]
    assert "&lt;b&gt;" in problem._repr_html_()
