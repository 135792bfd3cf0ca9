import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisakit import limits
from pisakit.problems.simulators.output import Output, Wanted
from pisakit.problems.simulators.sightings import Unreadable

NAMES = ("mass", "leak")


def answers(text, count=1, names=NAMES, piece=2**20, **wanted):
    output = Output(Wanted(names, **({"prefers_rows": not wanted} | wanted)), count)
    data = text if isinstance(text, bytes) else text.replace("⏎", "\n").encode()
    for start in range(0, len(data), piece):
        output.stream.feed(data[start : start + piece])
    output.stream.finish()
    return output.answers()


def rows(*arguments, **wanted):
    return [answer.row for answer in answers(*arguments, **wanted)]


@pytest.mark.parametrize(
    "text",
    [
        "Solver 2.1⏎leak = 0.2⏎12 cells⏎mass = 1.5⏎done",
        "MASS: 1.5 kg, Leak: 2.0D-01 l/s",
        "mass = 1.5 kg leak = 0.2 at= 3",
        "mass=1.5kg;leak=0.2%",
        "mass (kg) ........ 1.5⏎leak [l/s] ..... : .2",
        "mass 1.5⏎leak\t0.2",
        "name,value⏎leak,0.2⏎mass,1.5",
        "| leak | 0.2 |⏎| mass | 1.5 |",
        "<leak>0.2</leak><mass>1.5</mass>",
        "[INFO] final mass = 1.5.⏎[INFO] final leak = 0.2 +/- 0.1",
        "dry mass = 9⏎dry_mass = 9⏎mass flow = 9⏎mass = 1.5⏎leak = 0.2",
        "mass: computing⏎mass = 1.5⏎leak = 0.2⏎mass = 1.50",
        "\x1b[32mmass\x1b[0m = \x1b[1m1.5\x1b[0m⏎leak = 0.2",
        "12 40⏎mass = 1.5⏎leak = 0.2",
        "1 0.5⏎2 0.1⏎mass = 1.5⏎leak = 0.2",
        "{'leak': np.float64(0.2), 'mass': 1.5}",
        "1.5 mass⏎0.2 leak",
        "0.2 leak 1.5 mass",
        "0.2 ! leak⏎1.5 ! mass",
        "1.5⏎0.2",
        "Solver⏎ 1.5⏎⏎ 0.2⏎done",
        "[1.5, 0.2]",
        "[1.5 0.2]",
        "(np.float64(1.5), np.float64(0.2))",
        "[⏎  1.5,⏎  0.2⏎]",
        '{"leak": 0.2, "mass": 1.5}',
        'start⏎{⏎  "leak": 0.2,⏎  "mass": "1.5"⏎}⏎end',
        '{"result": {"leak": 0.2, "mass": 1.5}}',
        "leak,mass⏎0.2,1.5",
        '"Leak", "Mass"⏎"0.2", "1.5"',
        "# leak mass⏎0.2 1.5",
        "leak (l/s)  mass [kg]⏎---------  -------⏎0.2 1.5",
        "leak\tmass⏎l/s\tkg⏎0.2\t1.5⏎100 iterations",
        "leak;mass⏎0,2;1,5",
        "leak mass⏎[0.2, 1.5]",
        "12 40⏎leak,mass⏎0.2,1.5",
        "| leak | mass |⏎|---|---|⏎| 0.2 | 1.5 |",
        "run,leak,note,mass⏎7,0.2,,1.5",
        "1,5;0,2",
        "RESULT leak=0.2 mass=1.5⏎mass = 9⏎leak = 9",
        'RESULT {"leak": 0.2, "mass": 1.5}',
        # Chatter beside a row.
        "mass,leakage⏎1.5,0.2",
        "Computing leak and mass⏎1.5 0.2",
        "Computing mass⏎1.5 0.2",
        "9.5 *****⏎1.5 0.2",
        "mass = 1500 g⏎leak = 200 ml⏎1.5 0.2",
        "1.5 0.2⏎mass = 1.50, leak = 0.2",
        "****************⏎[1, 2]⏎2024-01⏎1.5 0.2⏎42⏎****************",
    ],
)
def test_every_usual_form_gives_the_same_results(text):
    assert rows(text) == [[1.5, 0.2]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_in_any_pieces(encoding):
    data = "Größe\r\nleak = 0.2\r\nmass = 1.5\r\n".encode(encoding)
    assert rows(data, piece=1) == [[1.5, 0.2]]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("0.1500E+01 0.5772-104", [1.5, 5.772e-105]),
        ("0.1500E+01-0.5772E-01", [1.5, -0.05772]),
        ("-0.5772+104-0.1500D+01", [-5.772e103, -1.5]),
        ("1.500-100.250", [1.5, -100.25]),
        ("mass = 0.5772-104⏎leak = −2", [5.772e-105, -2]),
        ("1.#INF -1.#INF00", [math.inf, -math.inf]),
        ("-nan(ind) 1.#QNAN", [math.nan, math.nan]),
        ('{"mass": null, "leak": NaN}', [math.nan, math.nan]),
    ],
)
def test_numbers_of_fortran_and_c(text, row):
    assert rows(text) == [pytest.approx(row, nan_ok=True, rel=1e-15, abs=0)]


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        ("12 40⏎1.500 ********", "1.500 ********"),
        ("12 40⏎1.500********", "1.500********"),
        ("12 40⏎******** ********", "******** ********"),
        ("12 40⏎1.5 N/A", "1.5 N/A"),
        ("12 40⏎1.5", "1.5"),
        ("12 40⏎[1.5, 0.2]", "[1.5, 0.2]"),
        ("12 40⏎mass = ******⏎leak = 0.2", "mass = ******"),
        ("mass = 1.5⏎leak = 0.2⏎12 40", "12 40"),
        ("3.0 4.0⏎mass = 1.5⏎leak = 0.2", "3.0 4.0"),
        ("mass = 3⏎mass = 1.5⏎leak = 0.2", "mass = 3"),
        ("mass = 1.5⏎leak = 0.2⏎mass = failed", "mass = failed"),
        ("initial mass = 3⏎leak = 0.2", "initial mass = 3"),
        ("mass = 1,5⏎leak = 0.2", "mass = 1,5"),
        ("mass = 1 500⏎leak = 0.2", "mass = 1 500"),
        ("mass = 4.7k⏎leak = 0.2", "mass = 4.7k"),
        ("mass = 1.5e⏎leak = 0.2", "mass = 1.5e"),
        ("mass = 1/3⏎leak = 0.2", "mass = 1/3"),
        ("mass = 1.5 x 10^3⏎leak = 0.2", "mass = 1.5 x 10^3"),
        ("7 mass 1.5 leak 0.2", "7 mass 1.5 leak 0.2"),
        ("leak,weight⏎0.2,1.5", "leak,weight"),
        ("leak_lps mass_kg⏎0.2 1.5", "leak_lps mass_kg"),
        ("leak mass⏎0.2⏎1.5", "leak mass"),
        ("leak,mass⏎0.2,****", "0.2,****"),
        ("leak,mass⏎(0.2),1.5", "(0.2),1.5"),
        ("1.5 (0.2)", "1.5 (0.2)"),
        ("leak;mass⏎0,2;1,500", "0,2;1,500"),
        ("leak,mass⏎0.3,2⏎0.2,1.5", "0.2,1.5"),
        ("leak,mass⏎0.3,2⏎mass = 1.5⏎leak = 0.2", "0.3,2"),
        ('{"mass": true, "leak": 0.2}', '"mass": true'),
        ("2024⏎Solving⏎1.5", "1.5"),
        ("1,5 0,2", "1,5 0,2"),
        ("RESULT failed⏎mass = 1.5⏎leak = 0.2", "RESULT failed"),
    ],
)
def test_a_guess_is_refused_with_its_line(text, quoted):
    with pytest.raises(Unreadable, match=re.escape(quoted)):
        answers(text)


