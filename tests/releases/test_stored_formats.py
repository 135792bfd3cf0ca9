"""What users have stored keeps opening.

Each zip was written by the release that introduced its format, and is never made again: a run of
every preset on ZDT1 with two variables, two multistarts, a campaign, and an ask-and-tell search.
"""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import pisakit

ZDT1 = pisakit.get_problem("zdt1", variables=2)


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.zip")), ids=lambda path: path.stem)
def stored(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_every_run_opens_and_goes_on_from_its_checkpoint(stored):
    runs = sorted((stored / "runs").iterdir())
    assert len(runs) > 20
    for run in runs:
        before = pisakit.resume(run)
        after = pisakit.resume(run, generations=before.generations + 2)
        assert after.evaluations > before.evaluations
        assert not (run / "front.before-restart.csv").exists()
        for result in (before, after):
            assert np.allclose(result.objectives, ZDT1.evaluate(result.variables))


def test_a_campaign_finds_all_its_runs_done(stored):
    assert pisakit.campaign_status(stored / "campaign").counts["finished"] == 4
    again = pisakit.run_campaign(stored / "campaign.toml", stored / "campaign", dry_run=True)
    assert again.counts["finished"] == 4


def test_a_search_goes_on_between_ask_and_tell(stored):
    search = pisakit.AskTell.load(stored / "asked", ZDT1)
    search.tell(ZDT1.evaluate(search.ask()))
    assert search.result().evaluations == 24


def test_a_campaign_run_again_says_that_it_keeps_the_earlier_runs(stored, capsys):
    before = {path: path.stat().st_mtime_ns for path in stored.glob("campaign/runs/*/*/*/run.json")}
    for _ in range(2):
        assert (
            pisakit.run_campaign(stored / "campaign.toml", stored / "campaign").counts["finished"]
            == 4
        )
        assert "made by pisakit 0.1.0" in capsys.readouterr().err
    after = {path: path.stat().st_mtime_ns for path in stored.glob("campaign/runs/*/*/*/run.json")}
    assert after == before
