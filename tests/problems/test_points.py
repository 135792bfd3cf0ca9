from collections import namedtuple

import pandas as pd
import pytest

from pisakit import AskTell, Binary, Choice, Ordered, Permutation, Problem, Real, optimize
from pisakit.errors import UsageError
from pisakit.problems.starting_points import check_starting_population, read_starting_population

PROBLEM = Problem.named(
    None,
    {
        "gauge": Real(0, 1, step=0.1),
        "ohms": Ordered([4.7, 1e7]),
        "metal": Choice(["steel", "alu"]),
        "coated": Binary(),
        "tour": Permutation(3),
    },
    ["cost", "mass"],
)
DESIGN = {"tour": [2, 0, 1], "coated": True, "METAL": "alu", "ohms": 1e7, "gauge": 0.1 + 0.2}
FLAT = {key: DESIGN[key] for key in DESIGN if key != "tour"} | {
    f"tour[{place}]": city for place, city in enumerate(DESIGN["tour"])
}
ROW = [0.3, 1e7, 1, 1, 2, 0, 1]


@pytest.mark.parametrize(
    ("given", "count"),
    [
        (DESIGN, 1),
        (FLAT | {"cost": 3, "note": "old"}, 1),
        ([DESIGN, FLAT], 2),
        ({key: [value] * 3 for key, value in DESIGN.items()}, 3),
        (pd.Series(DESIGN), 1),
        (pd.DataFrame([DESIGN] * 3), 3),
        (pd.DataFrame([FLAT] * 2, index=["a", "b"]), 2),
        ([namedtuple("Design", DESIGN)(**DESIGN)], 1),
        ([[0.3, 1e7, "alu", True, 2, 0, 1]], 1),
        ([ROW], 1),
    ],
)
def test_points_come_by_name_or_by_position(given, count):
    assert check_starting_population(given, PROBLEM).tolist() == [ROW] * count


def test_ask_and_tell_begins_with_designs_and_takes_their_values_by_name():
    session = AskTell(PROBLEM, "nsga2", population=2, start=[DESIGN, DESIGN | {"METAL": "steel"}])
    asked = session.ask()
    assert [(x["metal"], x["tour"].tolist()) for x in asked] == [
        ("alu", [2, 0, 1]),
        ("steel", [2, 0, 1]),
    ]
    session.tell(pd.DataFrame({"mass": [1, 3], "cost": [4, 2]}))
    found = [(x["metal"], x["cost"], x["mass"]) for x in session.result().designs]
    assert found == [("steel", 2, 3), ("alu", 4, 1)]


@pytest.mark.parametrize(
    "start", [pd.DataFrame({"x2": [2], "x1": [1]}), [namedtuple("Point", "x2 x1")(2, 1)], [[1, 2]]]
)
def test_a_run_starts_from_points_by_name(start):
    problem = Problem(lambda x: (x[0], -x[0]), [0, 0], [9, 9], 2)
    result = optimize(problem, "nsga2", population=4, generations=0, start=start)
    assert [1, 2] in result.variables.tolist()


def test_a_positional_problem_matches_a_table_by_its_variable_names():
    problem = Problem(None, [0, 0], [9, 9], 2, variable_names=["width", "depth"])
    table = pd.DataFrame({"Depth": [2, 4], "note": ["a", "b"], "width": [1, 3]})
    assert check_starting_population(table, problem).tolist() == [[1, 2], [3, 4]]
    with pytest.raises(UsageError, match="lacks 'width'"):
        check_starting_population(table.rename(columns={"width": "wide"}), problem)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gauge": 0.25}, "gauge is 0.25, but must be 0.0 plus a multiple of 0.1"),
        ({"gauge": 2}, "gauge is 2.0, outside its bounds"),
        ({"gauge": None}, "gauge has no value"),
        ({"ohms": 5}, "must be one of 4.7, 10000000.0"),
        ({"METAL": "wood"}, "metal is 'wood', but must be one of 'steel', 'alu'"),
        ({"METAL": 1}, "must be one of 'steel', 'alu'"),
        ({"coated": 2}, "must be 0 or 1"),
        ({"tour": [0, 0, 1]}, "must hold each of 0 to 2 once"),
        ({"tour": [1, 2, 3]}, "must hold each of 0 to 2 once"),
        ({"tour": [0, 1]}, "tour must hold 3 values"),
    ],
)
def test_a_value_that_is_not_allowed_is_named_with_its_row(change, message):
    with pytest.raises(UsageError, match=f"row 2.*{message}"):
        check_starting_population([DESIGN, DESIGN | change], PROBLEM)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("tour[0],tour[1],tour[2],coated,metal,ohms,gauge\n2,0,1,1,alu,1e7,0.3\n", "utf-8"),
        (
            "Gauge;Ohms;Metal;Coated;Tour[0];Tour[1];Tour[2]\r\n\r\n0,3;1,00E+07;ALU;TRUE;2;0;1\r\n",
            "utf-16",
        ),
        ("0.3,1e7,alu,1,2,0,1\n", "utf-8-sig"),
    ],
)
def test_a_file_holds_the_users_own_values(tmp_path, text, encoding):
    path = tmp_path / "start.csv"
    path.write_bytes(text.encode(encoding))
    assert read_starting_population(path, PROBLEM).tolist() == [ROW]