@pytest.mark.parametrize("text", ["mass = 1.5", "12 40⏎mass = 1.5", '{"mass": 1.5, "lek": 0.2}'])
def test_a_missing_name_is_named(text):
    with pytest.raises(Unreadable, match="no value for 'leak'"):
        answers(text)


@pytest.mark.parametrize(
    "text",
    [
        "leak,mass⏎2,1⏎4,3",
        "mass = 1⏎leak = 2⏎mass = 3⏎leak = 4",
        '{"mass": 1, "leak": 2}⏎{"leak": 4, "mass": 3}',
        '[{"mass": 1, "leak": 2}, {"leak": 4, "mass": 3}]',
        "[[1, 2], [3, 4]]",
        "[[1. 2.]⏎ [3. 4.]]",
        "1.0 2.0⏎3.0+4.0",
    ],
)
def test_a_batch_comes_in_order(text):
    assert rows(text, 2) == [[1, 2], [3, 4]]


def test_a_row_that_fortran_has_wrapped():
    assert rows(" 1.0 2.0 3.0⏎ 4.0 5.0", names=tuple("abcde")) == [[1, 2, 3, 4, 5]]


@pytest.mark.parametrize("text", ["mass=1 leak=2⏎mass=5⏎mass=3 leak=4", "leak mass⏎2 1⏎6 5⏎4 3"])
def test_take_chooses_among_iterations(text):
    assert rows(text, take="first") + rows(text, take="last") == [[1, 2], [3, 4]]


