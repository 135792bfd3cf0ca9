import pytest

from pisakit import get_problem
from pisakit.errors import UsageError

GOOD = """
command = "cat results.txt"
constraints = ["stress"]
equalities = ["balance"]
tolerance = 0.25

[variables]
width = [0.1, 2]
teeth = { lower = 8, upper = 40, integer = true }

[objectives]
mass = "minimize"
life = "Maximise"
"""


def load(folder, text):
    (folder / "results.txt").write_text("1 2 3 -1\n")
    (folder / "gear.toml").write_text(text)
    return get_problem(str(folder / "gear.toml"))


def test_a_description_gives_names_bounds_directions_and_constraints(tmp_path):
    gear = load(tmp_path, GOOD)
    assert gear.name == "gear"
    assert gear.variable_names + gear.objective_names == ["width", "teeth", "mass", "life"]
    assert [gear.space.lower.tolist(), gear.space.upper.tolist()] == [[0.1, 8], [2, 40]]
    assert gear.space.integer.tolist() == [False, True]
    assert gear.signs.tolist() == [1, -1]
    assert gear.evaluate([1, 9]).tolist() == [[1, 2, 3, 0.75]]


def test_no_shell_reads_the_command(tmp_path):
    words = '["printf", "%s\\n1 2 3 0", "$(touch {here}/ran); {print}"]'
    assert load(tmp_path, GOOD.replace('"cat results.txt"', words)).evaluate([1, 9])[0, 0] == 1
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tolerance", "tolerence", "Did you mean 'tolerance'"),
        ("integer", "interger", "Did you mean 'integer'"),
        ("results.txt", "{ouput}", "Did you mean 'output'"),
        ("results.txt", "{widht}", "Did you mean 'width'"),
        ('results.txt"', '{width}"\nmode = "batch"', 'cannot use {width} with mode = "batch"'),
        ("results.txt", "a > b", "without a shell"),
        ("cat", "./results.txt", "is not executable"),
        ("cat", "./absent", "was not found"),
        ('command = "cat results.txt"', "", "needs a command"),
        ("tolerance = 0.25", "timeout = 0", "'timeout' must be a number .above 0"),
        ("tolerance = 0.25", "format = 2", "newer pisakit"),
        ("[0.1, 2]", "[0.1]", "'width' needs two bounds"),
        ("[0.1, 2]", '["steel", "alu"]', "choices = "),
        ("[0.1, 2]", "{ lower = 0, upper = 1, log = true }", "'width'.*above 0"),
        ("[0.1, 2]", "{ values = [1, 2], log = true }", "'width' needs two bounds"),
        ("[0.1, 2]", '{ choices = ["a\\nb"] }', "a line of text"),
        ("[0.1, 2]", "[3, 2]", "bounds of width"),
        ("[0.1, 2]", "[0, inf]", "'upper' must be a number"),
        ('"Maximise"', '"most"', 'must be "minimize" or "maximize"'),
        ('"Maximise"', '"max"\ntimeout = 5', "move it above the first table"),
        ('life = "Maximise"', "", "two or more"),
        ("[variables]", "[variables", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, old, new, message):
    with pytest.raises(UsageError, match=message) as caught:
        load(tmp_path, GOOD.replace(old, new))
    assert "gear.toml" in str(caught.value)
