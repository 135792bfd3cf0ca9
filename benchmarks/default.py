"""The default beside pymoo's NSGA-II, NSGA-III and SMS-EMOA, pygmo's MOEA/D, and our other presets.

python -m benchmarks.default [suites] [sms-emoa] [uf] [large] [designs] [presets] [--cache DIR]
"""

import argparse
import json
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import pisakit
from benchmarks.baselines import ForPymoo
from benchmarks.measuring import QUALITY_COLUMNS, in_one_cell, median_quality, show, verdict
from pisakit.pareto.dominance import non_dominated

# The default was tuned on these problems, with seeds below 10.
TUNED_ON = {
    "wfg1",
    "wfg4",
    "wfg6",
    "wfg9",
    "dtlz1",
    "dtlz3",
    "dtlz2",
    "dtlz4",
    "wfg2",
    "uf1",
    "uf3",
    "zdt1",
    "bd2",
}
SEEDS = range(101, 106)
FEW_SEEDS = SEEDS[:3]
# Problems of pymoo's, with constraints.
DESIGNS = {"truss2d": 2, "carside": 3, "tnk": 2, "ctp2": 2, "mw3": 2, "mw7": 2}


class Case(NamedTuple):
    name: str
    objectives: int
    population: int
    generations: int
    variables: int | None = None

    def label(self):
        return self.name, self.objectives, "tuned on" if self.name in TUNED_ON else "held out"


# Each population is the size of a simplex lattice, so that NSGA-III has as many directions.
NAMES = [f"wfg{n}" for n in range(1, 10)] + [f"dtlz{n}" for n in (1, 2, 3, 4, 7)]
THREE = [Case(name, 3, 91, 220) for name in NAMES]
SIX = [Case(name, 6, 126, 160) for name in NAMES]
UF = [Case(f"uf{n}", 2, 100, 200) for n in range(1, 8)]
LARGE = [
    Case("wfg8", 3, 253, 198, 30),
    Case("dtlz3", 3, 253, 198),
    Case("wfg2", 6, 252, 198, 30),
    Case("dtlz3", 6, 252, 198),
]
LABEL = ("problem", "M", "")
FIGURES = f"median {', '.join(QUALITY_COLUMNS)}"


@cache
def problem_of(case):
    if case.name in DESIGNS:
        return get_problem(case.name)
    sizes = {"variables": case.variables} if case.variables else {}
    return pisakit.get_problem(case.name, objectives=case.objectives, **sizes)


def solve(algorithm, case, seed):
    """Return the feasible objectives of the last population."""
    problem, size = problem_of(case), case.population
    evaluations = size * case.generations
    if algorithm.startswith("pisakit"):
        preset = algorithm.partition(" ")[2] or None
        found = pisakit.optimize(
            problem, preset, population=size, evaluations=evaluations, seed=seed, front="population"
        )
        return found.objectives if found.feasible else found.objectives[:0]
    if algorithm == "moead":
        native = pygmo.cec2009(int(case.name[2:]), dim=problem.variables)
        start = pygmo.population(native, size, seed=seed)
        return pygmo.algorithm(pygmo.moead(case.generations - 1, seed=seed)).evolve(start).get_f()
    if algorithm == "nsga3":
        peer = NSGA3(get_reference_directions("das-dennis", case.objectives, n_points=size))
    else:
        peer = {"nsga2": NSGA2, "sms-emoa": SMSEMOA}[algorithm](size)
    problem = problem if case.name in DESIGNS else ForPymoo(problem)
    last = minimize(problem, peer, ("n_eval", evaluations), seed=seed).pop
    return last.get("F")[last.get("CV")[:, 0] <= 0]


@cache
def outcome(algorithm, case, seed, folder):
    """Return a front and its CPU seconds. The peers' are kept in `folder`, if one is given."""
    path = None
    if folder and not algorithm.startswith("pisakit"):
        path = Path(folder, "-".join(map(str, (algorithm, *case, seed))) + ".json")
    if path and path.exists():
        front, seconds = json.loads(path.read_text())
    else:
        started = time.process_time()
        front, seconds = solve(algorithm, case, seed).tolist(), time.process_time() - started
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps([front, seconds]))
    return np.reshape(front, (-1, case.objectives)), seconds


