"""The 0/1 knapsack problem with several profits and one capacity."""

from typing import Any

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.problems.kinds import Binary
from pisakit.problems.problem import Problem
from pisakit.problems.suites.instances import uniform_numbers

# The exact front's table grows with the square of the items: to 120 MB at this many.
_MOST_ITEMS_FOR_FRONT = 200


def knapsack(*, objectives: int = 2, variables: int = 100, instance: int = 1) -> Problem:
    """Bits: pack items for the most of each profit, within half of their total weight."""
    # Weights and profits are whole numbers from 10 to 100, as in Zitzler and Thiele's instances.
    table = 10 + (91 * uniform_numbers(instance, variables, 1 + objectives)).astype(np.intp)
    weights, profits = table[:, 0], table[:, 1:]
    capacity = int(weights.sum()) // 2

    def evaluate(x: dict[str, Any]) -> Matrix:
        packed = x["packed"]
        return np.column_stack((packed @ profits, packed @ weights - capacity)).astype(float)

    is_known = objectives == 2 and variables <= _MOST_ITEMS_FOR_FRONT
    return Problem.named(
        evaluate,
        {"packed": Binary(size=variables)},
        {f"f{number + 1}": "maximize" for number in range(objectives)},
        constraints=["overweight"],
        vectorized=True,
        name="knapsack",
        front=lambda: exact_front(weights, profits, capacity) if is_known else None,
        ideal=profits.sum(axis=0),
    )


def exact_front(weights: Indices, profits: Indices, capacity: int) -> Matrix:
    """Return every non-dominated pair of profits, by dynamic programming.

    `best[w, p]` is the most second profit of items that weigh at most w and whose first profit is
    exactly p. It is negative where there are no such items.
    """
    best = np.full((capacity + 1, profits[:, 0].sum() + 1), -(2**15), dtype=np.int16)
    best[:, 0], reach = 0, 1
    for weight, (first, second) in zip(weights.tolist(), profits.tolist(), strict=True):
        if weight <= capacity:
            with_item = best[weight:, first : first + reach]
            np.maximum(with_item, best[:-weight, :reach] + second, out=with_item)
            reach += first
    seconds = best[-1]
    beyond = np.append(np.maximum.accumulate(seconds[::-1])[::-1][1:], -1)
    firsts = np.flatnonzero(seconds > np.maximum(beyond, -1))
    return np.column_stack((firsts, seconds[firsts])).astype(float)
