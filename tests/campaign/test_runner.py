import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

import pisakit
from pisakit.campaign.folder import campaign_status
from pisakit.campaign.runner import run_campaign
from pisakit.cli.app import make_app
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder

CAMPAIGN = """
seeds = {seeds}
population = 10
generations = {generations}
checkpoint_seconds = 0
algorithms = ["nsga2"]
problems = ["model.py:problem"]
"""
FRAGILE = """
import os, pisakit
def make(fault):
    def evaluate(x):
        if not os.path.exists("mended"):
            os._exit(7) if fault == "exit" else 1 / 0
        return x[0], 1 - x[0]
    return pisakit.Problem(evaluate, [0], [1], 2)
"""


def write_campaign(home, seeds, generations):
    (home / "study.toml").write_text(CAMPAIGN.format(seeds=seeds, generations=generations))
    return home / "study.toml"


def launch(file, out, env=None):
    words = ["campaign", "run", file, "--out", out, "--jobs", "1"]
    return subprocess.Popen([sys.executable, "-m", "pisakit", *words], env=env)


def assert_as_single_runs(home, status, generations):
    for run in status.runs:
        alone = pisakit.optimize(
            f"{home}/model.py:problem",
            "nsga2",
            population=10,
            generations=generations,
            seed=run.seed,
        )
        stored = RunFolder(run.folder).read_result()
        np.testing.assert_array_equal(stored.objectives, alone.objectives)


def test_running_again_does_only_what_is_missing(home, tmp_path):
    out = tmp_path / "out"
    assert run_campaign(write_campaign(home, 3, 3), out, dry_run=True).counts["missing"] == 3
    assert not out.exists()
    kept, damaged, _ = (
        run.folder / "run.json" for run in run_campaign(home / "study.toml", out).runs
    )
    written = kept.stat().st_mtime_ns
    damaged.write_text("")
    progress = []
    status = run_campaign(write_campaign(home, 4, 3), out, jobs=1, on_progress=progress.append)
    assert (progress[-1].total, progress[-1].ended, status.counts["finished"]) == (2, 2, 4)
    assert kept.stat().st_mtime_ns == written
    assert_as_single_runs(home, status, 3)


def test_failed_runs_are_recorded_and_can_be_retried(tmp_path):
    (tmp_path / "fragile.py").write_text(FRAGILE)
    (tmp_path / "study.toml").write_text(
        'seeds = 1\ngenerations = 1\nin_process = true\nlog = true\nalgorithms = ["nsga2"]\n'
        "problems = [\n"
        '{ name = "fragile.py:make", options.problem.fault = ["raise", "exit"] }, "zdt1"]'
    )
    out = tmp_path / "out"
    words = ["campaign", "run", str(tmp_path / "study.toml"), "--out", str(out), "--jobs", "1"]
    first = CliRunner().invoke(make_app(), words)
    raised, exited, sound = campaign_status(out).runs
    assert (first.exit_code, sound.state) == (1, "finished")
    assert "ZeroDivisionError" in raised.error and "ZeroDivisionError" in first.stdout
    assert "exited with status 7" in exited.error
    (tmp_path / "mended").touch()
    assert CliRunner().invoke(make_app(), words).exit_code == 1
    assert CliRunner().invoke(make_app(), [*words, "--retry"]).exit_code == 0
    shown = CliRunner().invoke(make_app(), ["campaign", "status", str(out), "--json"])
    assert json.loads(shown.stdout)["finished"] == 3


def test_a_model_edited_midway_gives_no_result_under_the_old_name(home, tmp_path):
    def edit(progress):
        (home / "shape.py").write_text("SLOPE = 2\n")

    status = run_campaign(write_campaign(home, 2, 1), tmp_path / "out", jobs=1, on_progress=edit)
    assert status.runs[1].error == "shape.py has changed since the campaign started."


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_campaign_leaves_no_process_and_goes_on(
    home, tmp_path, eventually, monkeypatch, number
):
    file, out, log = write_campaign(home, 2, 40), tmp_path / "out", tmp_path / "calls"
    log.touch()
    with launch(file, out, env=os.environ | {"MODEL_LOG": str(log)}) as campaign:
        try:
            eventually(lambda: len(log.read_text().split()) > 41 + 15)
            campaign.send_signal(signal.SIGSTOP)
            family = psutil.Process(campaign.pid).children(recursive=True)
        finally:
            campaign.send_signal(number)
            campaign.send_signal(signal.SIGCONT)
    eventually(lambda: not any(map(is_alive, family)))
    assert len(set(log.read_text().split())) == 1, "one variator process serves both runs"
    status = campaign_status(out)
    assert ([run.state for run in status.runs], status.active) == (["finished", "missing"], False)

    log.write_text("")
    with monkeypatch.context() as patch:
        patch.setenv("MODEL_LOG", str(log))
        status = run_campaign(file, out)
    assert len(log.read_text().split()) < 30
    assert_as_single_runs(home, status, 40)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_running_campaign_is_seen_and_keeps_others_out(home, tmp_path, eventually):
    file, out = write_campaign(home, 2, 10**6), tmp_path / "out"
    with launch(file, out) as campaign:
        try:
            eventually((out / "progress.json").exists)
            status = campaign_status(out)
            assert status.active and [run.state for run in status.runs] == ["running", "missing"]
            with pytest.raises(UsageError, match="Another campaign"):
                run_campaign(file, out)
        finally:
            campaign.terminate()
    assert campaign.returncode == 143


def test_a_newer_folder_is_left_alone(home, tmp_path):
    (tmp_path / "campaign.json").write_text('{"format": 99}')
    with pytest.raises(UsageError, match="newer pisakit"):
        run_campaign(write_campaign(home, 1, 1), tmp_path)
    assert (tmp_path / "campaign.json").read_text() == '{"format": 99}'
