"""The regularity model-based estimation of distribution algorithm (Zhang, Zhou and Jin, 2008)."""

import math
from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.local_pca import Piece, local_pca
from pisakit.variators.models.size_limits import check_workload


@dataclass(frozen=True, kw_only=True)
class RMMEDAOptions(VariatorOptions):
    clusters: int | None = option(
        5, "Pieces of the manifold (K); auto: 10M/3, for M objectives", at_least=1, at_most=1000
    )
    rounds: int | None = option(50, "Most rounds of local PCA; auto: 20M/3", at_least=1)
    extension: float = option(
        0.25, "Share of a piece's length that is added at each end", at_least=0, at_most=10
    )

    def clusters_and_rounds(self, objectives: int) -> tuple[int, int]:
        return (
            self.clusters or math.ceil(10 * objectives / 3),
            self.rounds or math.ceil(20 * objectives / 3),
        )


class RMMEDA(Variator[RMMEDAOptions]):
    """Flat pieces of an (M−1)-dimensional manifold, found by local PCA, plus noise."""

    Options = RMMEDAOptions

    @classmethod
    def check(cls, options: RMMEDAOptions, sizes: Sizes, variables: int) -> None:
        clusters, rounds = options.clusters_and_rounds(sizes.objectives)
        each = min(sizes.parents, variables) + clusters * sizes.objectives
        work = rounds * sizes.parents * variables * each
        check_workload("rm-meda", work, "Use fewer parents or rounds, or the gng variator")

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        points, rng = parents.variables, self.rng
        dimensions = min(self.sizes.objectives - 1, self.variables)
        clusters, rounds = self.options.clusters_and_rounds(self.sizes.objectives)
        # A piece passes through any dimensions + 1 points, which would leave no noise to measure.
        clusters = max(1, min(clusters, len(points) // (2 * dimensions + 2)))
        pieces, labels = local_pca(points, clusters, dimensions, rounds, rng)
        models = [
            (piece, *_extent(piece, points[labels == cluster]))
            for cluster, piece in enumerate(pieces)
            if cluster in labels
        ]
        chances = _volume_shares(np.array([high - low for _, low, high, _ in models]))
        children = rng.standard_normal((count, self.variables))
        chosen = rng.choice(len(models), count, p=chances)
        for number, (piece, low, high, noise) in enumerate(models):
            rows = np.flatnonzero(chosen == number)
            margin = self.options.extension * (high - low)
            places = rng.uniform(low - margin, high + margin, (len(rows), dimensions))
            children[rows] = piece.mean + places @ piece.axes + noise * children[rows]
        return children


def _extent(piece: Piece, members: Matrix) -> tuple[Vector, Vector, float]:
    """Return the box of the members along the axes, and their deviation in each other direction."""
    along = (members - piece.mean) @ piece.axes.T
    across = members - piece.mean - along @ piece.axes
    freedom = (len(members) - 1) * (members.shape[1] - len(piece.axes))
    return along.min(axis=0), along.max(axis=0), math.sqrt((across**2).sum() / max(freedom, 1))


def _volume_shares(lengths: Matrix) -> Vector:
    """Share by volume. Where all boxes are flat, those with the most dimensions compete."""
    spanned = np.count_nonzero(lengths, axis=1)
    log_volumes = np.log(np.where(lengths > 0, lengths, 1)).sum(axis=1)
    log_volumes[spanned < spanned.max()] = -np.inf
    volumes: Vector = np.exp(log_volumes - log_volumes.max())
    return volumes / float(volumes.sum())
