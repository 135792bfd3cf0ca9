"""The results of a campaign: a line for each run, kept as CSV beside the page."""

import csv
from collections import defaultdict
from typing import NamedTuple

import numpy as np


class Instance(NamedTuple):
    problem: str
    objectives: int
    variables: int


class Run(NamedTuple):
    """`solved` is 1 if the run stopped at its target. The times are CPU seconds.

    `late_gain` is the share by which the IGD fell in the second half of the run, or NaN if the true
    front is not known.
    """

    algorithm: str
    problem: str
    objectives: int
    variables: int
    seed: int
    population: int
    evaluations: int
    generations: int
    solved: int
    seconds: float
    selection_seconds: float
    model_seconds: float
    hypervolume: float
    nadir_hypervolume: float
    igd_plus: float
    covered: float
    late_gain: float

    @property
    def instance(self):
        return Instance(self.problem, self.objectives, self.variables)

    @property
    def model_seconds_a_generation(self):
        return self.model_seconds / self.generations

    @property
    def search_seconds(self):
        return self.selection_seconds + self.model_seconds


class Runs(tuple):
    """Some runs, which can be narrowed down by their fields."""

    def where(self, **wanted):
        """Keep the runs that have each field's value, or one of a list of values."""
        allowed = {field: at if isinstance(at, list) else [at] for field, at in wanted.items()}
        return Runs(run for run in self if all(getattr(run, f) in allowed[f] for f in allowed))

    def by(self, field):
        """Group the runs by a field, in the order in which its values first appear."""
        groups = defaultdict(list)
        for run in self:
            groups[getattr(run, field)].append(run)
        return {value: Runs(group) for value, group in groups.items()}

    def values(self, field):
        return np.array([getattr(run, field) for run in self], dtype=float)

    def median(self, field):
        return float(np.median(self.values(field)))


def write_runs(path, runs):
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(Run._fields)
        table.writerows(
            [f"{at:.6g}" if isinstance(at, float) else at for at in run] for run in runs
        )


def read_runs(path):
    with path.open(encoding="utf-8", newline="") as file:
        return Runs(
            Run(**{field: kind(row[field]) for field, kind in Run.__annotations__.items()})
            for row in csv.DictReader(file)
        )
