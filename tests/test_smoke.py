"""A short pass through every dependency, which `make test-oldest` repeats with the oldest ones."""

import csv
import json

import numpy as np

from pisakit import get_problem

CAMPAIGN = """
seeds = 3
population = 12
evaluations = 120
algorithms = ["default", "nsga2"]
problems = ["zdt1"]
"""


def test_the_help_names_the_commands_and_flags(pisakit):
    assert "campaign" in pisakit("--help").stdout
    assert "--problem" in pisakit("run", "--help").stdout


def test_a_campaign_runs_and_gets_its_report(pisakit, tmp_path):
    (tmp_path / "study.toml").write_text(CAMPAIGN)
    pisakit("campaign", "run", "study.toml", "--out", "study", "--jobs", "1")
    for run in json.loads(pisakit("campaign", "status", "study", "--json").stdout)["runs"]:
        front = np.loadtxt(
            tmp_path / run["folder"] / "front.csv", delimiter=",", skiprows=1, ndmin=2
        )
        assert np.allclose(get_problem("zdt1").evaluate(front[:, 2:]), front[:, :2])
    pisakit("report", "study")
    with (tmp_path / "study/report/runs.csv").open(encoding="utf-8-sig") as file:
        assert [row["state"] for row in csv.DictReader(file)] == ["finished"] * 6
