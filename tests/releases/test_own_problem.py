"""Stored work on a user's own problem goes on, whatever has become of presets and the default.

Each zip was written by a release: a model, a campaign on it, two runs and an ask-and-tell search.
"""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pisakit
from pisakit.assessment.explore.writer import write_explorer
from pisakit.presets import PRESETS

ZIPS = sorted(Path(__file__).parent.glob("own_problem/*.zip"))


@pytest.fixture(params=ZIPS, ids=lambda path: path.stem)
def stored(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def model(stored):
    return pisakit.get_problem(f"{stored}/model.py:problem")


def states(stored, old="", new=""):
    """Return each algorithm's states, after an edit to the campaign's file."""
    file = stored / "study.toml"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    status = pisakit.run_campaign(file, stored / "study", dry_run=True)
    return {name: set(counts) for name, counts in status.counts_by_algorithm().items()}


@pytest.fixture
def changed_presets(monkeypatch):
    monkeypatch.setitem(PRESETS, "portfolio", replace(PRESETS["spea2"], parents=0.5))
    tuned = PRESETS["marteda-tuned"]
    changed = replace(tuned, variator_options={"resample": 0.9}, offspring=0.5)
    monkeypatch.setitem(PRESETS, "marteda-tuned", changed)


def test_runs_go_on(stored):
    problem = model(stored)
    for run in (stored / "runs").iterdir():
        before = json.loads((run / "run.json").read_text())
        after = pisakit.resume(run, problem, generations=5)
        assert after.generations == 5 and after.evaluations > before["evaluations"]
        assert not (run / "front.before-restart.csv").exists()
        assert np.array_equal(after.objectives, problem.evaluate(after.variables)[:, :2])


def test_runs_load_and_can_be_explored_without_their_model(stored):
    problem = model(stored)
    (stored / "model.py").unlink()
    for run in (stored / "runs").iterdir():
        result = pisakit.load_result(run)
        assert np.array_equal(result.objectives, problem.evaluate(result.variables)[:, :2])
        assert result.pick().keys() >= {*problem.variable_names, *problem.objective_names}
        assert write_explorer(run).exists()


def test_a_search_goes_on_between_ask_and_tell(stored):
    search = pisakit.AskTell.load(stored / "asked", model(stored))
    for _ in range(2):
        values = model(stored).evaluate(search.ask())
        search.tell(values[:, :2], values[:, 2:])
    assert search.result().evaluations == 40


def test_a_campaign_finds_its_runs(stored):
    assert states(stored) == {name: {"finished"} for name in ("default", "small", "lone")}


def test_changed_presets_repeat_no_run_and_say_so(stored, changed_presets, capsys):
    assert states(stored) == {name: {"finished"} for name in ("default", "small", "lone")}
    said = capsys.readouterr().err
    assert "settings of default, " in said and "another --out" in said


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("escape = 0.25", "escape = 0.3"),
        (", options.variator.escape = 0.25", ""),
        ('"marteda-tuned", population = 8', '"marteda-tuned"'),
        ('"marteda-tuned"', '"moneda-tuned"'),
    ],
)
def test_a_changed_request_is_still_run_anew(stored, changed_presets, old, new):
    assert states(stored, old, new) == {
        "default": {"finished"},
        "small": {"missing"},
        "lone": {"finished"},
    }