def medians(algorithms, case, seeds, folder):
    """Return each algorithm's median `Quality`, and its median CPU seconds."""
    runs = [[outcome(algorithm, case, seed, folder) for seed in seeds] for algorithm in algorithms]
    if case.name in DESIGNS:
        found = np.vstack([front for each in runs for front, _ in each])
        best = found[non_dominated(found)]
    elif case.name == "wfg3":
        # Its whole front is not known. That of every other WFG problem spans 0 to 2i on axis i.
        best = np.outer((0, 2), np.arange(1, case.objectives + 1))
    else:
        best = problem_of(case).front
    figures = [median_quality([front for front, _ in each], best) for each in runs]
    if case.name == "wfg3":
        figures = [each._replace(igd_plus=np.nan, covered=np.nan) for each in figures]
    seconds = [[taken for _, taken in each] for each in runs]
    return figures, np.median(seconds, axis=1)


def ratio(ours, theirs):
    return ours / theirs if theirs else "-"


def beside_nsga(title, cases, seeds, folder):
    rows, ahead, within, times = [], [], [], []
    for case in cases:
        figures, seconds = medians(("pisakit", "nsga2", "nsga3"), case, seeds, folder)
        ours, *peers = (each.hypervolume for each in figures)
        ahead.append(ours >= max(peers))
        within.append(ours >= 0.95 * max(peers))
        times.append(seconds[0] / seconds[2])
        rows.append((*case.label(), *map(in_one_cell, figures), ratio(ours, max(peers)), times[-1]))
    show(
        f"{title}: {FIGURES} of {len(seeds)} seeds",
        (*LABEL, "default", "NSGA-II", "NSGA-III", "over the better", "CPU over NSGA-III's"),
        rows,
    )
    count = len(cases)
    targets = [
        ("at least both peers", f"{sum(ahead)} of {count}", "80%", verdict(np.mean(ahead) >= 0.8)),
        ("within 5% of the better", f"{sum(within)} of {count}", "all", verdict(all(within))),
        ("most CPU over NSGA-III's", max(times), 1, verdict(max(times) <= 1)),
    ]
    show(f"{title}: targets", ("", "figure", "target", ""), targets)


def beside_one(title, peer, cases, folder):
    rows = []
    for case in cases:
        figures, _ = medians(("pisakit", peer), case, SEEDS, folder)
        volumes = (each.hypervolume for each in figures)
        rows.append((*case.label(), *map(in_one_cell, figures), ratio(*volumes)))
    title = f"{title}: {FIGURES} of {len(SEEDS)} seeds"
    show(title, (*LABEL, "default", peer, "ratio"), rows)


def beside_presets():
    presets = ("nsga2", "nsga3", "moead", "marteda-tuned", "mamalgam", "sdr-avs-midea")
    algorithms = ["pisakit", *(f"pisakit {preset}" for preset in presets)]
    names = ("zdt3", "zdt4", "uf2", "uf7", "genmed", "soreb", "bd1")
    cases = [Case(name, 2, 100, 200) for name in names]
    rows = [
        (*case.label(), *map(in_one_cell, medians(algorithms, case, FEW_SEEDS, None)[0]))
        for case in cases
    ]
    title = f"Our presets, 100 × 20,000: {FIGURES} of {len(FEW_SEEDS)} seeds"
    show(title, (*LABEL, "default", *presets), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--cache", help="a folder for the peers' fronts, which are slow to make")
    given = parser.parse_args()
    folder = given.cache
    designs = [Case(name, count, 91, 110) for name, count in DESIGNS.items()]
    parts = {
        "suites": lambda: beside_nsga("91 or 126 × 20,000", THREE + SIX, SEEDS, folder),
        "sms-emoa": lambda: beside_one("pymoo, 91 × 20,000", "sms-emoa", THREE, folder),
        "uf": lambda: beside_one("pygmo, 100 × 20,000", "moead", UF, folder),
        "large": lambda: beside_nsga("250 × 50,000", LARGE, FEW_SEEDS, folder),
        "designs": lambda: beside_nsga("Constrained, 91 × 10,000", designs, FEW_SEEDS, folder),
        "presets": beside_presets,
    }
    if not parts.keys() >= set(given.parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for part in given.parts or parts:
        parts[part]()


if __name__ == "__main__":
    main()
