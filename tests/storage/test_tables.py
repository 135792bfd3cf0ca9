import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pisakit.errors import UsageError
from pisakit.storage.tables import csv_text, parse_table, read_table


def read(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return read_table(folder / "table.csv")


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n0.5,-1\n2,30\n",
        "a;b\r\n0,5;-1\r\n2;30",
        "a\tb\n0,5\t-1\n2\t30\n",
        "  a   b\n 0.5  -1\n 2  3D1\n",
        "a b\n0,5 -1\n2 30\n",
        '"a","b"\n"0,5","-1"\n"2","30"\n',
        "sep=;\na;b\n0.5;\N{MINUS SIGN}1\n2;30\n",
        "Results of run 7,\n,\na,b\n0.5,-1\n,\n2,30\n\n\n",
        "a, b,\n0.5, -1,\n2, 30,\n",
        ",a,b\n0,0.5,-1\n1,2,30\n",
        ",a,b,,\n,0.5,-1,,\n,2,30,,\n",
        "# a,b\n0.5,-1\n# more\n2,30\n",
        "a,b\n0.5,-1\na,b\n2,30\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    table = read(tmp_path, text, encoding)
    assert table.header == ["a", "b"]
    assert table.values.tolist() == [[0.5, -1], [2, 30]]


def test_rows_keep_their_lines_and_blocks(tmp_path):
    table = read(tmp_path, "# two runs\n\n1 2\n3 4\n\n\n5 6\n")
    assert table.header is None
    assert table.lines.tolist() == [3, 4, 7]
    assert table.blocks.tolist() == [0, 0, 1]


def test_missing_cells_are_nan(tmp_path):
    values = read(tmp_path, "a,b\n,1\n#N/A,2\nNaN,3\nNA,inf\n").values
    assert np.isnan(values[:, 0]).all()
    assert values[:, 1].tolist() == [1, 2, 3, np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row of numbers"),
        ("a,b\n", "Line 1 reads 'a,b'"),
        ("1,2\n3\n", "line 2: this row has 1 cells, but line 1 has 2"),
        ("1,2\n3,4 kg\n", "line 2, column 2: '4 kg' is not a number"),
        ("a,b\n1,oops\n3,4\n", "line 2, column 2: 'oops'"),
        ("a,b,c\n1,oops,oops\n3,4,5\n", "line 2, column 2: 'oops'"),
        ("a,b\n1,2,3\n4,5,6\n", "line 1: the header has 2 cells, but line 2 has 3"),
        ('1,2\n"1,234",5\n', "line 2: .* decimals or thousands"),
        ("1.234;2,5\n", "decimals or thousands"),
        ('1,2\n"' + "9" * 200_000 + '",1\n', "not a table"),
    ],
    ids=range(10),
)
def test_a_damaged_or_ambiguous_table_is_refused(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        read(tmp_path, text).numbers([0, 1])


def test_text_that_looks_like_a_formula_is_guarded_and_numbers_are_not():
    text = csv_text(["=1+1", "b"], [["@cmd", np.float64(-0.1)], ["a,b", None]])
    assert text == "'=1+1,b\n'@cmd,-0.1\n\"a,b\",\n"


@given(
    st.lists(st.text("ab=+-@'\",; #", max_size=4).map(lambda s: s + "z"), min_size=2, max_size=4),
    st.floats(allow_nan=False),
)
@example(names=["# of parts", "cost"], number=1.0)
def test_what_is_written_is_read_back_exactly(tmp_path_factory, names, number):
    names = [name.strip() for name in names]
    rows = np.full((2, len(names)), number)
    table = read(tmp_path_factory.getbasetemp(), csv_text(names, rows))
    assert table.header == names
    assert np.array_equal(table.values, rows)


def test_text_columns_are_kept_and_only_chosen_columns_must_be_numbers(tmp_path):
    table = read(tmp_path, 'metal,mass,code,note\nsteel,1.5,007,"two\n\nlines"\nNone,,1e3,a b\n')
    assert table.cells([0, 2, 3]) == [["steel", "None"], ["007", "1e3"], ["two\n\nlines", "a b"]]
    assert np.array_equal(table.numbers([1]), [[1.5], [np.nan]], equal_nan=True)
    assert (table.lines.tolist(), table.blocks.tolist()) == ([2, 5], [0, 0])
    with pytest.raises(UsageError, match="line 2, column 1: 'steel' is not a number"):
        table.numbers([0])


@given(
    st.lists(st.lists(st.text("a1=-'\",; #/|\t\n", min_size=1, max_size=5), min_size=2, max_size=2))
)
def test_any_text_is_read_back_as_it_was(rows):
    table = parse_table(csv_text(["p", "q"], rows), "text", ["p", "q"], may_be_empty=True)
    assert [list(row) for row in zip(*table.cells([0, 1]), strict=True)] == rows


def test_an_array_is_written_with_every_digit():
    rng = np.random.default_rng(1)
    rows = (rng.normal(size=(3, 200)) * 10.0 ** rng.integers(-300, 300, (3, 200))).T
    assert np.array_equal(parse_table(csv_text("abc", rows), "text").values, rows)
