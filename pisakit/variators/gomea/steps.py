"""One step of optimal mixing: propose a change to everyone, then judge the outcomes.

Figures are those of Bouter et al. (2017).
"""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.pareto.archive_kernels import SortedFront, admits, copy, insert
from pisakit.system.kernels import in_place_kernel, kernel
from pisakit.variators.gomea.arrays import (
    ArchiveVariables,
    Box,
    Individuals,
    Models,
    Move,
    Sweep,
    Trials,
)
from pisakit.variators.models.gaussians import SINGULAR

# δ and η.
SHIFT_LENGTH = 2.0
SHRINKAGE = 0.9


@in_place_kernel
def propose(
    step: int,
    sweep: Sweep,
    individuals: Individuals,
    models: Models,
    box: Box,
    trials: Trials,
    rng: np.random.Generator,
) -> None:
    """Fill `trials` with new values for one linkage set of each cluster (Figures 4, 6 and 7)."""
    if sweep.move == Move.SAMPLE:
        for cluster in range(len(models.means)):
            chosen = sweep.sets[step, cluster]
            trials.widths[cluster] = factorise(
                models.offsets[cluster],
                models.members[models.starts[chosen] : models.starts[chosen + 1]],
                box.integer,
                models.keep_singular,
                trials.diagonals[cluster],
                trials.factors[cluster],
            )
    count = 0
    for row in sweep.rows:
        if sweep.move == Move.FORCE and individuals.improved[row]:
            continue
        cluster = individuals.clusters[row]
        chosen = sweep.sets[step, cluster]
        start, size = models.starts[chosen], models.starts[chosen + 1] - models.starts[chosen]
        if sweep.move == Move.SAMPLE:
            for place in range(size):
                trials.values[count, place] = rng.standard_normal()
        # Backwards, because each value needs the draws before it.
        for place in range(size - 1, -1, -1):
            variable = models.members[start + place]
            value = individuals.variables[row, variable]
            shift = SHIFT_LENGTH * models.shifts[cluster, variable]
            if sweep.move == Move.SAMPLE:
                offset = trials.diagonals[cluster, place] * trials.values[count, place]
                for earlier in range(min(place, trials.widths[cluster])):
                    offset += (
                        trials.factors[cluster, place, earlier] * trials.values[count, earlier]
                    )
                multiplier = models.multipliers[chosen]
                value = models.means[cluster, variable] + np.sqrt(multiplier) * offset
                value += individuals.shifted[row] * multiplier * shift
            elif sweep.move == Move.SHIFT:
                value += shift
            else:
                value += sweep.pulls[step] * (models.donors[cluster, variable] - value)
            value = np.rint(value) + 0.0 if box.integer[variable] else value
            value = value if value > box.lower[variable] else box.lower[variable]
            trials.values[count, place] = min(value, box.upper[variable])
        trials.rows[count], trials.sets[count] = row, chosen
        count += 1
    trials.size[0] = count


@in_place_kernel
def factorise(
    offsets: Matrix,
    members: Indices,
    integer: Mask,
    keep_singular: bool,
    diagonal: Vector,
    factor: Matrix,
) -> int:
    """Find the Cholesky factor of the members' covariance. Return how many columns `factor` has.

    N points need at most N − 1 columns below the diagonal. Unless `keep_singular`, a singular
    covariance gets none, so the variables are independent. A whole number counts as spread over
    its unit interval, so that it can still move when the cluster agrees on it.
    """
    size, points = len(members), offsets.shape[1]
    width = min(size, points) - 1 if keep_singular or size < points else 0
    row = 0
    while row < size:
        rest = variance = _covariance(offsets, members[row], members[row], integer)
        for column in range(min(row, width)):
            shared = _covariance(offsets, members[row], members[column], integer)
            for earlier in range(column):
                shared -= factor[row, earlier] * factor[column, earlier]
            factor[row, column] = shared / diagonal[column] if diagonal[column] > 0 else 0.0
            rest -= factor[row, column] ** 2
        singular = rest < SINGULAR * variance
        diagonal[row] = 0.0 if singular else np.sqrt(rest)
        row += 1
        if singular and not keep_singular:
            row = width = 0
    return width


@in_place_kernel
def _covariance(offsets: Matrix, one: int, other: int, integer: Mask) -> float:
    total = 0.0
    for point in range(offsets.shape[1]):
        total += offsets[one, point] * offsets[other, point]
    return float(total / offsets.shape[1] + (one == other and integer[one]) / 12)


