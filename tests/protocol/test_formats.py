import re
import time
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pisakit.errors import ProtocolError
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import formats
from pisakit.protocol.foreign import SHORT

SIZES = Sizes(2, 2, 2, 2)
ROWS = b"6\n0 1.5 2.5\n7 3e0 -4E-1\nEND"
WORDS = [b"6", b"2", b"0", b"1", b"-1", b"1.5", b"END", b"nan", b"inf", b"1e999", b"1_0", b"9" * 30]
GAPS = [b" ", b"\n", b"\r\n", b"", b"\xef\xbb\xbf", b"\0", b"\x1c"]
nearly_right = st.lists(st.tuples(st.sampled_from(WORDS), st.sampled_from(GAPS)), max_size=10).map(
    lambda pairs: b"".join(word + gap for word, gap in pairs)
)
damaged = st.builds(
    lambda at, cut, patch: ROWS[:at] + patch + ROWS[at + cut :],
    st.integers(0, len(ROWS)),
    st.integers(0, 4),
    st.binary(max_size=3) | st.sampled_from(WORDS),
)


def parse(data):
    return formats.parse_rows(data, "var", 2, SIZES)


@settings(max_examples=600)
@given(st.binary() | nearly_right | damaged)
def test_any_bytes_give_a_value_or_an_error_with_file_and_line(data):
    parsers = (
        lambda: formats.parse_rows(data, "file", 2, SIZES),
        lambda: formats.parse_rows(data, "file", 2, Sizes(2, 2, 2, 1, 1)),
        lambda: formats.parse_ids(data, "file", 2),
        lambda: formats.parse_ids(data, "file"),
        lambda: formats.parse_state(data, "file"),
    )
    for parser in parsers:
        try:
            parser()
        except ProtocolError as error:
            line = re.match(r"file, line (\d+): expected .+, found ", str(error))
            assert 1 <= int(line[1]) <= data.count(b"\n") + 1


@settings(max_examples=600)
@given(nearly_right | damaged, st.sampled_from([(1, None), (1, 2), (3, 6)]))
def test_the_quick_reader_takes_only_what_the_careful_one_reads_alike(data, shape):
    ids, numbers = formats._plain(data, *shape)
    if ids is not None:
        careful_ids, careful_numbers = formats._Body(data, "file", *shape, "").entries()
        assert ids.tolist() == careful_ids.tolist()
        assert [float(number) for number in numbers] == careful_numbers


@pytest.mark.parametrize("data", [b"3\n7 1e-3 2\nEND\n", b"3\r\n7 1.000000E-03 2.0E+00 \r\nEND"])
def test_our_files_and_the_originals_take_the_quick_reader(data):
    assert formats._plain(data, 3, 3)[1] == [7, 0.001, 2]


@pytest.mark.parametrize("claim", [b"2000000000", b"9" * 19, b"9" * 100_000, b"-5", b"1e18"])
@pytest.mark.parametrize("rest", [b"\n", b"\n1\n2\n", b"\n1\n2\nEND\n"])
def test_a_claimed_count_costs_neither_memory_nor_time(claim, rest):
    tracemalloc.start()
    started = time.process_time()
    for parser in (parse, lambda data: formats.parse_ids(data, "arc")):
        with suppress(ProtocolError):
            assert parser(claim + rest) is None
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20
    assert time.process_time() - started < 5


@given(st.lists(st.floats(-1e300, 1e300), min_size=6, max_size=6))
def test_rows_survive_a_round_trip_to_the_bit(values):
    table = np.reshape(values, (2, 3))
    sent = Population.of(table[:, :2], table[:, 2:], ids=np.array([2**31 - 1, 0]))
    back = formats.parse_rows(formats.format_rows(sent), "ini", 2, Sizes(2, 2, 2, 2, 1))
    assert back.ids.tolist() == [2**31 - 1, 0]
    assert back.objectives.tobytes() == sent.objectives.tobytes()
    assert np.array_equal(back.constraints, sent.constraints)


