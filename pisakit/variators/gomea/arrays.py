"""The arrays that the mixing kernels work on.

An individual's *record* is one row of numbers: its violation, its objectives, its constraints and,
in a gray box, its cached sums followed by their squared rounding errors. Infinite sums are unknown.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.population import Population


class Move(IntEnum):
    """The three ways of changing a linkage set."""

    SAMPLE = 0
    SHIFT = 1
    FORCE = 2


class Individuals(NamedTuple):
    """The individuals being mixed, which change in place."""

    variables: Matrix
    records: Matrix
    clusters: Indices
    # Who is moved along the anticipated mean shift, and who has accepted a change.
    shifted: Mask
    improved: Mask


class Models(NamedTuple):
    """What the clusters have learned in this generation."""

    # Each cluster's linkage sets in turn, then the set of all free variables; see `Sets`.
    members: Indices
    starts: Indices
    multipliers: Vector
    # By cluster, variable and selected member: the distance from the mean.
    offsets: Matrix
    # By cluster and variable.
    means: Matrix
    shifts: Matrix
    donors: Matrix
    # The objective of a single-objective cluster, otherwise -1.
    aims: Indices
    # The lowest that a multiplier may shrink to.
    floor: float
    # Whether a singular covariance is sampled as it is, within the span of the cluster.
    keep_singular: bool


class Box(NamedTuple):
    lower: Vector
    upper: Vector
    integer: Mask


class Sweep(NamedTuple):
    """A pass over linkage sets. At each step, everyone in `rows` tries one change."""

    move: int
    # By step and cluster, the set to change.
    sets: Indices
    # By step, the share of the way to the donor that a forced move goes.
    pulls: Vector
    rows: Indices


class Trials(NamedTuple):
    """The changes of one step. They reach the individuals only when accepted."""

    # One number: how many there are.
    size: Indices
    # By trial: who changes which set, to what, and with what outcome.
    rows: Indices
    sets: Indices
    values: Matrix
    records: Matrix
    # By cluster, the Cholesky factor that was sampled: its diagonal, the part below it, and how
    # many columns of that part are in use.
    diagonals: Matrix
    factors: Matrix
    widths: Indices
    # Room to work in. By trial, whether the archive admits it; by cluster, how many such trials it
    # has and their summed distance from its mean; and a number for each variable of a set.
    novel: Mask
    finds: Vector
    reach: Vector
    spare: Vector


class ArchiveVariables(NamedTuple):
    """The elitist archive's variables and details, by slot.

    A member that enters during a sweep only points to the individual that it equals. Its variables
    are copied when that individual moves on without ousting it, or when the sweep ends.
    """

    variables: Matrix
    details: Matrix
    # By slot the individual, and by individual the slot; a loan stands while both agree.
    lenders: Indices
    loans: Indices


def records_of(population: Population, *notes: Matrix) -> Matrix:
    parts = population.violations[:, None], population.objectives, population.constraints, *notes
    return np.concatenate(parts, axis=1)