def test_a_last_row_that_is_spoilt_does_not_give_way_to_the_one_before():
    with pytest.raises(Unreadable, match="diverged"):
        answers("leak,mass⏎2,1⏎4,diverged", take="last")


def test_extras_are_the_other_fields_and_those_asked_for():
    assert answers("leak,mesh,mass,cells⏎0.2,fine,1.5,9")[0].extras == {"mesh": "fine", "cells": 9}
    assert answers('{"mass": 1, "leak": 2, "modes": [3, 4]}')[0].extras == {"modes": [3, 4]}
    text = 'mesh = "very fine"⏎cells: 9⏎other = 1⏎1.5 0.2'
    found = answers(text, extras=("mesh", "cells", "absent"))
    assert found[0].extras == {"mesh": "very fine", "cells": 9}


@pytest.mark.parametrize("pattern", [r"Totals\n.*?(\S+) kg", "weighs"])
def test_a_pattern_gives_its_group_or_the_number_after_it(pattern):
    patterns = {"mass": re.compile(pattern)}
    (found,) = answers("Totals⏎it weighs 1.5 kg⏎leak = 0.2", names=("leak",), patterns=patterns)
    assert (found.row, found.matched) == ([0.2], {"mass": 1.5})
    with pytest.raises(Unreadable, match=r"line 2, 'it weighs \*\*\* kg'"):
        answers("Totals⏎it weighs *** kg", names=(), patterns=patterns)


def test_past_the_limit_names_are_still_found_and_patterns_refused(monkeypatch):
    monkeypatch.setattr(limits, "SIMULATOR_OUTPUT_BYTES", 1000)
    text = "mass = 1.5⏎" + "chatter⏎" * 1000 + "leak = 0.2"
    assert rows(text, piece=100) == [[1.5, 0.2]]
    with pytest.raises(Unreadable, match="the most that a pattern can search"):
        answers(text, piece=100, names=(), patterns={"leak": re.compile("leak")})


FORMS = ["{0!r} {1!r}", "leak = {1!r}⏎mass = {0!r}", "leak,mass⏎{1!r},{0!r}", "[{0!r}, {1!r}]"]


@given(st.floats(allow_nan=False), st.floats(allow_nan=False), st.sampled_from(FORMS))
def test_every_number_survives_every_form(mass, leak, form):
    assert rows(f"Solver⏎{form.format(mass, leak)}⏎done") == [[mass, leak]]


PIECES = [*NAMES, "RESULT", "1.5", "-2", "nan", "***", "e", *" \t\r⏎=:,;|\"'[]{}#"]


@given(st.lists(st.sampled_from(PIECES), max_size=30), st.integers(1, 2))
def test_any_text_gives_whole_rows_or_a_message(pieces, count):
    try:
        found = rows("".join(pieces), count)
    except Unreadable as fault:
        assert str(fault).startswith("gave")
    else:
        assert [len(row) for row in found] == [2] * count
