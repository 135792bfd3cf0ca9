"""Whether the default and the tuned presets return the whole front, and nothing far beyond it.

python -m benchmarks.whole_front [steep] [many] [far-off] [published]
"""

import sys

import numpy as np

import pisakit
from benchmarks.commands import TUNED_PRESETS
from benchmarks.measuring import QUALITY_COLUMNS, median_quality, quality, scaled_by, show
from pisakit.assessment.indicators import coverage
from pisakit.pareto.diversity import thinned

SEEDS = range(101, 106)
PRESETS = ("portfolio", *TUNED_PRESETS)
# The second objective as a function of the first, and the first's bounds.
CURVES = {
    "1/x": (lambda x: 1 / x, 0.01, 100),
    "1 - x^0.1": (lambda x: 1 - x**0.1, 1e-6, 1),
    "1000/(1 + x)^3": (lambda x: 1000 / (1 + x) ** 3, 0.001, 30),
}


def fronts(problem, preset, **settings):
    """Return each seed's last population's front, so that all presets have as many points."""
    return [
        pisakit.optimize(problem, preset, seed=seed, front="population", **settings).objectives
        for seed in SEEDS
    ]


def steep_problem(curve, lower, upper):
    """Return the problem (x0, curve(x0) + x1), and its front."""

    def evaluate(points):
        return np.column_stack((points[:, 0], curve(points[:, 0]) + points[:, 1]))

    first = np.append(np.linspace(lower, upper, 500), np.geomspace(lower, upper, 500))
    problem = pisakit.Problem(evaluate, [lower, 0], [upper, 1], 2, vectorized=True)
    return problem, np.column_stack((first, curve(first)))


def steep_ends():
    rows = []
    for name, shape in CURVES.items():
        problem, true_front = steep_problem(*shape)
        for budget in (2000, 50_000):
            for preset in PRESETS:
                found = fronts(problem, preset, evaluations=budget)
                worst = min(coverage(front, true_front).narrowest for front in found)
                rows.append((name, budget, preset, *median_quality(found, true_front), worst))
    columns = "f2", "evaluations", "preset", *QUALITY_COLUMNS, "covered, worst seed"
    show("Steep ends: medians", columns, rows)


def many_objectives(
    presets=(*PRESETS, "nsga3"), names=("wfg4", "wfg9", "dtlz2"), sizes=(9, 12, 15)
):
    rows = []
    for name in names:
        for objectives in sizes:
            problem = pisakit.get_problem(name, objectives=objectives)
            for preset in presets:
                found = fronts(problem, preset, population=100, evaluations=25_000)
                lost = max(coverage(front, problem.front).lost_axes for front in found)
                rows.append((name, objectives, preset, *median_quality(found, problem.front), lost))
    columns = "problem", "M", "preset", *QUALITY_COLUMNS, "axes lost, worst seed"
    show("Many objectives, 100 × 25,000: medians", columns, rows)


def far_off_points():
    """A run counts as solved with 80% of the true hypervolume, which no local front has."""
    rows = []
    for name, objectives, population, budget in (
        ("dtlz1", 3, 91, 20_000),
        ("dtlz1", 6, 126, 20_000),
        ("dtlz3", 3, 91, 20_000),
        ("dtlz3", 6, 250, 50_000),
    ):
        problem = pisakit.get_problem(name, objectives=objectives)
        needed = 0.8 * quality(thinned(problem.front, 200), problem.front).hypervolume
        for preset in PRESETS:
            found = fronts(problem, preset, population=population, evaluations=budget)
            solved = [each for each in found if quality(each, problem.front).hypervolume > needed]
            farthest = max((scaled_by(front, problem.front).max() for front in solved), default="-")
            figures = *median_quality(found, problem.front), len(solved), farthest
            rows.append((name, objectives, f"{population} × {budget}", preset, *figures))
    columns = "problem", "M", "size", "preset", *QUALITY_COLUMNS, "solved", "farthest, in nadirs"
    show("Far-off points: medians", columns, rows)


PARTS = {
    "steep": steep_ends,
    "many": many_objectives,
    "far-off": far_off_points,
    "published": lambda: many_objectives(("hype", "marteda"), ["wfg4"], [12]),
}

if __name__ == "__main__":
    if not PARTS.keys() >= set(sys.argv[1:]):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
