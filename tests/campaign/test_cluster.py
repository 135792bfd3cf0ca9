import json

import psutil

from pisakit.campaign.cluster_worker import SchedulerRecord
from pisakit.campaign.runner import run_campaign
from pisakit.system.dask_client import MOST_DEATHS

CAMPAIGN = """
seeds = 3
population = 10
generations = 80
checkpoint_seconds = 0
algorithms = ["nsga2"]
problems = ["model.py:problem"]
"""


def test_a_cluster_that_loses_a_worker_gives_the_local_fronts(home, tmp_path, cluster):
    address, start_worker = cluster
    victim, survivor = start_worker(), start_worker()
    (home / "study.toml").write_text(CAMPAIGN)
    local = run_campaign(home / "study.toml", tmp_path / "local", jobs=1)
    log, out = tmp_path / "calls", tmp_path / "remote"
    log.touch()
    lost = []

    def kill_midway(progress):
        if not lost:
            family = {str(child.pid) for child in psutil.Process(victim.pid).children(True)}
            calls = sum(pid in family for pid in log.read_text().split()) % 81
            if 40 <= calls <= 70:
                victim.kill()
                lost.append(calls)

    remote = run_campaign(home / "study.toml", out, scheduler=address, on_progress=kill_midway)
    assert lost and remote.counts["finished"] == 3
    for here, there in zip(local.runs, remote.runs, strict=True):
        assert (there.folder / "front.csv").read_bytes() == (here.folder / "front.csv").read_bytes()
        ran = json.loads((there.folder / "run.json").read_text())["configuration"]["problem"]
        assert not ran.startswith(str(home)), "the model came with the task"
    assert len(log.read_text().split()) < 3 * 81 + lost[0], "the run went on from a checkpoint"
    assert not psutil.Process(survivor.pid).children()


def test_a_run_fails_only_once_many_workers_have_died_under_it(
    home, tmp_path, cluster, monkeypatch
):
    address, start_worker = cluster
    start_worker()
    write = SchedulerRecord.write
    deaths = iter([MOST_DEATHS, MOST_DEATHS - 1])
    monkeypatch.setattr(
        SchedulerRecord, "write", lambda self, _, data: write(self, next(deaths), data)
    )
    (home / "study.toml").write_text(CAMPAIGN.replace("seeds = 3", "seeds = 2").replace("80", "1"))
    doomed, spared = run_campaign(home / "study.toml", tmp_path / "out", scheduler=address).runs
    assert f"{MOST_DEATHS} Dask workers in a row died" in doomed.error
    assert spared.state == "finished"
