"""Evaluate trials from cached sums, and the compiled loop around that."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from pisakit.arrays import Indices, Vector
from pisakit.pareto.archive_kernels import SortedFront, copy
from pisakit.problems.partial import Combine, Terms
from pisakit.system.function_pointers import returns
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
from pisakit.variators.gomea.steps import judge, propose

ROUNDING = 2.0**-53


class Layout(NamedTuple):
    """What a problem's `combine` gives, and the index of every variable."""

    signs: Vector
    # One for each equality; these are the last values.
    tolerances: Vector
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
    trials: Trials,
    layout: Layout,
    allowance: Allowance,
) -> bool:
    """Fill in the trials' records. Drop those that the allowance does not cover, and say so.

    `terms` and `combine` are addresses. With functions in plain Python, this runs uncompiled.
    """
    everything, before, after, values = (
        layout.everything,
        layout.before,
        layout.after,
        layout.values,
    )
    size, cache = len(everything), individuals.records.shape[1] - 2 * len(before)
    for trial in range(trials.size[0]):
        row, start = trials.rows[trial], trials.starts[trial]
        x, old, new = individuals.variables[row], individuals.records[row], trials.records[trial]
        changed = trials.changed[start : trials.starts[trial + 1]]
        partial = len(changed) < size
        unknown = partial and old[cache] == np.inf
        affordable = working = _spend(allowance.left, len(changed) + unknown * size)
        if working and unknown:
            working = _add_up(terms, x, everything, before, old)
        if working and _is_unchanged(x, changed, trials.values, start):
            # That is common at a bound, and with whole numbers.
            copy(old, new)
            continue
        for place in range(len(before)):
            before[place] = after[place] = 0.0
        working = working and (not partial or returns(terms, x, changed, before))
        _swap_values(x, changed, trials.values, start)
        if working and partial:
            working = returns(terms, x, changed, after)
            if working and not exchange_terms(old, before, after, new):
                # Should the trial be dropped, the old sums would fail the next one too.
                old[cache], partial = np.inf, False
                affordable = working = _spend(allowance.left, size)
        if working and not partial:
            working = _add_up(terms, x, everything, after, new)
        for place in range(len(values)):
            values[place] = np.nan
        if working and not returns(combine, x, after, values):
            values[0] = np.nan
        _swap_values(x, changed, trials.values, start)
        if not affordable:
            trials.size[0] = trial
            return False
        allowance.failures[0] += not _fill_record(values, layout.signs, layout.tolerances, new)
    return True


@register_jitable(_nrt=False)  # type: ignore[untyped-decorator]
def _add_up(terms: Any, x: Vector, everything: Indices, totals: Vector, record: Vector) -> bool:
    """Add up the sums afresh, in `totals` and in the record. Tell whether `terms` returned."""
    count = len(totals)
    for place in range(count):
        totals[place] = 0.0
    if not returns(terms, x, everything, totals):
        return False
    for place in range(count):
        error = ROUNDING * totals[place]
        record[place - 2 * count], record[place - count] = totals[place], error * error * len(x) / 4
    return True


@in_place_kernel
def _is_unchanged(x: Vector, changed: Indices, values: Vector, start: int) -> bool:
    place = 0
    while place < len(changed) and x[changed[place]] == values[start + place]:
        place += 1
    return place == len(changed)


@in_place_kernel
def _swap_values(x: Vector, changed: Indices, values: Vector, start: int) -> None:
    """Put a trial's values into the individual. A second call undoes that."""
    for place in range(len(changed)):
        variable, own = changed[place], start + place
        x[variable], values[own] = values[own], x[variable]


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
        removed, added = before[place], after[place]
        if removed != added:
            rounding = ROUNDING * max(max(abs(total), abs(removed)), abs(added))
            total, error = total + (added - removed), error + rounding * rounding
        # Where terms cancel, a full evaluation is no more exact than its largest term.
        scale = max(abs(total), abs(added))
        allowed = 1e-11 * scale if scale < 10 else max(1e-10, 1e-13 * scale)
        trusted &= not error > allowed * allowed
        new[place - 2 * count], new[place - count], after[place] = total, error, total
    return trusted


@in_place_kernel
def _fill_record(values: Vector, signs: Vector, tolerances: Vector, record: Vector) -> bool:
    """Write what `combine` gave into a record. Tell whether all of it was finite."""
    objectives, equalities = len(signs), len(values) - len(tolerances)
    violation, finite = 0.0, True
    for place in range(len(values)):
        value = values[place]
        finite &= abs(value) < np.inf
        if place < objectives:
            record[place] = value * signs[place]
        else:
            if place >= equalities:
                value = abs(value) - tolerances[place - equalities]
            record[1 + place] = value
            violation += max(value, 0.0)
    record[objectives] = violation if finite else np.inf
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
    draws: Draws,
    trials: Trials,
    front: SortedFront,
    archived: ArchiveVariables,
    limit: int,
    layout: Layout,
    allowance: Allowance,
) -> tuple[int, bool]:
    """Do the steps from `first` up to `last`, or until the archive or the budget needs attention.

    Return the next step, and whether all trials were affordable.
    """
    for step in range(first, last):
        propose(step, sweep, individuals, models, box, draws, trials)
        affordable = evaluate_partially(terms, combine, individuals, trials, layout, allowance)
        judge(step, sweep, individuals, models, trials, front, archived)
        if not affordable or front.size[0] > limit:
            return step + 1, affordable
    return last, True
