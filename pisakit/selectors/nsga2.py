"""NSGA-II's ranking (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import crowding_distances
from pisakit.pareto.dominance import pareto_ranks
from pisakit.selectors.base import Selector


class NSGA2(Selector):
    """Non-dominated sorting, then crowding distance."""

    def fitness(self, objectives: Matrix) -> Vector:
        ranks = pareto_ranks(objectives)
        # A finite distance is at most 1 for each objective, so this keeps the fronts apart.
        ceiling = objectives.shape[1] + 1
        crowding = np.minimum(crowding_distances(objectives, ranks), ceiling)
        fitness: Vector = ranks * (ceiling + 1) - crowding
        return fitness
