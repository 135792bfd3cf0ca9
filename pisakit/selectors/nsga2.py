"""NSGA-II's ranking (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.diversity import crowding_distances
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.two_objectives import first_front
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

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        """For most of a run the first front is enough, and on two objectives one sort finds it."""
        if objectives.shape[1] != 2 or type(self).fitness is not NSGA2.fitness:
            return super().survive(objectives, count)
        rows, front = first_front(objectives)
        if len(rows) < count or not (span := front[-1] - front[0]):
            return super().survive(objectives, count)
        # The same numbers as `fitness` gives, and a worse one for each later front.
        gaps = front[2:] - front[:-2]
        fitness = np.ones(len(objectives))
        fitness[rows[1:-1]] = gaps.real / -span.real - gaps.imag / span.imag
        fitness[rows[0]] = fitness[rows[-1]] = -3
        best = fitness.argsort(kind="stable")[:count]
        return best, fitness[best]
