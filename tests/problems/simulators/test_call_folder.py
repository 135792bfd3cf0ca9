import shlex
from pathlib import Path

import pytest

from pisakit import PisakitError
from pisakit.errors import UsageError
from pisakit.problems.simulators.description import needed_files

KINDS = """
load = { lower = 1e-3, upper = 10, log = true }
gauge = { lower = 0.5, upper = 3, step = 0.25 }
ribs = { lower = 2, upper = 10, integer = true, step = 2 }
resistor = { values = [10, 12, 15.5] }
metal = { choices = ["steel", "a b; $(touch ran) {{load}} {ribs}"] }
packed = { binary = true, size = 2 }
tour = { permutation = 3 }
"""
ODD = "a b; $(touch ran) {{load}} {ribs}"
DESIGN = {"load": 0.002, "gauge": 0.75, "ribs": 4, "resistor": 12, "metal": ODD}
DESIGN |= {"packed": [True, False], "tour": [2, 0, 1]}


def test_every_kind_reaches_the_input_the_command_and_a_template_as_one_piece(describe, tmp_path):
    deck = '{{load}} {{ Gauge:6.3f }} {{{ribs}}} {{resistor}} {{tour}} {{packed[0]}} "{{metal}}"'
    script = f'(cat; cat deck.in; printf "\\n%s" "$@") > {tmp_path}/seen; echo 1 2'
    command = "sh run.sh --metal={metal} {{tour}}"
    describe(script, 'templates = ["deck.in"]', KINDS, {"deck.in": deck}, command).evaluate(DESIGN)
    line, filled, *words = (tmp_path / "seen").read_text().splitlines()
    assert shlex.split(line) == ["0.002", "0.75", "4", "12", ODD, *"10201"]
    assert filled == f'0.002  0.750 {{4}} 12 2 0 1 1 "{ODD}"'
    assert words == [f"--metal={ODD}", "2 0 1"]


@pytest.mark.parametrize(
    ("saved", "filled"),
    [
        (b"\xb5 {{a}}\r\n", b"\xb5 0.5\r\n"),
        ("µ {{a}}\n".encode("utf-16"), "µ 0.5\n".encode()),
        (b"\xef\xbb\xbf{{a}}", b"0.5"),
        (b'{{1, 2}, {{a}}} {{"{{"}}b}} {a}', b"{{1, 2}, 0.5} {{b}} {a}"),
    ],
)
def test_the_rest_of_a_template_stays_as_it_is(describe, tmp_path, saved, filled):
    script = f'cp "$1" {tmp_path}/seen; echo 1 2'
    settings, files = 'templates = ["deck.in"]', {"deck.in": saved}
    describe(script, settings, files=files, command="sh run.sh deck.in").evaluate([0.5])
    assert (tmp_path / "seen").read_bytes() == filled


def test_a_template_can_be_the_program_or_its_standard_input(describe, tmp_path):
    (tmp_path / "go").touch(0o755)
    files = {"go": "#!/bin/sh\r\necho {{a}} $(cat)\r\n", "input.txt": "1{{a}}"}
    problem = describe("", 'templates = ["go", "input.txt"]', files=files, command="./go")
    assert problem.evaluate([0.5]).tolist() == [[0.5, 10.5]]


def test_files_and_folders_are_copies_and_old_results_stay_behind(describe, tmp_path):
    files = {"mesh.dat": "1", "case/sub/b.dat": "2", "case/a.in": "{{a}}", "case/out": "7 7"}
    settings = 'files = ["*.dat", "case"]\ntemplates = ["case/a.in"]\noutput = "case/out"'
    script = "echo $(cat mesh.dat case/sub/b.dat | tr -d '\\n') $(cat case/a.in) >> case/out"
    problem = describe(f"{script}; rm mesh.dat", settings, files=files)
    assert problem.evaluate([[0.5], [0.25]]).tolist() == [[12, 0.5], [12, 0.25]]
    names = ["case/a.in", "case/sub/b.dat", "mesh.dat", "model.toml", "run.sh"]
    assert needed_files(tmp_path / "model.toml") == [*map(Path, names)]


def test_a_variable_that_no_template_has_gets_a_warning(describe):
    with pytest.warns(UserWarning, match="placeholder for 'b'. The"):
        describe("", 'templates = ["deck"]', "a = [0, 1]\nb = [0, 1]", {"deck": "{{a}} {b}"})


def test_a_file_that_was_left_behind_is_explained(describe):
    with pytest.raises(PisakitError, match=r"(?s)new folder.*files = \['mesh.dat'\]"):
        describe("cat mesh.dat", files={"mesh.dat": "1 2"}).evaluate([0.5])


@pytest.mark.parametrize(
    ("settings", "deck", "command", "message"),
    [
        ("", "\n{{lod}}", "", "deck.in, line 2: Unknown placeholder 'lod'. Did you mean 'load'"),
        ("", "{{load*2}}", "", "Unknown placeholder"),
        ("", "{{load}", "", "must end with two braces"),
        ("", "{{metal:.3f}}", "", "not a format for 'metal'"),
        ("", "{load}", "", "has no placeholder"),
        ('mode = "batch"', "{{load}}", "", 'need mode = "point"'),
        ('files = ["absent"]', "{{load}}", "", "'absent', which is not in"),
        ('files = ["."]', "{{load}}", "", "holds the TOML file"),
        ("", "{{load}}", "cat {here}/deck.in", "placeholders still in it"),
        ("", "{{load}}", "cat --with={nonsense}", "Unknown placeholder 'nonsense'"),
        ("", "{{load}}", 'sh -c "echo {metal}"', "would not keep .* as one piece"),
        ("", "{{load}}", 'bash -eo pipefail -cx "echo {metal}"', "would not keep .* as one piece"),
    ],
)
def test_a_mistake_is_refused_before_the_run(describe, settings, deck, command, message):
    with pytest.raises(UsageError, match=message):
        settings += '\ntemplates = ["deck.in"]'
        describe("", settings, KINDS, {"deck.in": deck}, command or "sh run.sh")


def test_a_scripts_own_option_c_may_take_any_text(describe):
    variables = 'metal = { choices = ["mild steel", "alu"] }'
    problem = describe('echo "$#" 1', "", variables, command="sh run.sh -c {metal}")
    assert problem.evaluate({"metal": "mild steel"}).tolist() == [[2, 1]]
