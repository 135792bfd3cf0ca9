"""Every variator, on seeded random mixtures of the kinds of variable."""

import csv

import numpy as np
import pytest

import pisakit
from pisakit import Binary, Choice, Integer, Ordered, Permutation, Problem, Real
from pisakit.problems.starting_points import check_starting_population, read_starting_population
from pisakit.variators import VARIATORS

OHMS = [1e7, 4.7, 10, 1e-9]
# Texts that a CSV file or a spreadsheet could take for something else.
TEXTS = ["steel", "Steel", "=1+1", "-x", "01", "1", 'a, "b"', "é;µ", "nan", "#3", "'q"]
OBJECTS = [None, True, (1, 2), np.sin, "auto"]
# How to make each kind for a size, and what its values must satisfy.
KINDS = [
    (lambda size: Real(-2, 1e6, size=size), lambda x: -2 <= x <= 1e6),
    (lambda size: Real(3, 3, size=size), lambda x: x == 3),
    (lambda size: Real(1e-12, 1 / 3, log=True, size=size), lambda x: 1e-12 <= x <= 1 / 3),
    (lambda size: Real(-0.1, 0.25, step=0.1, size=size), lambda x: x in (-0.1, 0, 0.1, 0.2)),
    (lambda size: Integer(-3, 40, size=size), lambda x: type(x) is int and -3 <= x <= 40),
    (lambda size: Ordered(OHMS, size=size), lambda x: x in OHMS),
    (lambda size: Ordered(["S", "M", "L"], size=size), lambda x: x in ("S", "M", "L")),
    (lambda size: Choice(OHMS, size=size), lambda x: x in OHMS),
    (lambda size: Choice(TEXTS, size=size), lambda x: x in TEXTS),
    (lambda size: Choice(OBJECTS, size=size), lambda x: any(x is one for one in OBJECTS)),
    (lambda size: Binary(size=size), lambda x: type(x) is bool),
    (lambda size: Permutation(5 if size else 2), None),
]


class Mixture:
    """A random problem with more points than a run tries. It records the points that it gets."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.points, self.invalid, self.rules, variables = set(), [], {}, {}
        while not variables or Problem.named(None, variables, ["a", "b"]).space.count < 1e4:
            for at in rng.choice(len(KINDS), 3, replace=False):
                name, (make, rule) = f"v{len(variables)}", KINDS[at]
                variables[name], self.rules[name] = make(rng.choice([None, 3])), rule
        self.problem = Problem.named(
            self.evaluate, variables, {"cost": "min", "life": "max"}, constraints=["g"] * (seed % 2)
        )
        self.weights = rng.normal(size=(len(self.problem.space.free), 3))

    def evaluate(self, x):
        for name, rule in self.rules.items():
            values = x[name].tolist() if isinstance(x[name], np.ndarray) else [x[name]]
            if not (all(map(rule, values)) if rule else sorted(values) == [*range(len(values))]):
                self.invalid.append(x)
        point = check_starting_population(x, self.problem)
        self.points.add(tuple(point[0]))
        sums = (self.problem.space.to_unit(point)[0] - 0.5) @ self.weights
        return dict(zip(("cost", "life", "g"), sums, strict=True))


@pytest.mark.parametrize("round", [0, 1])
@pytest.mark.parametrize("variator", VARIATORS.built_in)
def test_points_are_valid_and_survive_the_csv_files_and_a_checkpoint(variator, round, tmp_path):
    mixture = Mixture(2 * list(VARIATORS.built_in).index(variator) + round)
    problem, out = mixture.problem, tmp_path / "run"
    settings = {"variator": variator, "population": 16, "seed": 1}
    whole = pisakit.optimize(problem, generations=4, **settings)
    pisakit.optimize(problem, generations=2, out=out, **settings)
    resumed = pisakit.resume(out, problem, generations=4)

    assert not mixture.invalid
    assert resumed.failed_evaluations == 0
    assert np.array_equal(resumed.variables, whole.variables)
    assert np.array_equal(read_starting_population(out / "front.csv", problem), whole.variables)
    assert np.array_equal(problem.evaluate(whole.designs)[:, :2], whole.objectives)
    logged = read_starting_population(out / "evaluations.csv", problem)
    assert set(map(tuple, logged)) == mixture.points


def test_front_csv_shows_the_users_own_values(tmp_path):
    variables = {"ohms": Ordered([4.7, 1e7]), "metal": Choice(["steel", "alu"]), "on": Binary()}

    def evaluate(x):
        cost = (x["ohms"] < 5) + (x["metal"] == "steel") + (not x["on"])
        return cost, cost

    problem = Problem.named(evaluate, variables, ["cost", "again"])
    pisakit.optimize(problem, "nsga2", population=8, evaluations=80, seed=1, out=tmp_path / "run")
    with (tmp_path / "run/front.csv").open(encoding="utf-8", newline="") as file:
        best = next(csv.DictReader(file))
    assert (float(best["ohms"]), best["metal"], best["on"]) == (1e7, "alu", "1")
