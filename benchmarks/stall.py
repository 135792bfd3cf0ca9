"""Where `--stall` stops, beside the same run with three times the evaluations."""

import argparse
import itertools
from collections import Counter
from functools import partial

import pisakit
from benchmarks.measuring import QUALITY_COLUMNS, normalised_hypervolume, quality, show

PROBLEMS = "zdt1", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "dtlz7", "wfg4", "wfg9", "dtlz4"
PRESETS = "nsga2", "mo-rv-gomea", "moneda", "portfolio"
ENOUGH = 0.99


def judged(problem, preset, seed):
    """Return a run with --stall, and whether it stopped in time, too early, or not at all."""
    run = partial(pisakit.optimize, problem, preset, population=100, seed=seed)
    stalled = run(stall=True)
    if stalled.stop_reason != "stall":
        return stalled, "still going"
    volumes = [
        normalised_hypervolume(result.objectives, problem.front)
        for result in (stalled, run(evaluations=3 * stalled.evaluations))
    ]
    if not any(volumes):
        return stalled, "stuck far from the front"
    return stalled, "within 1%" if volumes[0] >= ENOUGH * volumes[1] else "too early"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[3])
    parser.add_argument("--problems", nargs="+", default=PROBLEMS)
    parser.add_argument("--presets", nargs="+", default=PRESETS)
    asked = parser.parse_args()
    for preset in asked.presets:
        rows = []
        for name, seed in itertools.product(asked.problems, asked.seeds):
            problem = pisakit.get_problem(name)
            run, verdict = judged(problem, preset, seed)
            rows.append((name, run.evaluations, *quality(run.objectives, problem.front), verdict))
        counts = Counter(row[-1] for row in rows)
        title = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
        show(f"{preset}: {title}", ("problem", "evaluations", *QUALITY_COLUMNS, ""), rows)


if __name__ == "__main__":
    main()
