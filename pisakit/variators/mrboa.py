"""An approximation of the multi-objective real-coded Bayesian optimisation algorithm (Ahn)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pisakit.arrays import Indices, Matrix
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.models.gaussian_networks import learn_shared_network, network_gaussian
from pisakit.variators.models.gaussians import moments
from pisakit.variators.models.leader_clustering import leader_clusters
from pisakit.variators.models.local_pca import local_pca
from pisakit.variators.models.size_limits import check_workload

MOST_VARIABLES = 2_000
K_MEANS_ROUNDS = 20


@dataclass(frozen=True, kw_only=True)
class MrBOAOptions(VariatorOptions):
    max_parents: int = option(5, "Most variables that one may depend on", at_least=0, at_most=50)
    components: int = option(
        3, "Gaussians in the mixture that scores the network", at_least=1, at_most=20
    )
    penalty: float = option(0.5, "Weight of the BIC's penalty for each arc (λ)", at_least=0)
    threshold: float = option(
        0.3,
        "A cluster's radius: the root mean square over variables scaled by their range",
        at_least=0,
        at_most=1,
    )


class MrBOA(Variator[MrBOAOptions]):
    """A Bayesian network whose unconnected parts are clustered and sampled apart (approximate)."""

    Options = MrBOAOptions

    @classmethod
    def check(cls, options: MrBOAOptions, sizes: Sizes, variables: int) -> None:
        if variables > MOST_VARIABLES:
            raise UsageError(
                f"The mrboa variator keeps full covariances, and takes at most {MOST_VARIABLES:,} "
                f"variables, not {variables:,}. Use the gng or naive-midea variator."
            )
        work = sizes.parents * variables * (sizes.parents + variables)
        check_workload("mrboa", work, "Use fewer parents, or the gng variator")

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        points = parents.variables[self.rng.permutation(len(parents))]
        network = self.learn(points)
        scaled = unit_scaled(points)
        children = np.empty((count, self.variables))
        for columns, part in subproblems(network):
            # A regression on fewer points would leave next to no variance.
            least = 2 * int(np.count_nonzero(part >= 0, axis=1).max() + 1)
            radius = self.options.threshold * math.sqrt(len(columns))
            most = max(1, len(points) // least)
            labels = leader_clusters(scaled.take(columns, axis=1), radius, most, least)
            children[:, columns] = self._sample(points.take(columns, axis=1), labels, part, count)
        return children

    def learn(self, points: Matrix) -> Indices:
        """Return the network that best fits a Gaussian for each k-means cluster."""
        options = self.options
        least = options.max_parents + 2
        clusters = max(1, min(options.components, len(points) // (2 * least)))
        labels = local_pca(points, clusters, 0, K_MEANS_ROUNDS, self.rng)[1]
        groups = [points[labels == cluster] for cluster in range(clusters)]
        groups = [group for group in groups if len(group) >= least] or [points]
        covariances = np.array([moments(group)[1] for group in groups])
        samples = np.array([len(group) for group in groups])
        return learn_shared_network(covariances, samples, options.max_parents, options.penalty)

    def _sample(self, points: Matrix, labels: Indices, network: Indices, count: int) -> Matrix:
        """Draw from the clusters' Gaussian networks, in proportion to the clusters' sizes."""
        chosen = labels[self.rng.integers(len(labels), size=count)]
        children = np.empty((count, points.shape[1]))
        for cluster in range(labels.max() + 1):
            rows = np.flatnonzero(chosen == cluster)
            if len(rows):
                gaussian = network_gaussian(*moments(points[labels == cluster]), network)
                children[rows] = gaussian.sample(len(rows), self.rng)
        return children


def subproblems(network: Indices) -> list[tuple[Indices, Indices]]:
    """Return the variables of each connected part, and its network in their own numbering."""
    children, places = (network >= 0).nonzero()
    arcs = coo_array(
        (np.ones(len(places)), (children, network[children, places])), (len(network),) * 2
    )
    count, parts = connected_components(arcs, directed=False)
    found = []
    for part in range(count):
        columns = np.flatnonzero(parts == part)
        own = network[columns]
        found.append((columns, np.where(own < 0, -1, columns.searchsorted(own))))
    return found
