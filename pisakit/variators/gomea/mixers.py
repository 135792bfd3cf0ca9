"""Run sweeps of optimal mixing within the budget, evaluating whole points."""

import numpy as np

from pisakit.arrays import Indices
from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.variators.gomea.arrays import (
    ArchiveVariables,
    Box,
    Individuals,
    Models,
    Sweep,
    Trials,
    records_of,
)
from pisakit.variators.gomea.steps import judge, propose, repay_all, trial_points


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
        elitist, count = self._elitist, len(individuals.clusters)
        elitist.reserve(elitist.limit + count)
        lenders, loans = np.full(len(elitist.variables), -1), np.full(count, -1)
        archived = ArchiveVariables(elitist.variables, elitist.details, lenders, loans)
        trials = room_for_trials(sweep, individuals, models)
        step, affordable = 0, True
        try:
            while affordable and step < len(sweep.sets):
                step, affordable = self._advance(step, sweep, individuals, models, trials, archived)
                elitist.thin()
        finally:
            repay_all(individuals.variables, archived)
        return affordable

    def _advance(
        self,
        step: int,
        sweep: Sweep,
        individuals: Individuals,
        models: Models,
        trials: Trials,
        archived: ArchiveVariables,
    ) -> tuple[int, bool]:
        """Do at least one step. Return the next, and whether all trials were affordable."""
        propose(step, sweep, individuals, models, self._box, trials, self._rng)
        affordable = self._evaluate(individuals, models, trials)
        judge(step, sweep, individuals, models, trials, self._elitist.sorted_front, archived)
        return step + 1, affordable

    def _evaluate(self, individuals: Individuals, models: Models, trials: Trials) -> bool:
        """Fill in the trials' records. Drop those that the budget does not cover, and say so."""
        wanted = trials.size[0]
        trials.size[0] = count = int(max(0, min(wanted, self._evaluator.remaining)))
        if count:
            points = trial_points(individuals.variables, models.members, models.starts, trials)
            records = records_of(self._evaluator.evaluate(self._space.decode(points)))
            trials.records[:count, : records.shape[1]] = records
        return bool(count == wanted)


def room_for_trials(sweep: Sweep, individuals: Individuals, models: Models) -> Trials:
    """Return arrays that hold any one step of the sweep."""
    count, (clusters, _, points) = len(sweep.rows), models.offsets.shape
    sizes: Indices = models.starts[sweep.sets + 1] - models.starts[sweep.sets]
    largest = sizes.max()
    correlated = sizes.max(where=(sizes < points) | models.keep_singular, initial=0)
    return Trials(
        np.zeros(1, dtype=np.intp),
        np.zeros(count, dtype=np.intp),
        np.zeros(count, dtype=np.intp),
        np.zeros((count, largest)),
        np.full((count, individuals.records.shape[1]), np.inf),
        np.zeros((clusters, largest)),
        np.zeros((clusters, correlated, min(correlated, points))),
        np.zeros(clusters, dtype=np.intp),
        np.zeros(count, dtype=np.bool_),
        np.zeros(clusters),
        np.zeros(clusters),
        np.zeros(largest),
    )
