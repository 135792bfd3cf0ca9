"""Where `--stall` stops, beside the same run with three times the evaluations."""

import argparse
import statistics

import pisakit
from benchmarks.measuring import QUALITY_COLUMNS, median_quality, normalised_hypervolume, show

PROBLEMS = "zdt1", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "dtlz7", "wfg4", "wfg9", "uf2"
PRESETS = "portfolio", "nsga2", "moneda", "mamalgam-univariate"
ENOUGH = 0.99


def pair(problem, preset, seed):
    stalled = pisakit.optimize(problem, preset, population=100, stall=True, seed=seed)
    longer = pisakit.optimize(
        problem, preset, population=100, evaluations=3 * stalled.evaluations, seed=seed
    )
    volumes = [normalised_hypervolume(run.objectives, problem.front) for run in (stalled, longer)]
    return stalled, stalled.stop_reason == "stall" and volumes[0] >= ENOUGH * volumes[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--problems", nargs="+", default=PROBLEMS)
    parser.add_argument("--presets", nargs="+", default=PRESETS)
    asked = parser.parse_args()
    rows, verdicts = [], []
    for preset in asked.presets:
        for name in asked.problems:
            problem = pisakit.get_problem(name)
            runs, timely = zip(*(pair(problem, preset, seed) for seed in asked.seeds), strict=True)
            evaluations = round(statistics.median(run.evaluations for run in runs))
            quality = median_quality([run.objectives for run in runs], problem.front)
            rows.append((preset, name, evaluations, *quality, f"{sum(timely)} of {len(timely)}"))
            verdicts += timely
    show(
        f"{sum(verdicts)} of {len(verdicts)} runs stop within 1% of the longer run's hypervolume",
        ("preset", "problem", "evaluations", *QUALITY_COLUMNS, "within 1%"),
        rows,
    )


if __name__ == "__main__":
    main()
