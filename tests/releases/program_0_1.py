"""A user's program, written against release 0.1. It is never adapted to a later one."""

import csv
import json
import subprocess
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pisakit


@dataclass(frozen=True, kw_only=True)
class WeightedOptions(pisakit.SelectorOptions):
    weight: float = pisakit.option(1.0, "The weight of the first objective", above=0)


class Weighted(pisakit.Selector):
    Options = WeightedOptions
    options: WeightedOptions

    @classmethod
    def check(cls, options: pisakit.SelectorOptions, sizes) -> None:
        assert isinstance(options, WeightedOptions)
        if sizes.objectives != 2:
            raise pisakit.PisakitError("Two objectives only.")

    def fitness(self, objectives):
        return objectives @ [self.options.weight, 1]


@dataclass(frozen=True, kw_only=True)
class JitterOptions(pisakit.VariatorOptions):
    step: float = pisakit.option(0.1, "The first step size", above=0)


class Jitter(pisakit.Variator):
    Options = JitterOptions
    remembers = ("seen",)

    def __init__(self, options, sizes, variables, rng):
        super().__init__(options, sizes, variables, rng)
        self.seen = 0

    def propose(self, parents, archive, count):
        rows = self.rng.integers(len(parents), size=count)
        step = self.options.step * 0.99**self.seen
        return parents.variables[rows] + self.rng.normal(0, step, (count, self.variables))

    def observe(self, newcomers):
        self.seen += len(newcomers.ids)


def beam(x):
    return x[0] + x[2], -(1 + x[1]) / x[0], 6 - x[1] - 9 * x[0]


problem = pisakit.Problem(
    beam,
    [0.1, 0, 0],
    [1, 5, 4],
    objectives=2,
    constraints=1,
    maximize=[1],
    integers=[2],
    variable_names=["width", "depth", "ribs"],
    objective_names=["cost", "merit"],
)
SMALL = {"population": 12, "seed": 1}


def check_front(result):
    values = problem.evaluate(result.variables)
    assert np.array_equal(values[:, :2], result.objectives) and (values[:, 2] <= 0).all()
    assert result.feasible and not result.violations.any() and result.failed_evaluations == 0


def plug_ins():
    settings = SMALL | {"selector": Weighted, "variator": Jitter}
    settings["options"] = {"selector.weight": 2, "variator.step": 0.2}
    whole = pisakit.optimize(problem, generations=6, **settings)
    pisakit.optimize(problem, generations=3, out="half", **settings)
    resumed = pisakit.resume("half", problem, generations=6)
    assert np.array_equal(whole.variables, resumed.variables)
    assert (resumed.generations, resumed.stop_reason) == (6, "generations")
    check_front(resumed)
    with Path("half/front.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header[:6] == ["cost", "merit", "width", "depth", "ribs", "violation"]
    assert [[float(cell) for cell in row[:2]] for row in rows] == resumed.objectives.tolist()


def ask_and_tell():
    search = pisakit.AskTell(problem, "nsga2", **SMALL)
    for _ in range(4):
        points = search.ask()
        assert points.shape == (12, 3) and np.array_equal(points, search.ask())
        search.save("search")
        search = pisakit.AskTell.load("search", problem)
        values = problem.evaluate(points)
        search.tell(values[:, :2], values[:, 2:])
    direct = pisakit.optimize(problem, "nsga2", evaluations=48, **SMALL)
    assert np.array_equal(search.result().objectives, direct.objectives)


def errors():
    try:
        pisakit.optimize(problem, popsize=3)
    except pisakit.PisakitError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError("a misspelt setting was taken")


def command(line):
    words = [sys.executable, "-m", "pisakit", *line.split()]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def commands():
    command(
        f"run --problem {Path(__file__).name}:problem --algorithm nsga2 --population 12 "
        "--set selector.tournament=3 --generations 2 --seed 1 --out shell"
    )
    command("resume shell --generations 3")
    summary = json.loads(Path("shell/run.json").read_text())
    assert (summary["evaluations"], summary["stop_reason"]) == (48, "generations")
    assert summary["cpu_seconds"].keys() == {"selector", "variator", "monitor"}
    Path("points.csv").write_text("f1,f2\n0.25,0.75\n0.75,0.25\n")
    assert float(command("indicator hv points.csv --reference 1,1")) == 0.3125


def campaign():
    plan = {"seeds": 2, "generations": 1, "algorithms": ["nsga2"], "problems": ["zdt1"]}
    status = pisakit.run_campaign(plan, "study", jobs=1)
    assert status.counts == {"finished": 2, "failed": 0, "running": 0, "missing": 0}
    algorithm, name, objectives, variables, seed, folder, state, error = status.runs[0]
    assert (algorithm, name, objectives, variables, seed) == ("nsga2", "zdt1", 2, 30, 1)
    assert (folder / "front.csv").exists() and (state, error) == ("finished", None)
    assert pisakit.campaign_status("study").counts == status.counts


if __name__ == "__main__":
    warnings.simplefilter("error", DeprecationWarning)
    for part in (plug_ins, ask_and_tell, errors, commands, campaign):
        part()
    print("done")
