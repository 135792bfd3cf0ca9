"""Our baselines beside the same algorithms in pymoo and pygmo, at equal evaluations.

python -m benchmarks.baselines [ALGORITHM ...]
"""

import sys

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions
from scipy.stats import mannwhitneyu

import pisakit
from benchmarks.measuring import QUALITY_COLUMNS, in_one_cell, quality, show, verdict

SEEDS = range(11, 21)
# A simplex lattice has this size with two objectives and with three, as the peers need.
POPULATION = 91
LEVEL = 0.05

# Name, objectives, variables and generations.
COMMON = [("zdt1", 2, 30, 120), ("dtlz2", 3, 12, 120), ("wfg4", 3, 12, 120)]
PROBLEMS = dict.fromkeys(("nsga2", "spea2", "sms-emoa", "nsga3"), COMMON) | {
    "moead": [("zdt1", 2, 30, 300), ("dtlz2", 3, 12, 120), ("uf1", 2, 30, 300)]
}


class ForPymoo(Problem):
    def __init__(self, problem):
        space = problem.space
        super().__init__(len(space.lower), problem.objectives, xl=space.lower, xu=space.upper)
        self.function = problem.evaluate

    def _evaluate(self, points, out):
        out["F"] = self.function(points)


class ForPygmo:
    def __init__(self, problem):
        self.problem = problem

    def fitness(self, point):
        return self.problem.evaluate(point[None])[0]

    def get_bounds(self):
        return self.problem.space.lower, self.problem.space.upper

    def get_nobj(self):
        return self.problem.objectives


def peers_front(algorithm, problem, generations, seed):
    if algorithm == "moead":
        start = pygmo.population(ForPygmo(problem), POPULATION, seed=seed)
        return pygmo.algorithm(pygmo.moead(generations - 1, seed=seed)).evolve(start).get_f()
    if algorithm == "nsga3":
        peer = NSGA3(
            get_reference_directions("das-dennis", problem.objectives, n_points=POPULATION)
        )
    else:
        peer = {"nsga2": NSGA2, "spea2": SPEA2, "sms-emoa": SMSEMOA}[algorithm](POPULATION)
    budget = ("n_eval", POPULATION * generations)
    return minimize(ForPymoo(problem), peer, budget, seed=seed).pop.get("F")


def our_front(algorithm, problem, generations, seed, **settings):
    return pisakit.optimize(
        problem,
        algorithm,
        population=POPULATION,
        evaluations=POPULATION * generations,
        seed=seed,
        **settings,
    ).objectives


def qualities(solve, algorithm, name, objectives, variables, generations):
    problem = pisakit.get_problem(name, objectives=objectives, variables=variables)
    fronts = (solve(algorithm, problem, generations, seed) for seed in SEEDS)
    return np.array([quality(front, problem.front) for front in fronts])


def main(algorithms):
    rows = []
    for algorithm in algorithms:
        for case in PROBLEMS[algorithm]:
            ours, theirs = (qualities(run, algorithm, *case) for run in (our_front, peers_front))
            medians = (in_one_cell(np.median(runs, axis=0)) for runs in (ours, theirs))
            worse = mannwhitneyu(ours[:, 0], theirs[:, 0], alternative="less").pvalue
            peer = "pygmo" if algorithm == "moead" else "pymoo"
            rows.append((algorithm, case[0], peer, *medians, worse, verdict(worse > LEVEL)))
    show(
        f"Median {', '.join(QUALITY_COLUMNS)} of {len(SEEDS)} seeds, population {POPULATION}",
        ("algorithm", "problem", "peer", "ours", "theirs", "p (less hypervolume)", f"p > {LEVEL}"),
        rows,
    )


if __name__ == "__main__":
    main(sys.argv[1:] or PROBLEMS)
