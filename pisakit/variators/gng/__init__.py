"""The model-building growing neural gas of MONEDA (Martí, García, Berlanga and Molina)."""

from dataclasses import dataclass

from pisakit.arrays import Matrix
from pisakit.options import option
from pisakit.pareto.sizes import Sizes
from pisakit.variators.gng.gas import Rules, nearest_nodes, new_gas, present
from pisakit.variators.models.mixture import (
    Mixture,
    NetworkOptions,
    NetworkVariator,
    mixture_of,
    node_limit,
)
from pisakit.variators.models.size_limits import check_workload

MOST_EPOCHS = 50


@dataclass(frozen=True, kw_only=True)
class GNGOptions(NetworkOptions):
    node_share: float = option(0.1, "Most nodes, as a share of the parents (γ)", above=0, at_most=1)
    insert_every: int | None = option(
        10, "Inputs between new nodes (T₊); auto: one epoch", at_least=1, at_most=10**9
    )
    tolerance: float | None = option(
        None,
        "Training ends when the nodes' errors deviate less (ρ); auto: when the network is full",
        at_least=0,
    )
    max_age: int = option(40, "Age past which an edge goes (ν_max)", at_least=1, at_most=1000)
    winner_rate: float = option(0.1, "The nearest node's step (ε_best)", at_least=0, at_most=1)
    neighbour_rate: float = option(0.05, "Its neighbours' step (ε_vic)", at_least=0, at_most=1)
    repulsion: float = option(2.0, "Strength of cluster repulsion (β)", at_least=0, at_most=10)
    repulsion_range: float = option(0.1, "Distance over which it fades (ζ)", above=0, at_most=1)
    split_decay: float = option(
        0.1, "Factor on the errors either side of a new node (δ_I)", at_least=0, at_most=1
    )
    error_decay: float = option(
        0.1, "Factor on all errors at each new node (δ_G)", at_least=0, at_most=1
    )


class GNG(NetworkVariator[GNGOptions]):
    """Growing neural gas with cluster repulsion (MB-GNG), sampled as a Gaussian mixture."""

    Options = GNGOptions

    @classmethod
    def check(cls, options: GNGOptions, sizes: Sizes, variables: int) -> None:
        interval = options.insert_every or sizes.parents
        inputs, nodes = MOST_EPOCHS * sizes.parents, node_limit(options.node_share, sizes.parents)
        if options.tolerance is None:
            inputs = min(inputs, nodes * interval + sizes.parents)
        work = inputs * min(nodes, 2 + inputs // interval) * variables
        check_workload("gng", work, "Lower variator.node_share or the population")

    def learn(self, points: Matrix) -> Mixture:
        options, count = self.options, len(points)
        rules = Rules(
            options.insert_every or count,
            options.max_age,
            options.winner_rate,
            options.neighbour_rate,
            options.repulsion,
            options.repulsion_range,
            options.split_decay,
            options.error_decay,
        )
        limit = max(2, node_limit(options.node_share, count))
        limit = min(limit, 2 + MOST_EPOCHS * count // rules.insert_every)
        gas = new_gas(points[self.rng.choice(count, 2, replace=count < 2)], limit, options.max_age)
        nodes, edges = 2, 0
        for epoch in range(MOST_EPOCHS):
            inputs = points.take(self.rng.permutation(count), axis=0)
            nodes, edges = present(gas, nodes, edges, inputs, epoch * count, rules)
            if options.tolerance is None:
                if nodes == limit:
                    break
            elif gas.errors[:nodes].std() < options.tolerance:
                break
        return mixture_of(points, nearest_nodes(gas, nodes, points), gas.centres(nodes))
