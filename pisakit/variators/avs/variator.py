"""A normal distribution for each subpopulation, with adaptive variance scaling."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.options import option
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import State
from pisakit.variators.avs.subpopulations import Subpopulations
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.bounded_sampling import Bounds
from pisakit.variators.models.gaussian_networks import fit_network
from pisakit.variators.models.gaussians import Gaussian, fit_diagonal, fit_full
from pisakit.variators.models.size_limits import check_workload
from pisakit.variators.models.variance_scaling import ScaledGaussians, Trigger, check_models

# Room for the paper's fronts, which cross under 3,000 cells. With more objectives each offspring
# meets every member, so the grid is made coarser instead.
_ARCHIVE_SIZE = 4000


@dataclass(frozen=True, kw_only=True)
class AVSOptions(VariatorOptions):
    subpopulations: int = option(
        5, "Normal distributions in the mixture (k)", at_least=1, at_most=1000
    )
    covariance: Literal["network", "full", "diagonal"] = option(
        "network", "Dependencies: those of a learned Gaussian network, all, or none"
    )
    max_parents: int = option(
        5, "Most parents of a variable in the network (κ)", at_least=0, at_most=100
    )
    bounds: Bounds = option(
        "clip", "Outside the bounds: draw the point again, draw that variable again, or clip it"
    )
    trigger: Trigger = option(
        "sdr-max",
        "What widens a distribution: any improvement, or improvements over one standard deviation "
        "from its mean, in Euclidean distance or along some axis",
    )
    max_multiplier: float = option(
        10.0, "Largest variance multiplier (c^AVS-MAX); 1: no scaling", at_least=1, at_most=1e6
    )
    cell: float = option(
        1e-3,
        "Grid width of the archive that defines an improvement, times an objective's first range "
        "if below 1",
        at_least=1e-12,
    )


class AVS(Variator[AVSOptions]):
    """A mixture of normal distributions over subpopulations, with adaptive variance scaling."""

    Options = AVSOptions
    remembers = ("subpopulations", "gaussians", "units")

    def __init__(
        self, options: AVSOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        count = options.subpopulations
        self.subpopulations = Subpopulations(count)
        self.gaussians = ScaledGaussians(count, options.trigger, options.max_multiplier)
        self.elitist = ElitistArchive(sizes.objectives, 0, target=_ARCHIVE_SIZE, cell=options.cell)
        self.units: Vector | None = None

    @property
    def converged(self) -> bool:
        return self.gaussians.converged

    @classmethod
    def check(cls, options: AVSOptions, sizes: Sizes, variables: int) -> None:
        count = options.subpopulations
        check_models("avs", count, options.covariance != "diagonal", sizes, variables)
        if options.covariance == "network":
            arcs = min(options.max_parents, variables, sizes.parents // count)
            check_workload("avs", count * variables**2 * arcs**3 / 3, "Lower variator.max_parents")
        distances = sizes.offspring * (sizes.parents + sizes.offspring) * sizes.objectives
        check_workload("avs", distances, "Use a smaller population, or the variator mamalgam")

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        selected = parents.without_repeats()
        self.subpopulations.vacate(selected, count, self.rng)
        self._estimate(selected.variables)
        return self.gaussians.sample(self.subpopulations.origins, self.options.bounds, self.rng)

    def observe(self, newcomers: Population) -> None:
        if self.units is None:
            # The paper's objectives have ranges near 1. Far smaller ones would fit in one cell.
            self.units = np.minimum(ranges(newcomers.without_failures().objectives), 1)
        scaled = Population.of(newcomers.objectives / self.units, newcomers.constraints)
        improved = self.elitist.add(scaled)
        if len(self.subpopulations.origins):
            homes = self.subpopulations.place_offspring(newcomers)
            self.gaussians.adapt(newcomers.variables[improved], homes[improved])
        elif not newcomers.failed.all():
            self.subpopulations.found(newcomers.without_failures(), self.rng)

    def state(self) -> State:
        return super().state() | {"elitist": self.elitist.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.elitist.restore(state["elitist"])

    def _estimate(self, points: Matrix) -> None:
        homes = self.subpopulations.kept_homes
        # One point has no variance, so its subpopulation borrows a distribution like an empty one.
        able = np.bincount(homes, minlength=self.options.subpopulations) > 1
        self.gaussians.multipliers = np.where(able, self.gaussians.multipliers, 1)
        fitted = {index: self._fit(points[homes == index]) for index in able.nonzero()[0].tolist()}
        donors = list(fitted.values()) or [self._fit(points)]
        borrowed = self.rng.integers(len(donors), size=len(able))
        self.gaussians.scale([fitted.get(own, donors[other]) for own, other in enumerate(borrowed)])

    def _fit(self, points: Matrix) -> Gaussian:
        if self.options.covariance == "network":
            return fit_network(points, self.options.max_parents)
        return fit_full(points) if self.options.covariance == "full" else fit_diagonal(points)
