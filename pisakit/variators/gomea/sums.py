"""Evaluate trials from cached sums, and the compiled loop around that."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from pisakit.arrays import Indices, Vector
from pisakit.pareto.archive_kernels import SortedFront
from pisakit.problems.partial import Combine, Terms
from pisakit.system.function_pointers import returns
from pisakit.system.kernels import in_place_kernel
from pisakit.variators.gomea.arrays import ArchiveVariables, Box, Individuals, Models, Sweep, Trials
from pisakit.variators.gomea.steps import judge, propose, scatter

ROUNDING = 2.0**-53


class Layout(NamedTuple):
    """What a problem's `combine` gives, and the index of every variable."""

    signs: Vector
    # One for each equality; these are the last values.
    tolerances: Vector
    sums: int
    everything: Indices
    # Room for the sums before and after a change, and for the values.
    before: Vector
    after: Vector
    values: Vector


class Allowance(NamedTuple):
    """One number each: the variables that may still be evaluated, and the failed trials."""

    left: Indices
    failures: Indices


@in_place_kernel
def evaluate_partially(
    terms: Terms | int,
    combine: Combine | int,
    individuals: Individuals,
    models: Models,
    trials: Trials,
    layout: Layout,
    allowance: Allowance,
) -> bool:
    """Fill in the trials' records. Drop those that the account does not cover, and say so.

    `terms` and `combine` are addresses. With functions in plain Python, this runs uncompiled.
    """
    everything, cache = layout.everything, individuals.records.shape[1] - 2 * layout.sums
    before, after, values, saved = layout.before, layout.after, layout.values, trials.spare
    for trial in range(trials.size[0]):
        row, chosen = trials.rows[trial], trials.sets[trial]
        x, old, new = individuals.variables[row], individuals.records[row], trials.records[trial]
        changed = models.members[models.starts[chosen] : models.starts[chosen + 1]]
        partial = len(changed) < len(x)
        unknown = partial and old[cache] == np.inf
        affordable = working = _spend(allowance.left, len(changed) + unknown * len(x))
        if working and unknown:
            working = _attempt(terms, x, everything, before, 0.0)
            if working:
                reset_sums(before, len(x), old)
        working = working and (not partial or _attempt(terms, x, changed, before, 0.0))
        for place, variable in enumerate(changed):
            saved[place], x[variable] = x[variable], trials.values[trial, place]
        working = working and _attempt(terms, x, changed, after, 0.0)
        if working and partial and not exchange_terms(old, before, after, new):
            # Should the trial be dropped, the old sums would fail the next one too.
            old[cache], partial = np.inf, False
            affordable = _spend(allowance.left, len(x))
            working = affordable and _attempt(terms, x, everything, after, 0.0)
        if not partial:
            reset_sums(after, len(x), new)
        if not (working and _attempt(combine, x, after, values, np.nan)):
            for place in range(len(values)):
                values[place] = np.nan
        scatter(saved, changed, x)
        if not affordable:
            trials.size[0] = trial
            return False
        allowance.failures[0] += not fill_record(values, layout, new)
    return True


@register_jitable(_nrt=False)  # type: ignore[untyped-decorator]
def _attempt(function: Any, x: Vector, given: Any, output: Vector, blank: float) -> bool:
    """Call the user's function on a blank output, and tell whether it returned."""
    for place in range(len(output)):
        output[place] = blank
    return returns(function, x, given, output)


@in_place_kernel
def _spend(left: Indices, variables: int) -> bool:
    if variables > left[0]:
        return False
    left[0] -= variables
    return True


@in_place_kernel
def exchange_terms(old: Vector, before: Vector, after: Vector, new: Vector) -> bool:
    """Put the changed sums in the record `new` and in `after`. Tell whether they can be trusted.

    Rounding errors add up as a random walk. They must stay below 1e-11 of the sum, and also below
    1e-10 as far as doubles allow. A sum that falls by many orders soon breaks that.
    """
    count = len(before)
    trusted = True
    for place in range(count):
        total, error = old[place - 2 * count], old[place - count]
        if before[place] != after[place]:
            largest = max(abs(total), abs(before[place]), abs(after[place]))
            total += after[place] - before[place]
            error += (ROUNDING * largest) ** 2
        # Where terms cancel, a full evaluation is no more exact than its largest term.
        scale = max(abs(total), abs(after[place]))
        trusted &= not error > max(min(1e-11 * scale, 1e-10), 1e-13 * scale) ** 2
        new[place - 2 * count], new[place - count], after[place] = total, error, total
    return trusted


@in_place_kernel
def reset_sums(totals: Vector, variables: int, record: Vector) -> None:
    """Put sums that were added up afresh in a record."""
    count = len(totals)
    for place, total in enumerate(totals):
        record[place - 2 * count] = total
        record[place - count] = (ROUNDING * total) ** 2 * variables / 4


@in_place_kernel
def fill_record(values: Vector, layout: Layout, record: Vector) -> bool:
    """Write what `combine` gave into a record. Tell whether all of it was finite."""
    objectives, equalities = len(layout.signs), len(values) - len(layout.tolerances)
    violation, finite = 0.0, True
    for place, value in enumerate(values):
        finite &= np.isfinite(value)
        if place < objectives:
            value *= layout.signs[place]
        else:
            if place >= equalities:
                value = abs(value) - layout.tolerances[place - equalities]
            violation += max(value, 0.0)
        record[1 + place] = value
    record[0] = violation if finite else np.inf
    return finite


@in_place_kernel
def mix_compiled(
    terms: int,
    combine: int,
    first: int,
    last: int,
    sweep: Sweep,
    individuals: Individuals,
    models: Models,
    box: Box,
    trials: Trials,
    sorted_front: SortedFront,
    archived: ArchiveVariables,
    limit: int,
    layout: Layout,
    allowance: Allowance,
    rng: np.random.Generator,
) -> tuple[int, bool]:
    """Do the steps from `first` up to `last`, or until the archive or the budget needs attention.

    Return the next step, and whether all trials were affordable.
    """
    for step in range(first, last):
        propose(step, sweep, individuals, models, box, trials, rng)
        affordable = evaluate_partially(
            terms, combine, individuals, models, trials, layout, allowance
        )
        judge(step, sweep, individuals, models, trials, sorted_front, archived)
        if not affordable or sorted_front.size[0] > limit:
            return step + 1, affordable
    return last, True
