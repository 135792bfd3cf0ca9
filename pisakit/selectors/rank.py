"""The selection of MAMaLGaM and MO-RV-GOMEA."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.dominance import pareto_ranks, split_front
from pisakit.pareto.farthest import farthest_points
from pisakit.selectors.base import Selector


class Rank(Selector):
    """Non-dominated sorting; the last front is split by picking points far apart."""

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(objectives).astype(np.float64)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, None]:
        whole, last = split_front(objectives, count)
        if len(last) == 0:
            return whole, None
        points = unit_scaled(objectives)[last]
        extreme = points[:, self.rng.integers(points.shape[1])].argmin(0, keepdims=True)
        return np.append(whole, last[farthest_points(points, count - len(whole), extreme)]), None
