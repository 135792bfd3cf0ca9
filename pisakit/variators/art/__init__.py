"""The Gaussian ART network of MARTEDA (Martí, García, Berlanga and Molina)."""

import math
from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Matrix
from pisakit.options import option
from pisakit.pareto.sizes import Sizes
from pisakit.variators.art.network import resonate
from pisakit.variators.models.mixture import Mixture, NetworkOptions, NetworkVariator, node_limit
from pisakit.variators.models.size_limits import check_workload

LEAST_DEVIATION = 1e-9


@dataclass(frozen=True, kw_only=True)
class ARTOptions(NetworkOptions):
    node_share: float = option(0.5, "Most nodes, as a share of the parents (γ)", above=0, at_most=1)
    vigilance: float | None = option(
        None,
        "Match that a node needs to learn an input (ρ); auto: exp(−n), for n variables",
        above=0,
        at_most=1,
    )
    deviation: float | None = option(
        None,
        "A new node's deviation in the unit box (φ); auto: half that of the parents",
        at_least=LEAST_DEVIATION,
        at_most=1,
    )


class GaussianART(NetworkVariator[ARTOptions]):
    """Gaussian adaptive resonance network, sampled as a Gaussian mixture."""

    Options = ARTOptions

    @classmethod
    def check(cls, options: ARTOptions, sizes: Sizes, variables: int) -> None:
        nodes = node_limit(options.node_share, sizes.parents)
        check_workload(
            "art", sizes.parents * nodes * variables, "Lower variator.node_share or the population"
        )

    def learn(self, points: Matrix) -> Mixture:
        options = self.options
        if options.deviation is None:
            deviations = np.maximum(points.std(axis=0) / 2, LEAST_DEVIATION)
        else:
            deviations = np.full(self.variables, options.deviation)
        reach = 2.0 * (
            self.variables if options.vigilance is None else -math.log(options.vigilance)
        )
        limit = node_limit(options.node_share, len(points))
        order = self.rng.permutation(len(points))
        centres, variances, labels = resonate(points, order, deviations**2, reach, limit)
        return Mixture(centres, np.sqrt(variances), labels)
