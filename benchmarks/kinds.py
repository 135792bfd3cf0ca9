"""The default beside pymoo's NSGA-II on bits, permutations and mixtures, at equal evaluations.

python -m benchmarks.kinds [PROBLEM ...]
"""

import argparse
import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core import mixed, variable
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize

import pisakit
from benchmarks import kinds_problems
from benchmarks.measuring import QUALITY_COLUMNS, median_quality, quality, show
from pisakit.pareto.dominance import non_dominated

SEEDS = range(101, 106)
# Each problem, and its evaluations.
CASES = {
    "knapsack": (lambda: pisakit.get_problem("knapsack", variables=100), 6000),
    "tsp": (lambda: pisakit.get_problem("tsp", variables=30), 6000),
    "spring": (kinds_problems.spring, 3000),
    "redundancy": (kinds_problems.redundancy, 3000),
    "pipeline": (kinds_problems.pipeline, 3000),
    "lotz": (lambda: pisakit.get_problem("lotz", variables=30), 6000),
    "max-cut": (kinds_problems.max_cut, 6000),
    "flow-shop": (kinds_problems.flow_shop, 6000),
}
# pymoo's default population, and a small one, which converges sooner.
PYMOO_POPULATIONS = {"pymoo 100": 100, "pymoo 20": 20}
ALGORITHMS = ("default", "nsga2", *PYMOO_POPULATIONS)


class ForPymoo(Problem):
    """Shows pymoo one vector as it is, and a mixture as `vars`, with ordered values by rank."""

    def __init__(self, problem):
        self.problem, space = problem, problem.space
        sizes = {"n_obj": problem.objectives, "n_ieq_constr": problem.constraints}
        if len(problem.schema.kinds) == 1:
            super().__init__(problem.variables, xl=space.lower, xu=space.upper, **sizes)
        else:
            kinds = map(their_kind, problem.schema.column_kinds)
            super().__init__(vars=dict(zip(problem.variable_names, kinds, strict=True)), **sizes)

    def _evaluate(self, points, out):
        problem = self.problem
        if hasattr(self, "vars"):
            ranks = [[point[name] for name in self.vars] for point in points]
            points = problem.space.decode(np.array(ranks, dtype=float))
        objectives, out["G"] = np.hsplit(problem.evaluate(points), [problem.objectives])
        out["F"] = objectives * problem.signs


def their_kind(kind):
    lower, upper, is_whole = kind.axis
    if isinstance(kind, pisakit.Binary):
        return variable.Binary()
    if isinstance(kind, pisakit.Choice):
        return variable.Choice(options=list(range(upper + 1)))
    return (variable.Integer if is_whole else variable.Real)(bounds=(lower, upper))


def their_nsga2(problem, population):
    """Return NSGA-II with the operators that pymoo's manual gives for this kind of variable."""
    if len(problem.schema.kinds) > 1:
        repeats = mixed.MixedVariableDuplicateElimination()
        return NSGA2(
            population,
            sampling=mixed.MixedVariableSampling(),
            mating=mixed.MixedVariableMating(eliminate_duplicates=repeats),
            eliminate_duplicates=repeats,
        )
    if problem.space.permutations:
        sampling, crossover, mutation = PermutationRandomSampling, OrderCrossover, InversionMutation
    else:
        sampling, crossover, mutation = BinaryRandomSampling, TwoPointCrossover, BitflipMutation
    return NSGA2(population, sampling(), crossover=crossover(), mutation=mutation())


def solve(algorithm, problem, evaluations, seed):
    """Return the minimised objectives of a run's feasible front."""
    if algorithm in PYMOO_POPULATIONS:
        # pymoo gets the front of all its evaluations, not only that of its last population.
        feasible = []
        peer = ForPymoo(problem)
        peer.callback = lambda _, out: feasible.append(
            out["F"][(out["G"] <= 0).all(axis=1)] if problem.constraints else out["F"]
        )
        theirs = their_nsga2(problem, PYMOO_POPULATIONS[algorithm])
        minimize(peer, theirs, ("n_eval", evaluations), seed=seed)
        found = np.vstack(feasible)
        return found[non_dominated(found)]
    preset = None if algorithm == "default" else algorithm
    result = pisakit.optimize(problem, preset, evaluations=evaluations, seed=seed, progress=False)
    return (result.objectives * problem.signs)[result.violations == 0]


def compare(name):
    """Yield a row of figures for each algorithm."""
    make, evaluations = CASES[name]
    problem, fronts, seconds = make(), {}, {}
    for algorithm in ALGORITHMS:
        started = time.process_time()
        fronts[algorithm] = [solve(algorithm, problem, evaluations, seed) for seed in SEEDS]
        seconds[algorithm] = (time.process_time() - started) / len(SEEDS)
    if problem.front is None:
        found = np.vstack([front for each in fronts.values() for front in each])
        best, source = found[non_dominated(found)], "best found"
    else:
        best, source = problem.front * problem.signs, "exact"
    whole = quality(best, best).hypervolume
    for algorithm in ALGORITHMS:
        volume, *others = median_quality(fronts[algorithm], best)
        yield algorithm, source, volume / whole, *others, seconds[algorithm]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*")
    names = parser.parse_args().problems or list(CASES)
    if not CASES.keys() >= set(names):
        parser.error(f"the problems are {', '.join(CASES)}")
    print(f"Medians of {len(SEEDS)} seeds. The hypervolume is a share of the reference front's.\n")
    for name in names:
        columns = "algorithm", "reference front", *QUALITY_COLUMNS, "mean CPU seconds"
        show(f"{name}, {CASES[name][1]:,} evaluations", columns, compare(name))


if __name__ == "__main__":
    main()
