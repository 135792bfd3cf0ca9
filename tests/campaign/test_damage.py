import os
import shutil
import tempfile
from pathlib import Path

import pytest

from pisakit.campaign.folder import campaign_status, retire_checkpoints
from pisakit.campaign.runner import run_campaign
from pisakit.monitor.supervision import exchange_folder

CAMPAIGN = {"seeds": 6, "population": 8, "generations": 3, "algorithms": ["nsga2"]}
# Removes the exchange folder that its own process has open, as systemd does at log-out.
VANDAL = """
import os, shutil
from pathlib import Path
import psutil, pisakit

def evaluate(x):
    mark = Path(__file__).with_name("calls")
    with mark.open("a") as file:
        file.write(".")
    if mark.stat().st_size in (20, 64, 100):
        for held in psutil.Process().open_files():
            if held.path.endswith("_sta"):
                shutil.rmtree(Path(held.path).parent)
                mark.with_name("removed").touch()
    return x[0], 1 - x[0] + x[1]

problem = pisakit.Problem(evaluate, [0, 0], [1, 1], 2)
"""


def fronts(status):
    return [(run.folder / "front.csv").read_bytes() for run in status.runs]


def test_what_a_power_cut_leaves_is_run_again(tmp_path):
    campaign = CAMPAIGN | {"problems": ["zdt1"], "in_process": True}
    status = run_campaign(campaign, tmp_path, jobs=1)
    sound, folders = fronts(status), [run.folder for run in status.runs]
    (folders[0] / "front.csv").write_bytes(b"")
    (folders[1] / "front.csv").write_bytes(sound[1][:-20])
    (folders[2] / "front.csv").write_bytes(sound[2][:200] + bytes(64) + sound[2][264:])
    (folders[3] / "run.json").write_bytes(b"")
    (folders[4] / "history.csv").write_bytes(b"")
    assert campaign_status(tmp_path).counts["missing"] == 5
    assert fronts(run_campaign(campaign, tmp_path, jobs=1)) == sound


def test_results_reach_the_disk_before_the_checkpoint_goes(tmp_path, monkeypatch):
    for name in ("front.csv", "run.json", "checkpoint"):
        (tmp_path / name).touch()
    synced = {}

    def note(descriptor):
        synced[os.fstat(descriptor).st_ino] = (tmp_path / "checkpoint").exists()

    monkeypatch.setattr(os, "fsync", note)
    retire_checkpoints(tmp_path)
    assert all(synced[(tmp_path / name).stat().st_ino] for name in ("front.csv", "run.json", "."))
    assert not (tmp_path / "checkpoint").exists()


def test_runs_go_on_when_the_exchange_folder_vanishes(tmp_path):
    (tmp_path / "model.py").write_text(VANDAL)
    campaign = CAMPAIGN | {"problems": [f"{tmp_path}/model.py:problem"]}
    disturbed = run_campaign(campaign, tmp_path / "disturbed", jobs=1)
    assert (tmp_path / "removed").exists() and disturbed.counts["finished"] == 6
    assert fronts(disturbed) == fronts(run_campaign(campaign, tmp_path / "calm", jobs=1))


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="there is no /dev/shm")
def test_a_full_shared_memory_is_passed_over(monkeypatch):
    real = shutil.disk_usage
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda path: real(path)._replace(free=0) if "/dev/shm" in str(path) else real(path),
    )
    folder, group = exchange_folder.make_exchange_folder()
    group.end()
    assert folder.parent in (Path(tempfile.gettempdir()), Path("/tmp"))
