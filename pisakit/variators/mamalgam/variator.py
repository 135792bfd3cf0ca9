"""A scaled normal distribution for each of a few overlapping clusters, with a mean shift."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pisakit import limits
from pisakit.arrays import Indices, Matrix
from pisakit.evaluation.evaluator import Evaluator
from pisakit.options import option
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.variators.base import ArchivingVariator, Elitist, VariatorOptions
from pisakit.variators.mamalgam.extremes import Optimisers, best_first
from pisakit.variators.models.amalgam_constants import MAX_MULTIPLIER, SHIFT, SHIFTED_SHARE
from pisakit.variators.models.bounded_sampling import Bounds
from pisakit.variators.models.clustering import (
    clusters_around,
    leaders,
    nearest_centres,
    registration,
)
from pisakit.variators.models.gaussians import fit_diagonal, fit_full
from pisakit.variators.models.size_limits import check_archive
from pisakit.variators.models.variance_scaling import ScaledGaussians, check_models


@dataclass(frozen=True, kw_only=True)
class MAMaLGaMOptions(VariatorOptions):
    covariance: Literal["full", "diagonal"] = option(
        "full", "Dependencies between all variables, or none (the univariate form)"
    )
    form: Literal["plain", "x", "x+", "extremes"] = option(
        "extremes",
        "x refines the clusters by k-means, and x+ adds an optimiser for each objective; extremes "
        "gives each objective one of the clusters instead",
    )
    clusters: int = option(
        5,
        "Clusters in objective space (q); extremes makes more than there are objectives",
        at_least=1,
        at_most=1000,
    )
    bounds: Bounds = option(
        "clip", "Outside the bounds: draw the point again, draw that variable again, or clip it"
    )
    archive_size: int = option(
        1000, "Target size of the elitist archive", at_least=1, at_most=limits.POPULATION
    )

    def layout(self, objectives: int) -> tuple[int, int, int]:
        """Return the numbers of clusters with a leader, single-objective ones, and optimisers."""
        extremes = objectives * (self.form == "extremes")
        return max(1, self.clusters - extremes), extremes, objectives * (self.form == "x+")


class MAMaLGaM(ArchivingVariator[MAMaLGaMOptions]):
    """Normal distributions for overlapping clusters, with variance scaling and mean shifts."""

    Options = MAMaLGaMOptions
    remembers = ("gaussians", "optimisers", "centres", "scales", "origins")

    def __init__(
        self, options: MAMaLGaMOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        # The models stand in this order.
        self._led, self._extremes, optimisers = layout = options.layout(sizes.objectives)
        self.gaussians = ScaledGaussians(sum(layout), "sdr-max", MAX_MULTIPLIER)
        self.optimisers = Optimisers(optimisers)
        # The clusters' means in objective space, and the ranges that distances are divided by.
        self.centres: Matrix = np.empty((0, sizes.objectives))
        self.scales = np.ones(sizes.objectives)
        # The model that made each proposal still to be observed.
        self.origins: Indices = np.empty(0, dtype=np.intp)

    @property
    def converged(self) -> bool:
        return self.gaussians.converged

    @classmethod
    def for_multistart(cls, sizes: Sizes, doublings: int) -> dict[str, object]:
        return {"clusters": sizes.objectives + 1 + doublings}

    @classmethod
    def check(cls, options: MAMaLGaMOptions, sizes: Sizes, variables: int) -> None:
        count = sum(options.layout(sizes.objectives))
        check_models("mamalgam", count, options.covariance == "full", sizes, variables)
        check_archive(options.archive_size, 0, variables)

    @classmethod
    def new_elitist(cls, options: MAMaLGaMOptions, problem: Problem) -> ElitistArchive:
        shape = problem.objectives, problem.variables, problem.constraints
        return ElitistArchive(*shape, target=options.archive_size)

    def attach(self, evaluator: Evaluator, elitist: Elitist) -> None:
        self._space, self._elitist = evaluator.problem.space, elitist

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        selected = self._in_unit_box(parents.without_repeats())
        groups = [*selected.variables[self._cluster(selected)], *self.optimisers.selected()]
        fit = fit_full if self.options.covariance == "full" else fit_diagonal
        before = self.gaussians.means()
        self.gaussians.scale([fit(group) for group in groups])
        self.origins = np.resize(self.rng.permutation(len(groups)), count)
        points = self.gaussians.sample(self.origins, self.options.bounds, self.rng)
        if len(before):
            moves = SHIFT * self.gaussians.multipliers[:, None] * (self.gaussians.means() - before)
            # The models take turns, so the first rows hold an equal share of each.
            shifted = int(SHIFTED_SHARE * count)
            steps = moves[self.origins[:shifted]]
            if self.options.bounds != "clip":
                steps = halved_to_fit(points[:shifted], steps)
            points[:shifted] += steps
        return self._space.from_unit(points)

    def observe(self, newcomers: Population) -> None:
        improved = self._elitist.add(newcomers)
        newcomers = self._in_unit_box(newcomers)
        origins, self.origins = self.origins, self.origins[:0]
        if not len(self.centres) and not newcomers.failed.all():
            self.optimisers.start(newcomers.without_failures())
        if not len(origins):
            return
        owners = np.full(len(newcomers), -1)
        owners[improved] = nearest_centres(
            newcomers.objectives[improved] / self.scales, self.centres / self.scales
        )
        for objective in range(self.optimisers.count):
            rows = np.flatnonzero(origins == self._led + objective)
            beaten = self.optimisers.replace(objective, newcomers.take(rows))
            owners[rows] = np.where(beaten, origins[rows], -1)
        self.gaussians.adapt(newcomers.variables[owners >= 0], owners[owners >= 0])

    def _in_unit_box(self, population: Population) -> Population:
        return population.with_variables(self._space.to_unit(population.variables))

    def _cluster(self, selected: Population) -> Indices:
        """Return each cluster's rows, in the place of the last generation's nearest cluster."""
        self.scales = ranges(selected.objectives)
        points = selected.objectives / self.scales
        # Two points are the fewest that have a variance.
        size = max(2, 2 * len(points) // (self._led + self._extremes))
        centres = points[leaders(points, self._led, self.rng)]
        if self.options.form in ("x", "x+"):
            from scipy.cluster.vq import kmeans

            # Its distances lose precision far from the origin, and it drops empty clusters.
            origin = points[0]
            centres = origin + np.resize(
                kmeans(points - origin, centres - origin)[0], centres.shape
            )
        clusters = clusters_around(points, centres, size)
        if len(self.centres):
            previous = self.centres[: self._led] / self.scales
            clusters = clusters[registration(previous, points[clusters].mean(axis=1))]
        extremes = [best_first(selected, objective)[:size] for objective in range(self._extremes)]
        clusters = np.vstack((clusters, *extremes))
        self.centres = selected.objectives[clusters].mean(axis=1)
        return clusters


def halved_to_fit(points: Matrix, steps: Matrix) -> Matrix:
    """Halve each step until it keeps its point in the unit box; to zero if nothing else does."""
    room = np.where(steps > 0, 1 - points, points)
    lengths = np.abs(steps)
    shares = np.divide(room, lengths, out=np.ones_like(room), where=lengths > room).min(axis=1)
    powers = np.ldexp(0.5, np.frexp(shares)[1]) * (shares > 0)
    fitting: Matrix = steps * powers[:, None]
    return fitting
