"""Equally weighted mixtures of diagonal Gaussians, and the variators that learn and sample one."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.operators.mutation import add_escape_noise


class Mixture(NamedTuple):
    """A row of `centres` and `deviations` for each node, and each point's node. None is empty."""

    centres: Matrix
    deviations: Matrix
    labels: Indices


def mixture_of(points: Matrix, labels: Indices, centres: Matrix | None = None) -> Mixture:
    """Fit a Gaussian to the points of each label, about its row of `centres` or else their mean."""
    used, labels, counts = np.unique(labels, return_inverse=True, return_counts=True)
    order, starts = labels.argsort(kind="stable"), counts.cumsum() - counts

    def means(values: Matrix) -> Matrix:
        sums: Matrix = np.add.reduceat(values[order], starts)
        return sums / counts[:, None]

    centres = means(points) if centres is None else centres[used]
    return Mixture(centres, np.sqrt(means((points - centres[labels]) ** 2)), labels)


def sample_mixture(mixture: Mixture, count: int, rng: np.random.Generator) -> Matrix:
    nodes = rng.integers(len(mixture.centres), size=count)
    noise = rng.standard_normal((count, mixture.centres.shape[1]))
    return mixture.centres[nodes] + mixture.deviations[nodes] * noise


def resample_members(
    mixture: Mixture,
    points: Matrix,
    count: int,
    rate: float,
    crossover: float,
    rng: np.random.Generator,
) -> Matrix:
    """Copy members of random nodes, and redraw some of their variables from the node's Gaussian.

    One variable of each copy is always redrawn, and each other with probability `rate`. A share
    `crossover` of the copies takes the new values from one random point instead.
    """
    nodes = rng.integers(len(mixture.centres), size=count)
    counts = np.bincount(mixture.labels)
    places = (counts.cumsum() - counts)[nodes] + rng.integers(counts[nodes])
    children: Matrix = points[mixture.labels.argsort(kind="stable")[places]]
    redrawn = rng.random(children.shape) < rate
    redrawn[np.arange(count), rng.integers(points.shape[1], size=count)] = True
    rows, columns = redrawn.nonzero()
    cells = nodes[rows], columns
    drawn = mixture.centres[cells] + mixture.deviations[cells] * rng.standard_normal(len(rows))
    donated = points[rng.integers(len(points), size=count)[rows], columns]
    # A donor with nothing new to give would waste an evaluation on a copy.
    differs = np.bincount(rows, donated != children[rows, columns]) > 0
    crossed = differs & (rng.random(count) < crossover)
    children[rows, columns] = np.where(crossed[rows], donated, drawn)
    return children


def node_limit(share: float, points: int) -> int:
    """Return N_max: `share` of the points, rounded up."""
    return max(1, math.ceil(round(share * points, 9)))  # 0.07 × 100 is a little over 7


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(VariatorOptions):
    resample: float = option(
        0.15,
        "Chance that a variable of a copied parent is redrawn; 1: whole samples, no crossover",
        at_least=0,
        at_most=1,
    )
    crossover: float = option(
        0.3,
        "Share of children that take those variables from another parent, not from the node",
        at_least=0,
        at_most=1,
    )
    escape: float = option(
        0.5, "Variables of a child, on average, that are mutated by escape noise", at_least=0
    )


NetworkOptionsT = TypeVar("NetworkOptionsT", bound=NetworkOptions)


class NetworkVariator(Variator[NetworkOptionsT]):
    """Trains a new network on the parents each generation, and samples its mixture."""

    def learn(self, points: Matrix) -> Mixture:
        raise NotImplementedError

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        options, points = self.options, np.ascontiguousarray(parents.variables)
        mixture = self.learn(points)
        if options.resample == 1:
            children = sample_mixture(mixture, count, self.rng)
        else:
            children = resample_members(
                mixture, points, count, options.resample, options.crossover, self.rng
            )
        add_escape_noise(children, options.escape / self.variables, self.rng)
        return children
