"""The default behind constraints, on an equality, among local optima and in narrow valleys.

python -m benchmarks.hard_problems [constraints] [equality] [bbob] [valleys] [--cache DIR]
"""

import argparse
import math
import statistics
import warnings
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import pisakit
from benchmarks import hard_suites
from benchmarks.measuring import QUALITY_COLUMNS, quality, show, verdict
from pisakit.pareto.dominance import non_dominated

# The default was tuned on other problems of these suites, with seeds below 100.
SEEDS = range(101, 106)
EVALUATIONS = 20_000
# A front is the last population's, as C-TAEA's is.
SETTINGS = {"evaluations": EVALUATIONS, "front": "population"}
CONSTRAINED = (
    *("mw1", "mw5", "mw9", "mw10", "mw11"),
    *("dascmop1", "dascmop5", "dascmop9", "ctp4", "ctp8"),
)
BBOB = (1, 14, 17, 43, 46, 50, 55)
VALLEYS = ("bd1", "soreb")
# The default, and the presets that reach those fronts.
PRESETS = {
    "portfolio": {},
    "mamalgam": {},
    "sdr-avs-midea": {},
    "mo-rv-gomea": {"multistart": True},
}
TARGET_IGD = 0.01
MOST_EVALUATIONS = 300_000


def our_fronts(problem, algorithm=None):
    with warnings.catch_warnings(action="ignore"):  # an infeasible run is reported in the table
        runs = [pisakit.optimize(problem, algorithm, seed=s, **SETTINGS) for s in SEEDS]
    return [run.objectives if run.feasible else run.objectives[:0] for run in runs]


def ctaea_front(name, seed):
    problem = hard_suites.from_pymoo(name)
    count = {2: 100, 3: 105}[problem.n_obj]
    peer = CTAEA(get_reference_directions("das-dennis", problem.n_obj, n_points=count))
    last = minimize(problem, peer, ("n_eval", EVALUATIONS), seed=seed).pop
    points = last.get("F")[last.get("CV")[:, 0] <= 0]
    return points[non_dominated(points)]


def ctaea_fronts(name, folder):
    """The fronts are kept in `folder`, if one is given."""
    if folder is None:
        return [ctaea_front(name, seed) for seed in SEEDS]
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"ctaea-{name}-{seed}.npy" for seed in SEEDS]
    for seed, path in zip(SEEDS, paths, strict=True):
        if not path.exists():
            np.save(path, ctaea_front(name, seed))
    return [np.load(path) for path in paths]


def summary(fronts, true_front):
    """Return the mean hypervolume, and medians of the rest, since an empty front has no IGD+."""
    volumes, *others = np.transpose([quality(front, true_front) for front in fronts])
    return [float(volumes.mean()), *(float(np.median(each)) for each in others)]


def compare(title, algorithms, results):
    """Show each problem's figures, and the first algorithm's lead over the better of the others."""
    rows, leads = [], []
    for name, figures in results.items():
        ours, *peers = (each[0] for each in figures)
        leads.append(ours - max(peers))
        cells = (" / ".join(f"{value:.3f}" for value in each) for each in figures)
        rows.append((name, *cells, f"{leads[-1]:+.3f}"))
    show(f"{title}: {' / '.join(QUALITY_COLUMNS)}", ("problem", *algorithms, "lead"), rows)
    return [
        ("mean lead", float(np.mean(leads)), "above 0", verdict(np.mean(leads) > 0)),
        ("least lead", min(leads), "-0.02", verdict(min(leads) >= -0.02)),
    ]


def constraints(folder):
    results, feasible = {}, []
    for name in CONSTRAINED:
        problem = hard_suites.constrained(name)
        ours = our_fronts(problem)
        peers = ctaea_fronts(name, folder), our_fronts(problem, "nsga2")
        results[name] = [summary(fronts, problem.front) for fronts in (ours, *peers)]
        feasible += [len(front) > 0 for front in ours]
    targets = compare("Constraints", ("default", "C-TAEA", "NSGA-II"), results)
    return [*targets, ("feasible runs", sum(feasible), len(feasible), verdict(all(feasible)))]


def equality(folder):
    rows = []
    for label, normalised in (("an equality", False), ("normalised", True)):
        problem = hard_suites.weights(10, market=101, normalised=normalised)
        rows.append((label, *summary(our_fronts(problem), problem.front)))
    show("Ten weights that sum to 1", ("the sum is", *QUALITY_COLUMNS), rows)
    share = rows[0][1] / rows[1][1]
    return [("share of the hypervolume", share, 0.9, verdict(share >= 0.9))]


def bbob(folder):
    """The true fronts are not known. IGD+ is measured to the best points of all runs together."""
    results = {}
    for number in BBOB:
        problem, name = hard_suites.bbob(number), f"f{number}"
        runs = [our_fronts(problem, algorithm) for algorithm in (None, "mamalgam", "nsga2")]
        found = np.vstack([front for fronts in runs for front in fronts])
        # The objectives' own optima are known, and give the front's ends.
        found = np.vstack((found, np.eye(2)))
        results[name] = [summary(fronts, found[non_dominated(found)]) for fronts in runs]
    return compare("bbob-biobj", ("default", "mamalgam", "NSGA-II"), results)


def to_target(problem, algorithm, settings):
    """Return the median evaluations, and the quality of the fronts at that point."""
    runs = [
        pisakit.optimize(
            problem, algorithm, target=TARGET_IGD, evaluations=MOST_EVALUATIONS, seed=s, **settings
        )
        for s in SEEDS
    ]
    needed = [run.evaluations if run.stop_reason == "target" else math.inf for run in runs]
    solved = f"{sum(map(math.isfinite, needed))} of {len(SEEDS)}"
    fronts = [run.objectives for run in runs]
    return statistics.median(needed), solved, *summary(fronts, problem.front)


def valleys(folder):
    rows, targets = [], []
    for name in VALLEYS:
        problem = pisakit.get_problem(name)
        found = [(each[0], *to_target(problem, *each)) for each in PRESETS.items()]
        rows += [(name, *row) for row in found]
        ratio = found[0][1] / min(row[1] for row in found[1:])
        targets.append(
            (f"{name}: evaluations over the best preset's", ratio, 2, verdict(ratio <= 2))
        )
    columns = ("problem", "preset", "evaluations", "solved", *QUALITY_COLUMNS)
    show(f"Evaluations until the IGD is at most {TARGET_IGD}", columns, rows)
    return targets


def main():
    parts = {part.__name__: part for part in (constraints, equality, bbob, valleys)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--cache", type=Path, help="a folder for C-TAEA's fronts, which are slow")
    given = parser.parse_args()
    if not parts.keys() >= set(given.parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in given.parts or parts:
        show(f"{name}: targets", ("", "figure", "target", ""), parts[name](given.cache))


if __name__ == "__main__":
    main()
