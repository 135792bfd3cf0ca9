"""The travelling salesman problem with several distances."""

from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.problems import checks
from pisakit.problems.kinds import Permutation
from pisakit.problems.problem import Problem
from pisakit.problems.suites.instances import uniform_numbers


def tsp(*, objectives: int = 2, variables: int = 30, instance: int = 1) -> Problem:
    """A permutation: one closed tour that is short on each of several maps of the cities."""
    checks.enough_variables("tsp", variables, 4)
    places = uniform_numbers(instance, variables, objectives, 2)

    def evaluate(x: dict[str, Any]) -> Matrix:
        stops = places[x["tour"]]
        legs = np.sqrt(np.square(stops - np.roll(stops, 1, axis=1)).sum(axis=3))
        # Summed in ascending order, a tour has the same length from any start and either way round.
        lengths: Matrix = np.sort(legs, axis=1).cumsum(axis=1)[:, -1]
        return lengths

    return Problem.named(
        evaluate,
        {"tour": Permutation(variables)},
        [f"f{number + 1}" for number in range(objectives)],
        vectorized=True,
        name="tsp",
        ideal=0,
    )
