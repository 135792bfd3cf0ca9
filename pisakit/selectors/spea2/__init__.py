"""SPEA2 (Zitzler, Laumanns and Thiele, 2001)."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isqrt

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, group_equal_rows, row_blocks
from pisakit.options import option
from pisakit.pareto.diversity import ranges
from pisakit.selectors.base import SelectorOptions
from pisakit.selectors.pairwise import PairwiseSelector


@dataclass(frozen=True, kw_only=True)
class SPEA2Options(SelectorOptions):
    neighbour: int | None = option(
        None, "Whose distance gives the density (k); auto: the root of the points", at_least=1
    )
    normalise: bool = option(False, "Divide each objective by its range on the best front")


class SPEA2(PairwiseSelector[SPEA2Options]):
    """Strength of the dominators, then distance to the neighbours."""

    Options = SPEA2Options

    @classmethod
    def translate(cls, parameters: Mapping[str, str]) -> dict[str, str]:
        options = dict(parameters)
        if "k_neighbor" in options:
            given = options.pop("k_neighbor")
            options["neighbour"] = "auto" if given.lower() == "sqrt" else given
        return options

    def fitness(self, objectives: Matrix) -> Vector:
        return self._assess(objectives)[0]

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector]:
        fitness, points = self._assess(objectives)
        front = np.flatnonzero(fitness < 1)
        if len(front) <= count:
            rows = fitness.argsort(kind="stable")[:count]
        else:
            front = self.rng.permutation(front)
            rows = front[_truncate(points[front], count)]
        return rows, fitness[rows]

    def _assess(self, objectives: Matrix) -> tuple[Vector, Matrix]:
        """Return the fitness, and the points between which distances are measured."""
        from pisakit.selectors.spea2.kernels import raw_fitness, squared_distances

        raw = raw_fitness(np.ascontiguousarray(objectives.T))
        points = objectives / ranges(objectives[raw == 0]) if self.options.normalise else objectives
        # Squares stay in range, and a power of two leaves equal distances equal.
        points = np.ldexp(points, -np.frexp(np.abs(points).max())[1])
        columns, size = np.ascontiguousarray(points.T), len(points)
        neighbour = min(self.options.neighbour or isqrt(size), size - 1)
        distances = np.empty(size)
        for block in row_blocks(size, size):
            table = squared_distances(columns, np.arange(size)[block])
            table.partition(neighbour, axis=1)
            distances[block] = table[:, neighbour]
        # In the order of the paper's 1 / (σ + 2), which rounding would flatten at small scales.
        density = np.unique(-distances, return_inverse=True)[1] / size
        return raw + density, points


def _truncate(points: Matrix, count: int) -> Indices:
    """Return the rows that remain when the most crowded point goes, again and again."""
    from pisakit.selectors.spea2.kernels import truncate

    # Copies are at distance 0, so all of them go first, and those of the largest group earliest.
    order, first = group_equal_rows(points)
    if first.sum() <= count:
        copies = np.empty(len(points), dtype=np.intp)
        copies[order] = np.arange(len(points)) - np.flatnonzero(first)[first.cumsum() - 1]
        return copies.argsort(kind="stable")[:count]
    distinct = np.sort(order[first])
    return distinct[truncate(np.ascontiguousarray(points[distinct].T), count)]
