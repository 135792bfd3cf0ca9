"""The Gaussian ART network of MARTEDA (Martí, García, Berlanga and Molina).

Equation numbers are that paper's.
"""

import math
from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.options import option
from pisakit.pareto.sizes import Sizes
from pisakit.system.kernels import kernel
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


@kernel
def resonate(
    points: Matrix, order: Indices, first_variances: Vector, reach: float, limit: int
) -> tuple[Matrix, Matrix, Indices]:
    """Learn the points in `order`. Return centres, variances and each point's most active node.

    A node matches a point when their squared distance in deviations is below `reach`, −2 ln ρ.
    """
    centres = np.empty((limit, points.shape[1]))
    variances = np.empty((limit, points.shape[1]))
    weights = np.empty(limit)  # η
    log_volumes = np.empty(limit)  # ln ∏σ
    strengths = np.empty(limit)  # ln g, as g itself overflows with many variables
    labels = np.empty(len(points), dtype=np.intp)
    nodes = 0
    for row in order:
        point, best = points[row], -1
        for node in range(nodes):
            strengths[node] = -np.inf
            distance = _distance(point, centres, variances, node, reach)
            if distance < reach:  # eqs. 6 and 7
                strengths[node] = np.log(weights[node]) - log_volumes[node] - distance / 2
                if best < 0 or strengths[node] > strengths[best]:
                    best = node
        if best >= 0:
            _share(point, strengths[:nodes], best, centres, variances, weights, log_volumes)
        elif nodes < limit:
            best, nodes = nodes, nodes + 1
            for variable in range(len(point)):
                centres[best, variable] = point[variable]
                variances[best, variable] = first_variances[variable]
            weights[best], log_volumes[best] = 1.0, _log_volume(first_variances)
        else:
            best = _nearest(point, centres)
            weights[best] += 1
            log_volumes[best] = _move(point, centres[best], variances[best], 1 / weights[best])
        labels[row] = best
    return centres[:nodes], variances[:nodes], labels


@kernel
def _distance(point: Vector, centres: Matrix, variances: Matrix, node: int, enough: float) -> float:
    """Return the squared distance in deviations, or a part of it that is already `enough`."""
    total = 0.0
    for variable in range(len(point)):
        total += (point[variable] - centres[node, variable]) ** 2 / variances[node, variable]
        if total >= enough:
            break
    return total


@kernel
def _nearest(point: Vector, centres: Matrix) -> int:
    nearest, least = 0, np.inf
    for node in range(len(centres)):
        total = 0.0
        for variable in range(len(point)):
            total += (point[variable] - centres[node, variable]) ** 2
        if total < least:
            nearest, least = node, total
    return nearest


@kernel
def _share(
    point: Vector,
    strengths: Vector,
    best: int,
    centres: Matrix,
    variances: Matrix,
    weights: Vector,
    log_volumes: Vector,
) -> None:
    """Let each matching node learn the point in proportion to its strength (eqs. 9 and 12)."""
    total = 0.0
    for strength in strengths:
        if strength > -np.inf:
            total += np.exp(strength - strengths[best])
    for node in range(len(strengths)):
        if strengths[node] > -np.inf:
            activation = np.exp(strengths[node] - strengths[best]) / total
            weights[node] += activation
            rate = activation / weights[node]
            log_volumes[node] = _move(point, centres[node], variances[node], rate)


@kernel
def _move(point: Vector, centre: Vector, variances: Vector, rate: float) -> float:
    """Apply eqs. 13 to 15 without their cancellation, and return the node's new ln ∏σ."""
    for variable in range(len(point)):
        offset = point[variable] - centre[variable]
        centre[variable] += rate * offset
        variances[variable] = (1 - rate) * (variances[variable] + rate * offset**2)
    return _log_volume(variances)


@kernel
def _log_volume(variances: Vector) -> float:
    total = 0.0
    for variance in variances:
        total += np.log(variance)
    return total / 2
