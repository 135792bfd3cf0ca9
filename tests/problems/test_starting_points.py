import pytest

from pisakit import Problem
from pisakit.errors import UsageError
from pisakit.problems.starting_points import check_starting_population, read_starting_population

GEAR = Problem(abs, [0, 0], [1, 10], 2, integers=[1], variable_names=["width", "teeth"])


def read(folder, text):
    (folder / "start.csv").write_text(text)
    return read_starting_population(folder / "start.csv", GEAR)


@pytest.mark.parametrize(
    "text",
    [
        "0.5,3\n1,10\n",
        "Teeth;WIDTH\n3;0,5\n10;1\n",
        "f1,f2,width,teeth,violation\n9,9,0.5,3,0\n9,nan,1,10,0\n",
        'name,width,teeth,note\nfirst,"0,5",3,\n\nsecond,1,10,"big, heavy"\n',
        ",width,teeth\n0,0.5,3\n1,1,10\n",
        "f1,f2,x1,x2\n9,9,0.5,3\n9,9,1,10\n",
    ],
)
def test_columns_are_found_by_name_or_else_by_place(tmp_path, text):
    assert read(tmp_path, text).tolist() == [[0.5, 3], [1, 10]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("width,teeth\n0,1\n\n1.5,2\n", r"row 2 \(line 4\): width is 1.5, outside its bounds"),
        ("0,2.5\n", "row 1 .*: teeth is 2.5, but must be a whole number"),
        ("0,1\n0,\n", "row 2 .*: teeth has no value"),
        ("0,1,2\n", "3 columns, but the problem has 2 variables"),
        ("width,teth\n0,1\n", "one column named 'teeth', but its header is 'width, teth'"),
        ("width,teeth,teeth\n0,1,2\n", "several columns named"),
        ("x1,x2,x3\n0,1,2\n", "more variables"),
    ],
)
def test_a_wrong_file_is_refused_by_row_and_variable(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("array", "message"),
    [([[0, 1], [0, 11]], "row 2: teeth is 11.0"), ([[0], [1, 2]], "rows of 2"), ([], "rows of 2")],
)
def test_an_array_is_checked_in_the_same_way(array, message):
    with pytest.raises(UsageError, match=message):
        check_starting_population(array, GEAR)
