"""Run sweeps of optimal mixing within the budget, evaluating whole points."""

from typing import NamedTuple

import numpy as np

from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.variators.gomea.arrays import (
    ArchiveVariables,
    Box,
    Draws,
    Individuals,
    Models,
    Sweep,
    Trials,
    records_of,
)
from pisakit.variators.gomea.steps import fill_points, judge, propose, repay_all

# So many normal numbers are drawn at a time, unless one step needs more. They stay in the cache.
_DRAWS_AT_ONCE = 2**15


class Work(NamedTuple):
    """What the steps of a sweep read and change."""

    sweep: Sweep
    individuals: Individuals
    models: Models
    trials: Trials
    archived: ArchiveVariables


class Mixer:
    """Evaluates each step's trials as one batch, so that workers can share them."""

    def __init__(
        self, evaluator: Evaluator, elitist: ElitistArchive, rng: np.random.Generator
    ) -> None:
        self._evaluator = evaluator
        self._elitist = elitist
        self._rng = rng
        self._space = evaluator.problem.space
        self._box = Box(*self._space.box)

    def verify(self, population: Population) -> None:
        """Raise a `UsageError` if trials would be evaluated otherwise than the population was."""

    def run(self, sweep: Sweep, individuals: Individuals, models: Models) -> bool:
        """Do the sweep. Return whether the budget allowed all of it."""
        elitist, count = self._elitist, len(individuals.variables)
        elitist.reserve(elitist.limit + count)
        # A slot gets its lender when it is lent.
        lenders, loans = np.empty(len(elitist.variables), dtype=np.intp), np.full(count, -1)
        archived = ArchiveVariables(elitist.variables, lenders, loans)
        sampled = sweep.sets[: sweep.sampled]
        sizes = models.starts[sampled + 1] - models.starts[sampled]
        largest = int(sizes.max(initial=1))
        trials = room_for_trials(largest, individuals, models)
        work = Work(sweep, individuals, models, trials, archived)
        # By step, how many normal numbers it uses.
        needs = sizes.dot(individuals.starts[1:] - individuals.starts[:-1])
        steps, span = len(sweep.sets), max(_DRAWS_AT_ONCE // (largest * count), 1)
        try:
            for step in range(0, steps, span):
                last = min(step + span, steps)
                numbers = self._rng.standard_normal(needs[step:last].sum())
                draws = Draws(numbers, np.zeros(1, dtype=np.intp))
                while step < last:
                    step, affordable = self._advance(step, last, work, draws)
                    elitist.thin()
                    if not affordable:
                        return False
        finally:
            repay_all(individuals.variables, archived)
        return True

    def _advance(self, step: int, last: int, work: Work, draws: Draws) -> tuple[int, bool]:
        """Do one or more steps before `last`. Return the next, and whether all were affordable."""
        sweep, individuals, models, trials, archived = work
        propose(step, sweep, individuals, models, self._box, draws, trials)
        affordable = self._evaluate(individuals, trials)
        judge(step, sweep, individuals, models, trials, self._elitist.sorted_front, archived)
        return step + 1, affordable

    def _evaluate(self, individuals: Individuals, trials: Trials) -> bool:
        """Fill in the trials' records. Drop those that the budget does not cover, and say so."""
        wanted = int(trials.size[0])
        trials.size[0] = count = int(max(0, min(wanted, self._evaluator.remaining)))
        if count:
            points = np.empty((count, individuals.variables.shape[1]))
            fill_points(individuals.variables, trials, points)
            records = records_of(self._evaluator.evaluate(self._space.decode(points)))
            trials.records[:count, : records.shape[1]] = records
        return count == wanted


def room_for_trials(largest: int, individuals: Individuals, models: Models) -> Trials:
    """Return arrays that hold any one step of a sweep whose `largest` sampled set has this size."""
    count, points = len(individuals.variables), models.offsets.shape[2]
    correlated = largest if models.keep_singular else min(largest, points)
    return Trials(
        size=np.zeros(1, dtype=np.intp),
        rows=np.empty(count, dtype=np.intp),
        starts=np.zeros(count + 1, dtype=np.intp),
        # These two take memory only as far as they are written.
        changed=np.empty(individuals.variables.size, dtype=np.intp),
        values=np.empty(individuals.variables.size),
        distances=np.empty(count),
        records=np.full(individuals.records.shape, np.inf),
        novel=np.empty(count, dtype=np.bool_),
        factor=np.empty((correlated, min(correlated, points))),
        diagonal=np.empty(largest),
        standardised=np.empty(largest),
    )
