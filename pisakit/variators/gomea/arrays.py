"""The arrays that the mixing kernels work on.

An individual's *record* is one row of numbers: its objectives, its violation, its constraints and,
in a gray box, its cached sums followed by their squared rounding errors. Infinite sums are unknown.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.population import Population


class Individuals(NamedTuple):
    """The individuals being mixed, which change in place. They are sorted by cluster."""

    variables: Matrix
    records: Matrix
    # Where each cluster's rows start, and where the last one's end.
    starts: Indices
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
    variances: Matrix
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
    """A pass over linkage sets. At each step, an individual tries at most one change."""

    # By step and cluster, the set to change.
    sets: Indices
    # So many steps sample their sets. The rest move along the anticipated mean shift or, if there
    # are `pulls`, are forced: each goes that share of the way to the donor.
    sampled: int
    pulls: Vector


class Draws(NamedTuple):
    """Standard normal numbers for the next steps, and (as one number) how many have been used."""

    numbers: Vector
    used: Indices


class Trials(NamedTuple):
    """The changes of one step. They reach the individuals only when accepted."""

    # One number: how many there are.
    size: Indices
    # Trial i gives individual `rows[i]` new `values` for the variables `changed`. Its part of those
    # two runs from `starts[i]` to `starts[i + 1]`.
    rows: Indices
    starts: Indices
    changed: Indices
    values: Vector
    # By trial: its distance from its cluster's mean in standard deviations, its outcome, and
    # whether the archive admits it.
    distances: Vector
    records: Matrix
    novel: Mask
    # Room to work in: a Cholesky factor's part below the diagonal, its diagonal, and one trial's
    # values in standard deviations.
    factor: Matrix
    diagonal: Vector
    standardised: Vector


class ArchiveVariables(NamedTuple):
    """The elitist archive's variables, by slot.

    A member that enters during a sweep only points to the individual that it equals. Its variables
    are copied when that individual moves on without ousting it, or when the sweep ends.
    """

    variables: Matrix
    # By slot the individual, and by individual the slot; a loan stands while both agree.
    lenders: Indices
    loans: Indices


def records_of(population: Population, *notes: Matrix) -> Matrix:
    parts = population.objectives, population.violations[:, None], population.constraints, *notes
    return np.concatenate(parts, axis=1)
