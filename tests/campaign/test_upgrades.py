import json
from dataclasses import replace

from pisakit.campaign.runner import run_campaign
from pisakit.presets import PRESETS

CAMPAIGN = {"seeds": 1, "population": 8, "generations": 1, "in_process": True}
CAMPAIGN |= {"algorithms": ["nsga2"], "problems": ["zdt1"]}


def test_a_request_keeps_its_runs_and_settings_when_its_preset_changes(
    tmp_path, monkeypatch, capsys
):
    (first,) = run_campaign(CAMPAIGN, tmp_path, jobs=1).runs
    written = (first.folder / "run.json").stat().st_mtime_ns
    run_campaign(CAMPAIGN | {"generations": 2}, tmp_path, jobs=1)
    assert capsys.readouterr().err == ""

    changed = replace(PRESETS["nsga2"], selector_options={"tournament": 5})
    monkeypatch.setitem(PRESETS, "nsga2", changed)
    old, added = run_campaign(CAMPAIGN | {"seeds": 2}, tmp_path, jobs=1).runs
    assert "The settings of nsga2 have changed" in capsys.readouterr().err
    assert old.folder == first.folder and (old.folder / "run.json").stat().st_mtime_ns == written
    options = json.loads((added.folder / "run.json").read_text())["configuration"]["options"]
    assert options["selector.tournament"] == 2

    (anew,) = run_campaign(CAMPAIGN, tmp_path / "anew", dry_run=True).runs
    assert anew.folder.parent.name != first.folder.parent.name
