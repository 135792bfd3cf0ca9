"""The default on small budgets, beside Optuna's TPE and GPSampler, and beside the portfolio.

python -m benchmarks.small_budgets [tpe] [gp] [threshold] [time] [--cache DIR]

`gp` needs torch and greenlet, unless its runs are in the cache.
"""

import argparse
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import pisakit
from benchmarks.measuring import median_quality, show, verdict
from benchmarks.optuna_peer import trials
from benchmarks.small_problems import REPORTED, from_suite, reference_front
from pisakit.pareto.dominance import best_front
from pisakit.pareto.population import Population

SEEDS = range(101, 106)
# One run of GPSampler takes one or two minutes.
GP_SEEDS = SEEDS[:1]
# For each budget, the least geometric mean of our hypervolume over TPE's.
TARGETS = {100: 1.2, 300: 1.08}
COLUMNS = ("problem", "hypervolume", "theirs", "ratio", "IGD+", "theirs", "covered", "theirs")
COLUMNS += ("CPU s", "theirs")


@cache
def ours(problem, evaluations, seed, algorithm=None):
    """Return the feasible front, and the CPU seconds that it took."""
    started = time.process_time()
    result = pisakit.optimize(problem, algorithm, evaluations=evaluations, seed=seed)
    front = result.objectives if result.feasible else result.objectives[:0]
    return front, time.process_time() - started


@cache
def peers_trials(sampler, name, evaluations, seed, folder):
    path = folder and Path(folder, f"{sampler}-{name}-{evaluations}-{seed}.csv")
    if path and path.exists():
        return np.loadtxt(path, delimiter=",", encoding="utf-8")
    rows = trials(sampler, REPORTED[name], evaluations, seed)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, rows, delimiter=",", encoding="utf-8")
    return rows


def outcome_of(rows, problem):
    """Return the feasible front of some trials, and the CPU seconds that they took."""
    front = best_front(Population.of(*np.hsplit(rows[:, :-1], [problem.objectives])))
    return front.objectives[front.violations == 0], rows[-1, -1]


def compare(title, names, evaluations, seeds, theirs):
    """Show a table. Return our hypervolume and CPU time over theirs, for each problem."""
    rows, ratios = [], []
    for name in names:
        problem = REPORTED[name]
        runs = (
            [ours(problem, evaluations, seed) for seed in seeds],
            [theirs(name, seed) for seed in seeds],
        )
        fronts = [[front for front, _ in each] for each in runs]
        qualities = [median_quality(each, reference_front(problem)) for each in fronts]
        seconds = [np.median([taken for _, taken in each]) for each in runs]
        volumes, distances, shares = zip(*qualities, strict=True)
        ratios.append((np.divide(*volumes), np.divide(*seconds)))
        rows.append((name, *volumes, ratios[-1][0], *distances, *shares, *seconds))
    show(f"{title}, {evaluations} evaluations: medians over the seeds {list(seeds)}", COLUMNS, rows)
    return np.transpose(ratios)


def beside_tpe(folder):
    targets = []
    for budget, target in TARGETS.items():
        # TPE is not told the budget, so a short run is the start of a long one.
        def tpe(name, seed, budget=budget):
            rows = peers_trials("tpe", name, max(TARGETS), seed, folder)
            return outcome_of(rows[:budget], REPORTED[name])

        ratios, _ = compare("Optuna's TPE", REPORTED, budget, SEEDS, tpe)
        mean, least = gmean(ratios), ratios.min()
        targets.append((f"geometric mean at {budget}", mean, target, verdict(mean >= target)))
        targets.append((f"least ratio at {budget}", least, 1, verdict(least >= 1)))
    show("Hypervolume over TPE's", ("", "figure", "target", ""), targets)


def beside_gp_sampler(folder):
    def gp(name, seed):
        return outcome_of(peers_trials("gp", name, 100, seed, folder), REPORTED[name])

    names = [name for name, problem in REPORTED.items() if problem.objectives == 2]
    volumes, times = map(gmean, compare("Optuna's GPSampler", names, 100, GP_SEEDS, gp))
    targets = [
        ("hypervolume", volumes, 1, verdict(volumes >= 1)),
        ("CPU time", times, 0.05, verdict(times <= 0.05)),
    ]
    show("Geometric means over GPSampler's", ("", "figure", "target", ""), targets)


def threshold(_):
    """Show where the portfolio catches up with the surrogate."""
    rows = []
    for budget in (300, 1000, 2000):
        figures = []
        for algorithm in ("surrogate", "portfolio"):
            runs = {each: ours(each, budget, SEEDS[0], algorithm) for each in REPORTED.values()}
            volumes = [median_quality([runs[each][0]], reference_front(each))[0] for each in runs]
            figures.append((np.array(volumes), np.mean([taken for _, taken in runs.values()])))
        (volumes, seconds), (theirs, their_seconds) = figures
        ratios = volumes / theirs
        rows.append((budget, gmean(ratios), ratios.min(), seconds, their_seconds))
    columns = ("evaluations", "geometric mean", "least", "CPU s", "portfolio's")
    show("The surrogate's hypervolume over the portfolio's, one seed", columns, rows)


def time_of_large_problems(_):
    rows = []
    for variables, objectives, known in ((10, 2, 0), (40, 2, 0), (40, 20, 0), (10, 3, 100_000)):
        problem, settings = from_suite("dtlz2", variables, objectives), {}
        if known:
            points = problem.space.sample(known, np.random.default_rng(SEEDS[0]))
            values = np.hstack((points, problem.evaluate(points)))
            names = problem.variable_names + problem.objective_names
            settings["known"] = [dict(zip(names, row, strict=True)) for row in values.tolist()]
        started = time.process_time()
        pisakit.optimize(problem, evaluations=300, seed=SEEDS[0], **settings)
        rows.append((variables, objectives, known, time.process_time() - started))
    show("DTLZ2, 300 evaluations", ("variables", "objectives", "known points", "CPU s"), rows)


def main():
    parts = {
        "tpe": beside_tpe,
        "gp": beside_gp_sampler,
        "threshold": threshold,
        "time": time_of_large_problems,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--cache", help="a folder for Optuna's runs, which are slow to make")
    given = parser.parse_args()
    if not parts.keys() >= set(given.parts):
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.filterwarnings("ignore", ".*evaluations failed")
    ours(REPORTED["zdt1"], 40, 0)  # so that imports are not timed
    for part in given.parts or parts:
        parts[part](given.cache)


if __name__ == "__main__":
    main()
