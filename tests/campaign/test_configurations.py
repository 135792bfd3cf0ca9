import shutil
import tomllib

import pytest

from pisakit.campaign.configurations import check_campaign
from pisakit.errors import UsageError

BASE = {"seeds": 2, "generations": 1, "algorithms": ["nsga2"], "problems": ["zdt1"]}
SIMULATOR = """
command = "{python} program.py {input}"
variables.a = [0, 1]
objectives = { f = "min", g = "min" }
"""


def folders(home, **changes):
    return [found.folder for found in check_campaign(BASE | changes, home)]


def test_lists_multiply_and_name_their_values(tmp_path):
    text = """
    seeds = [7, 3]
    Population = { 3 = 20, 4 = 40 }
    evaluations = [100, 200]
    algorithms = ["NSGA2", { name = "mix", variator = "de", options.selector.tournament = [2, 3] }]
    [[problems]]
    name = ["dtlz1", "dtlz2"]
    objectives = [3, 4]
    """
    found = check_campaign(tomllib.loads(text), tmp_path)
    assert len({at.folder for at in found}) == len(found) == 2 * 3 * 2 * 2
    assert {at.algorithm for at in found} == {"nsga2", "mix tournament=2", "mix tournament=3"}
    assert found[0].problem == "dtlz1 evaluations=100"
    assert {(at.objectives, at.settings["population"], at.seeds) for at in found} == {
        (3, 20, (7, 3)),
        (4, 40, (7, 3)),
    }


def test_an_algorithm_overrides_a_problem_and_that_the_top(tmp_path):
    campaign = BASE | {
        "population": 10,
        "algorithms": ["nsga2", {"name": "own", "algorithm": "nsga2", "population": 30}],
        "problems": ["zdt1", {"name": "zdt2", "population": {2: 20}}],
    }
    found = check_campaign(campaign, tmp_path)
    assert [at.settings["population"] for at in found] == [10, 30, 20, 30]


def test_a_list_that_is_one_value_is_not_swept(tmp_path):
    (found,) = check_campaign(BASE | {"start": [[0.5] * 30, [0.25] * 30]}, tmp_path)
    assert len(found.settings["start"]) == 2


def test_a_folder_follows_from_the_settings_alone(tmp_path):
    (plain,) = folders(tmp_path)
    alike = {"name": "renamed", "selector": "nsga2", "variator": "sbx", "population": 100}
    assert folders(tmp_path, seeds=9, problems=["zdt2", "ZDT1"], algorithms=[alike])[1] == plain
    changes = [{"population": 98}, {"generations": 2}, {"options": {"selector.tournament": 3}}]
    assert len({plain, *(folders(tmp_path, **change)[0] for change in changes)}) == 4


@pytest.mark.parametrize(
    ("change", "file"),
    [
        ({"problems": ["model.py:problem"]}, "model.py"),
        ({"problems": ["model.py:problem"]}, "shape.py"),
        ({"problems": ["box.toml"]}, "box.toml"),
        ({"problems": ["box.toml"]}, "program.py"),
        ({"algorithms": [{"selector_command": "./spea2 p.txt"}]}, "p.txt"),
        ({"algorithms": [{"selector_command": "./spea2 p.txt"}]}, "spea2"),
        ({"files": ["p.txt"]}, "p.txt"),
    ],
)
def test_an_edited_file_makes_new_runs_and_a_moved_one_does_not(home, change, file):
    texts = {"box.toml": SIMULATOR, "program.py": "", "p.txt": "seed 1\n", "spea2": "#!/bin/sh\n"}
    for name, text in texts.items():
        (home / name).write_text(text)
    (home / "spea2").chmod(0o755)
    before = folders(home, **change)
    moved = shutil.move(home, home.with_name("moved"))
    assert folders(moved, **change) == before
    (moved / file).write_text((moved / file).read_text() + "\n# edited\n")
    assert folders(moved, **change) != before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"populaton": 10}, "Did you mean 'population'"),
        ({"seed": 1}, "Did you mean 'seeds'"),
        ({"seeds": 0}, "as a count"),
        ({"seeds": 10**15}, "at most 1,000,000 runs"),
        ({key: list(range(9, 99)) for key in ("population", "parents", "offspring")}, "at most"),
        ({"algorithms": ["nsga2", "nsga22"]}, "Did you mean 'nsga2'"),
        ({"algorithms": []}, "algorithms ="),
        ({"algorithms": [{"name": "nsga2", "variables": 5}]}, "describes a problem"),
        ({"algorithms": ["nsga2", {"name": "nsga2", "population": 8}]}, "comes twice"),
        ({"problems": ["zdt1", {"name": "zdt2", "objectives": 3}]}, "'zdt2', 3 objectives"),
        ({"population": {"3": 10}}, "none for 2"),
        ({"population": []}, "is empty"),
        ({"options": {"samples": 5}}, "selector.NAME"),
        ({"files": ["absent.csv"]}, "Cannot read absent.csv"),
        ({"format": 2}, "Upgrade"),
    ],
)
def test_mistakes_are_named_before_anything_runs(tmp_path, change, message):
    with pytest.raises(UsageError, match=message):
        folders(tmp_path, **change)


def test_a_campaign_keeps_a_log_only_if_asked_and_in_the_same_folder(tmp_path):
    (tmp_path / "model.py").write_text(
        "import pisakit\nproblem = pisakit.Problem(lambda x: x, [0, 0], [1, 1], 2)\n"
    )
    tables = {"seeds": 1, "algorithms": ["nsga2"], "problems": [{"name": "model.py:problem"}]}
    (usual,), (asked,) = (check_campaign(tables | more, tmp_path) for more in ({}, {"log": True}))
    assert (usual.settings["log"], asked.settings["log"]) == (False, True)
    assert usual.folder == asked.folder


def test_a_file_of_known_points_is_one_of_the_sources(home):
    study = {"problems": ["model.py:problem"], "known": "old.csv"}
    (home / "old.csv").write_text("x1,x2,f1,f2\n0,0,0,1\n")
    (before,) = check_campaign(BASE | study, home)
    assert before.settings["known"] == "old.csv" and "old.csv" in before.sources
    (home / "old.csv").write_text("x1,x2,f1,f2\n0.5,0,0.5,0.5\n")
    assert folders(home, **study) != [before.folder]
