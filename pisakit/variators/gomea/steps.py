"""One step of optimal mixing: propose a change to everyone, then judge the outcomes.

Figures are those of Bouter et al. (2017).
"""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.archive_kernels import SortedFront, admits, copy, covers, insert
from pisakit.system.kernels import in_place_kernel
from pisakit.variators.gomea.arrays import (
    ArchiveVariables,
    Box,
    Draws,
    Individuals,
    Models,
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
    draws: Draws,
    trials: Trials,
) -> None:
    """Fill `trials` with new values for one linkage set of each cluster (Figures 4, 6 and 7)."""
    samples, forced = step < sweep.sampled, len(sweep.pulls) > 0
    used, count, end = draws.used[0], 0, 0
    factor, diagonal, standardised = trials.factor, trials.diagonal, trials.standardised
    for cluster in range(len(models.means)):
        chosen = sweep.sets[step, cluster]
        members = models.members[models.starts[chosen] : models.starts[chosen + 1]]
        width, multiplier = 0, 1.0
        if samples:
            offsets, variances = models.offsets[cluster], models.variances[cluster]
            width = factorise(offsets, variances, members, models.keep_singular, diagonal, factor)
            multiplier = models.multipliers[chosen]
        scale = np.sqrt(multiplier)
        for row in range(individuals.starts[cluster], individuals.starts[cluster + 1]):
            shifted = individuals.shifted[row]
            takes_part = not individuals.improved[row] if forced else samples | shifted
            if not takes_part:
                continue
            farthest = 0.0
            for place in range(len(members)):
                variable = members[place]
                value, mean = individuals.variables[row, variable], models.means[cluster, variable]
                # What the set's earlier variables add to this one: as drawn, and as they came out.
                drawn = explained = 0.0
                for earlier in range(place if place < width else width):
                    drawn += factor[place, earlier] * draws.numbers[used + earlier]
                    explained += factor[place, earlier] * standardised[earlier]
                if samples:
                    value = mean + scale * (drawn + diagonal[place] * draws.numbers[used + place])
                if forced:
                    value += sweep.pulls[step] * (models.donors[cluster, variable] - value)
                elif shifted:
                    value += multiplier * SHIFT_LENGTH * models.shifts[cluster, variable]
                value = np.rint(value) + 0.0 if box.integer[variable] else value
                value = value if value > box.lower[variable] else box.lower[variable]
                value = value if value < box.upper[variable] else box.upper[variable]
                trials.changed[end], trials.values[end] = variable, value
                end += 1
                if samples:
                    deviation = diagonal[place]
                    standard = (value - mean - explained) / deviation if deviation > 0 else 0.0
                    standardised[place], farthest = standard, max(farthest, abs(standard))
            used += len(members) * samples
            trials.rows[count], trials.distances[count] = row, farthest / scale
            count += 1
            trials.starts[count] = end
    trials.size[0], draws.used[0] = count, used


@in_place_kernel
def factorise(
    offsets: Matrix,
    variances: Vector,
    members: Indices,
    keep_singular: bool,
    diagonal: Vector,
    factor: Matrix,
) -> int:
    """Find the Cholesky factor of the members' covariance. Return how many columns `factor` has.

    N points need at most N − 1 columns below the diagonal. Unless `keep_singular`, a singular
    covariance gets none, so the variables are independent.
    """
    size, points = len(members), offsets.shape[1]
    width = size - 1 if size < points else (points - 1) * keep_singular
    row = 0
    while row < size:
        variable = members[row]
        rest = variance = variances[variable]
        for column in range(row if row < width else width):
            shared, other = 0.0, members[column]
            for point in range(points):
                shared += offsets[variable, point] * offsets[other, point]
            shared /= points
            for earlier in range(column):
                shared -= factor[row, earlier] * factor[column, earlier]
            loading = shared / diagonal[column] if diagonal[column] > 0 else 0.0
            factor[row, column] = loading
            rest -= loading * loading
        singular = rest < SINGULAR * variance
        diagonal[row] = 0.0 if singular else np.sqrt(rest)
        row += 1
        if singular and not keep_singular:
            row = width = 0
    return width


