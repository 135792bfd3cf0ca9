"""The multi-objective Parzen estimation of distribution algorithm (Costa and Minisci, 2003)."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.options import option
from pisakit.pareto.diversity import crowding_distances
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.size_limits import check_workload


@dataclass(frozen=True, kw_only=True)
class MOPEDOptions(VariatorOptions):
    least_fitness: float = option(
        0.2, "The worst parent's fitness (α); the best has 2 − α", at_least=0.001, at_most=1
    )
    bandwidth: float | None = option(
        None,
        "A kernel's deviation at fitness 1, as a share of the parents'; auto: Scott's rule",
        above=0,
        at_most=100,
    )


class MOPED(Variator[MOPEDOptions]):
    """A kernel on each parent, Gaussian and Cauchy in turn, narrower for the fitter."""

    Options = MOPEDOptions
    remembers = ("heavy_tails",)
    heavy_tails = False

    @classmethod
    def check(cls, options: MOPEDOptions, sizes: Sizes, variables: int) -> None:
        rank = min(sizes.parents, variables)
        work = (sizes.parents + sizes.offspring) * variables * rank
        check_workload("moped", work, "Use fewer parents, or the gng variator")

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, points = self.rng, parents.variables
        fitness = linear_fitness(parents, self.options.least_fitness)
        kernels = rng.choice(len(points), count, p=fitness / fitness.sum())
        bandwidth = self.options.bandwidth or len(points) ** (-1 / (self.variables + 4))
        scales = bandwidth / np.sqrt(fitness[kernels] * len(points))
        if self.heavy_tails:
            # A normal vector over a normal number is a multivariate Cauchy vector.
            scales /= np.maximum(np.abs(rng.standard_normal(count)), 1e-12)
        self.heavy_tails = not self.heavy_tails
        # rootᵀ root is the scatter matrix, which is never formed and may be singular.
        root = points - points.mean(axis=0)
        if len(root) > self.variables:
            root = np.linalg.qr(root, mode="r")
        children: Matrix = (scales[:, None] * rng.standard_normal((count, len(root)))) @ root
        return children + points[kernels]


def linear_fitness(parents: Population, least: float) -> Vector:
    """Return values that fall evenly from `2 - least` to `least`, in NSGA-II's order."""
    ranks = pareto_ranks(parents.objectives)
    order = np.lexsort((-crowding_distances(parents.objectives, ranks), ranks, parents.violations))
    fitness = np.empty(len(order))
    fitness[order] = np.linspace(2 - least, least, len(order))
    return fitness
