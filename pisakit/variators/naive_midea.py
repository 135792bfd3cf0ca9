"""The naive mixture-based iterated density-estimation algorithm (Bosman and Thierens)."""

from dataclasses import dataclass

from pisakit.arrays import Matrix
from pisakit.options import option
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.leader_clustering import leader_clusters
from pisakit.variators.models.mixture import mixture_of, node_limit, sample_mixture
from pisakit.variators.models.size_limits import check_workload


@dataclass(frozen=True, kw_only=True)
class NaiveMIDEAOptions(VariatorOptions):
    threshold: float = option(
        0.1, "A cluster's radius, in objectives scaled by their range", at_least=0, at_most=100
    )
    cluster_share: float = option(
        0.5, "Most clusters, as a share of the parents", above=0, at_most=1
    )


class NaiveMIDEA(Variator[NaiveMIDEAOptions]):
    """A diagonal Gaussian for each cluster of parents in objective space."""

    Options = NaiveMIDEAOptions

    @classmethod
    def check(cls, options: NaiveMIDEAOptions, sizes: Sizes, variables: int) -> None:
        clusters = node_limit(options.cluster_share, sizes.parents)
        work = sizes.parents * clusters * sizes.objectives
        check_workload("naive-midea", work, "Lower variator.cluster_share or the population")

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        parents = parents.take(self.rng.permutation(len(parents)))
        most = node_limit(self.options.cluster_share, len(parents))
        labels = leader_clusters(unit_scaled(parents.objectives), self.options.threshold, most, 2)
        return sample_mixture(mixture_of(parents.variables, labels), count, self.rng)