def test_files_are_laid_out_as_java_readers_need():
    rows = Population.of(np.array([[0.5, 20]]), np.array([[0.25]]), ids=np.array([3]))
    expected = b"4\n3 5.000000000e-01 2.000000000e+01 -2.500000000e-01\nEND\n"
    assert formats.format_rows(rows, SHORT) == expected
    assert formats.format_ids(np.array([4, 4, 0])) == b"3\n4\n4\n0\nEND\n"


@pytest.mark.parametrize(
    "data",
    [
        ROWS,
        ROWS.replace(b"\n", b" \r\n") + b"\r\n\r\n",
        ROWS.replace(b"\n", b"\t"),
        b"\xef\xbb\xbf" + ROWS,
        b"       6\n       0    1.50000000E+00    2.5\n       7    3.    -.4\nEND\n",
    ],
)
def test_any_white_space_and_decimal_form_is_read(data):
    rows = parse(data)
    assert rows.ids.tolist() == [0, 7]
    assert rows.objectives.tolist() == [[1.5, 2.5], [3, -0.4]]


def test_every_beginning_of_a_file_is_waited_for():
    assert all(parse(ROWS[:end]) is None for end in range(len(ROWS)))
    ids = b"12\n" + b"10\n" * 12 + b"END"
    assert all(formats.parse_ids(ids[:end], "sel", 12) is None for end in range(len(ids)))
    assert parse(b"0") is parse(b"0\n") is None


def test_nan_and_infinity_are_failed_evaluations():
    assert parse(b"6\n0 NaN 1\n1 1 -Infinity\nEND").failed.all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"2\n0 1 1\n1 1 1\nEND", "line 1: expected the count 6 (2 rows of an ID and 2 values)"),
        (b"6\n0 1 1\nEND", "line 3: expected 6 entries, as the first line says, not 3"),
        (b"6\n0 1 1\n1 1 1\n2 1 1\n", "line 4: expected END after 6 entries, found '2'"),
        (b"6\n0 1 1\n1 1,5 1\nEND", "line 3: expected a number, found '1,5'"),
        (b"6\n0 1_0 1\n1 1 1\nEND", "line 2: expected a number"),
        (b"6\n0 1 1\n-1 1 1\nEND", "line 3: expected an ID"),
        (b"6\n0.5 1 1\n1 1 1\nEND", "line 2: expected an ID"),
        (b"6\n2147483648 1 1\n1 1 1\nEND", "line 2: expected an ID"),
    ],
)
def test_a_malformed_file_is_named_with_its_line_and_what_was_expected(data, message):
    with pytest.raises(ProtocolError, match=re.escape(f"var, {message}")):
        parse(data)


@pytest.mark.parametrize(
    ("data", "state"), [(b"", None), (b" \n", None), (b"x", None), (b"11", 11), (b"  2\r\n", 2)]
)
def test_a_state_is_a_number_and_anything_else_means_waiting(data, state):
    assert formats.parse_state(data, "sta") == state


def test_a_state_past_the_twelve_is_refused():
    with pytest.raises(ProtocolError, match="from 0 to 11, found 12"):
        formats.parse_state(b"12", "sta")


@given(st.lists(st.text("0123456789+-.eE,", min_size=1, max_size=24), min_size=2, max_size=2))
def test_a_value_is_read_as_python_reads_it_or_refused(words):
    data = f"3\n0 {words[0]} {words[1]}\nEND".encode()
    try:
        expected = Population.of(np.array([[float(word) for word in words]]))
    except ValueError:
        with pytest.raises(ProtocolError, match="line 2"):
            formats.parse_rows(data, "var", 1, Sizes(1, 1, 1, 2))
    else:
        found = formats.parse_rows(data, "var", 1, Sizes(1, 1, 1, 2))
        assert np.array_equal(found.objectives, expected.objectives, equal_nan=True)
