import pytest

from pisakit import PisakitError
from pisakit.errors import UsageError

BOUNDS = """
[constraints]
balance = { equals = 3 }
g = { at_least = 6 }
bias = { at_least = 4, at_most = 8 }
stress = { at_most = 0 }
"""


@pytest.mark.parametrize(
    "script", ["echo 1 5 3.5 7 -2", "echo stress=-2 bias=7 g=5 f=1 balance=3.5"]
)
def test_bounds_become_margins_and_an_objective_may_have_one(describe, script):
    problem = describe(script, f"tolerance = 0.125\n{BOUNDS}")
    values, extras = problem.evaluate_with_extras([0.5])
    assert problem.constraint_names == ["g >= 6", "bias >= 4", "bias <= 8", "stress", "balance = 3"]
    assert values.tolist() == [[1, 5, 6 - 5, 4 - 7, 7 - 8, -2, 0.5 - 0.125]]
    assert extras == [{"balance": 3.5, "bias": 7}]


def test_a_list_of_constraints_is_a_place_in_the_row_for_each_whatever_its_name(describe):
    problem = describe("echo 1 2 3 4 5 6", 'constraints = ["g", "a", "s <= 9", "s <= 9"]')
    assert problem.evaluate([0.5]).tolist() == [[1, 2, 3, 4, 5, 6]]
    assert not problem.schema.is_named


def test_each_result_may_have_its_own_file_and_pattern(describe):
    script = "echo f = 9; echo 1.5 > f.txt; echo 'it leaks 0.2 on mesh M3' > log; echo cells=4"
    settings = r"""
    extras = ["mesh", "cells"]
    [results]
    f = { file = "f.txt" }
    g = { file = "log", pattern = "it leaks" }
    mesh = { file = "log", pattern = 'mesh (\w+)' }
    """
    values, extras = describe(script, settings).evaluate_with_extras([0.5])
    assert (values.tolist(), extras) == ([[1.5, 0.2]], [{"mesh": "M3", "cells": 4}])


def test_an_old_result_beside_the_description_is_neither_read_nor_overwritten(describe, tmp_path):
    files, command = {"out.txt": "7 7"}, "sh run.sh out.txt {a}"
    script = '[ $2 = 0.5 ] && echo g=2 f=1 > "$1"; true'
    problem = describe(script, 'output = "out.txt"', files=files, command=command)
    assert problem.evaluate([0.5]).tolist() == [[1, 2]]
    with pytest.raises(PisakitError, match=r"out\.txt, which it did not write"):
        problem.evaluate([0.25])
    assert (tmp_path / "out.txt").read_text() == "7 7"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[constraints]\ng = 6", "at_least = 6"),
        ("[constraints]\ng = { atleast = 6 }", "Did you mean 'at_least'"),
        ("[constraints]\ng = { at_least = 6, at_most = 5 }", "Nothing can meet"),
        ("[constraints]\ng = { at_least = 6, equals = 7 }", "or { equals = 7 }"),
        ("[results]\nh = 'h is'", "Unknown result 'h'.*'extras'"),
        ("[results]\ng = '(a)(b)'", "one group"),
        ("[results]\ng = '(a'", "not valid"),
        ("[results]\ng = 'g is'\ntimeout = 5", "move it above the first table"),
        ("output = '../out.txt'", "call's own folder"),
        ("output = 'out.txt'\nmode = 'persistent'", "cannot have a file"),
        ("take = 'last'\nmode = 'batch'", 'needs mode = "point"'),
    ],
)
def test_a_mistake_is_refused_before_the_run(describe, settings, message):
    with pytest.raises(UsageError, match=message):
        describe("", settings)
