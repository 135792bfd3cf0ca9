"""The time of `pisakit report` on many-objective instances, beside that of release 0.1.

The campaign has the shape of marteda-small.toml from six objectives up. Its algorithms are cheap
forms of NSGA-II, since a report's time depends on the number and size of the fronts.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.commands import HERE, timed
from benchmarks.measuring import show

PROBLEMS = [f"wfg{number}" for number in range(4, 10)]
CAMPAIGN = """
seeds = 5
variables = 30
population = 100
evaluations = 1_000
in_process = true

[[problems]]
name = {problems}
objectives = [6, 9, 12, 15]

[[algorithms]]
name = "nsga2"
options.variator.crossover = [0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
"""
INDICATORS = ("hypervolume", "igd", "igd_plus", "epsilon_additive", "epsilon_multiplicative")


def indicators_in(report):
    with (report / "runs.csv").open(encoding="utf-8", newline="") as file:
        return np.array([[float(row[name]) for name in INDICATORS] for row in csv.DictReader(file)])


def measure(folder, release, problems):
    file, campaign = folder / "campaign.toml", folder / "campaign"
    file.write_text(CAMPAIGN.format(problems=PROBLEMS[:problems]), encoding="utf-8")
    timed(release, "campaign", "run", file, "--out", campaign)
    timed(HERE, "report", campaign, "--out", folder / "tables", "--tables-only")  # compiles
    times = {
        "release 0.1": timed(release, "report", campaign, "--out", folder / "old"),
        "report": timed(HERE, "report", campaign, "--out", folder / "new"),
        "--tables-only": timed(
            HERE, "report", campaign, "--out", folder / "tables", "--tables-only"
        ),
    }
    old_wall, old_cpu = times["release 0.1"]
    rows = [
        (name, wall, old_wall / wall, cpu, old_cpu / cpu) for name, (wall, cpu) in times.items()
    ]
    columns = ("", "wall seconds", "times faster", "CPU seconds", "times faster")
    show(f"A report on {4 * problems} instances of 65 runs", columns, rows)
    old, new = indicators_in(folder / "old"), indicators_in(folder / "new")
    gaps = np.abs(new - old) / np.maximum(old, 1e-300)
    rows = zip(INDICATORS, np.median(gaps, axis=0), gaps.max(axis=0), strict=True)
    show("Relative difference from release 0.1", ("", "median", "largest"), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True, help="a folder that holds 0.1")
    parser.add_argument("--problems", type=int, choices=range(1, 7), default=6)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the campaign for next time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        measure(folder, arguments.release.absolute(), arguments.problems)


if __name__ == "__main__":
    main()