@in_place_kernel
def judge(
    step: int,
    sweep: Sweep,
    individuals: Individuals,
    models: Models,
    trials: Trials,
    front: SortedFront,
    archived: ArchiveVariables,
) -> None:
    """Keep or drop each evaluated trial, and update the multipliers and the archive."""
    count, forced = front.objectives.shape[1], len(sweep.pulls) > 0
    # All trials are measured against the archive as it was before the step.
    for trial in range(trials.size[0]):
        trials.novel[trial] = admits(front, trials.records[trial])
    trial = 0
    for cluster in range(len(models.aims)):
        aim, finds, reach = models.aims[cluster], 0, 0.0
        while trial < trials.size[0] and trials.rows[trial] < individuals.starts[cluster + 1]:
            row, novel = trials.rows[trial], trials.novel[trial]
            new, old = trials.records[trial], individuals.records[row]
            accepted = dominates = _dominates(new, old, count)
            if not forced:
                is_as_feasible = new[count] == old[count]
                accepted |= novel if aim < 0 else is_as_feasible & (new[aim] < old[aim])
            if novel:
                finds, reach = finds + 1, reach + trials.distances[trial]
            slot = insert(front, new) if novel and admits(front, new) else -1
            if accepted:
                copy(new, old)
                individuals.improved[row] = True
            if accepted or slot >= 0:
                x = individuals.variables[row]
                _write_change(trial, trials, x, accepted, dominates, slot, archived)
            trial += 1
        if step < sweep.sampled:
            chosen = sweep.sets[step, cluster]
            models.multipliers[chosen] = _adapted(
                models.multipliers[chosen], finds, reach, models.floor
            )


@in_place_kernel
def _dominates(new: Vector, old: Vector, count: int) -> bool:
    """Compare records with `count` objectives by constrained domination."""
    if new[count] != old[count]:
        return bool(new[count] < old[count])
    return covers(new, old, count) & (not covers(old, new, count))


@in_place_kernel
def _write_change(
    trial: int,
    trials: Trials,
    x: Vector,
    accepted: bool,
    dominates: bool,
    slot: int,
    archived: ArchiveVariables,
) -> None:
    """Change the individual `x` or, if only the archive took the trial, a copy in its `slot`."""
    row = trials.rows[trial]
    if slot >= 0:
        archived.lenders[slot] = row if accepted else -1
    if accepted:
        # A member that pointed to the individual needs its variables, unless it has been ousted.
        if not (dominates and slot >= 0):
            _repay(row, x, archived)
        archived.loans[row] = slot
    else:
        copy(x, archived.variables[slot])
        x = archived.variables[slot]
    for place in range(trials.starts[trial], trials.starts[trial + 1]):
        x[trials.changed[place]] = trials.values[place]


@in_place_kernel
def _adapted(multiplier: float, finds: int, reach: float, floor: float) -> float:
    """Scale a multiplier by how far from the mean its cluster found improvements (Figure 5).

    `reach` sums their distances, in standard deviations.
    """
    if finds == 0:
        return max(multiplier * SHRINKAGE, floor)
    return max(multiplier, 1.0) / (SHRINKAGE if reach > finds else 1.0)


@in_place_kernel
def repay_all(variables: Matrix, archived: ArchiveVariables) -> None:
    """Give every member of the archive variables of its own."""
    for row in range(len(variables)):
        _repay(row, variables[row], archived)
        archived.loans[row] = -1


@in_place_kernel
def _repay(row: int, x: Vector, archived: ArchiveVariables) -> None:
    slot = archived.loans[row]
    if slot >= 0 and archived.lenders[slot] == row:
        copy(x, archived.variables[slot])


@in_place_kernel
def fill_points(variables: Matrix, trials: Trials, points: Matrix) -> None:
    """Write out the whole point of each of the first trials."""
    for trial in range(len(points)):
        copy(variables[trials.rows[trial]], points[trial])
        for place in range(trials.starts[trial], trials.starts[trial + 1]):
            points[trial, trials.changed[place]] = trials.values[place]