@in_place_kernel
def judge(
    step: int,
    sweep: Sweep,
    individuals: Individuals,
    models: Models,
    trials: Trials,
    sorted_front: SortedFront,
    archived: ArchiveVariables,
) -> None:
    """Keep or drop each evaluated trial, and update the multipliers and the archive."""
    count, end = trials.size[0], 1 + sorted_front.objectives.shape[1]
    # All trials are measured against the archive as it was before the step.
    novel = trials.novel
    for trial in range(count):
        novel[trial] = admits(sorted_front, trials.records[trial, 1:end], trials.records[trial, 0])
    if sweep.move == Move.SAMPLE:
        _adapt(sweep.sets[step], individuals.clusters, models, trials)
    for trial in range(count):
        row = trials.rows[trial]
        new, old = trials.records[trial], individuals.records[row]
        aim = models.aims[individuals.clusters[row]]
        dominates = accepted = _better(new, old, 1, end)
        if sweep.move != Move.FORCE and not dominates:
            accepted = novel[trial] if aim < 0 else _better(new, old, 1 + aim, 2 + aim)
        if not (accepted or novel[trial]):
            continue
        chosen = trials.sets[trial]
        members = models.members[models.starts[chosen] : models.starts[chosen + 1]]
        slot = -1
        if novel[trial] and admits(sorted_front, new[1:end], new[0]):
            slot = insert(sorted_front, new[1:end], new[0])
            archived.lenders[slot] = -1
            copy(new[end:], archived.details[slot])
        if accepted:
            if not (dominates and slot >= 0):
                _repay(row, individuals.variables, archived)
            archived.loans[row] = slot
            if slot >= 0:
                archived.lenders[slot] = row
            scatter(trials.values[trial], members, individuals.variables[row])
            copy(new, old)
            individuals.improved[row] = True
        elif slot >= 0:
            copy(individuals.variables[row], archived.variables[slot])
            scatter(trials.values[trial], members, archived.variables[slot])


@in_place_kernel
def repay_all(variables: Matrix, archived: ArchiveVariables) -> None:
    """Give every member of the archive variables of its own."""
    for row in range(len(variables)):
        _repay(row, variables, archived)


@in_place_kernel
def _repay(row: int, variables: Matrix, archived: ArchiveVariables) -> None:
    slot = archived.loans[row]
    if slot >= 0 and archived.lenders[slot] == row:
        copy(variables[row], archived.variables[slot])
    archived.loans[row] = -1


@in_place_kernel
def _better(new: Vector, old: Vector, first: int, end: int) -> bool:
    """Compare records by constrained domination in the columns from `first` to `end`."""
    if new[0] != old[0]:
        return bool(new[0] < old[0])
    better = False
    for column in range(first, end):
        if new[column] > old[column]:
            return False
        better |= new[column] < old[column]
    return better


@in_place_kernel
def _adapt(sets: Indices, clusters: Indices, models: Models, trials: Trials) -> None:
    """Scale each cluster's multiplier by how far from the mean it found improvements (Figure 5)."""
    finds, reach, draws = trials.finds, trials.reach, trials.spare
    for cluster in range(len(sets)):
        finds[cluster] = reach[cluster] = 0
    for trial in range(trials.size[0]):
        if not trials.novel[trial]:
            continue
        cluster, chosen = clusters[trials.rows[trial]], trials.sets[trial]
        start, farthest = models.starts[chosen], 0.0
        for place in range(models.starts[chosen + 1] - start):
            rest = (
                trials.values[trial, place] - models.means[cluster, models.members[start + place]]
            )
            for earlier in range(min(place, trials.widths[cluster])):
                rest -= trials.factors[cluster, place, earlier] * draws[earlier]
            deviation = trials.diagonals[cluster, place]
            draws[place] = rest / deviation if deviation > 0 else 0.0
            farthest = max(farthest, abs(draws[place]))
        finds[cluster] += 1
        reach[cluster] += farthest
    for cluster, chosen in enumerate(sets):
        multiplier = models.multipliers[chosen]
        if finds[cluster] == 0:
            models.multipliers[chosen] = max(multiplier * SHRINKAGE, models.floor)
        elif reach[cluster] > finds[cluster] * np.sqrt(multiplier):
            models.multipliers[chosen] = max(multiplier, 1.0) / SHRINKAGE
        else:
            models.multipliers[chosen] = max(multiplier, 1.0)


@in_place_kernel
def scatter(values: Vector, members: Indices, target: Vector) -> None:
    for place, variable in enumerate(members):
        target[variable] = values[place]


@kernel
def trial_points(variables: Matrix, members: Indices, starts: Indices, trials: Trials) -> Matrix:
    """Return the whole point of each trial."""
    points = np.empty((trials.size[0], variables.shape[1]))
    for trial in range(len(points)):
        chosen = trials.sets[trial]
        copy(variables[trials.rows[trial]], points[trial])
        scatter(trials.values[trial], members[starts[chosen] : starts[chosen + 1]], points[trial])
    return points
