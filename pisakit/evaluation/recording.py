"""The evaluator for a user's problem: each evaluation is made once, and written down."""

from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from pisakit.arrays import Matrix
from pisakit.evaluation.cache import Cache, first_rows, keys_of
from pisakit.evaluation.evaluations import Evaluation, Evaluations, as_population
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.evaluation.log import Log
from pisakit.pareto.dominance import best_front
from pisakit.pareto.population import Population
from pisakit.pareto.running_front import RunningFront, spread_rows
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras
from pisakit.storage.state import State

# The front of all evaluations is cut down to this size, or to the population's if that is more.
LARGEST_FRONT = 2_000
# A checkpoint holds so many of the log's last rows, in case the file has lost them.
_ROWS_IN_RESERVE = 100


@dataclass(frozen=True, kw_only=True)
class RecordingOptions:
    # A file; or True to keep the evaluations in memory, or False to keep none.
    log: Path | bool = False
    repeats: bool = False
    front_of_all: bool = False


class RecordingEvaluator(Evaluator):
    """Knows every point that it has evaluated, and never spends past the budget.

    Evaluations are numbered, and `record` counts them in that order. A resumed run finds those that
    its checkpoint has not counted in the log. They wait until the search asks for them again.
    """

    remembers = ("last_number",)

    def __init__(
        self, problem: Problem, options: EvaluationOptions, recording: RecordingOptions
    ) -> None:
        super().__init__(problem, options)
        self.repeats = recording.repeats
        self.cache = Cache(len(problem.outputs.names))
        self.last_number = 0
        self._front_of_all = recording.front_of_all
        self._front = RunningFront()
        self._log = Log(recording.log, problem) if isinstance(recording.log, Path) else None
        self._has_recovered = self._log is None
        self._keeps_all = recording.log is True
        # Every counted evaluation if the log is in memory, and otherwise the latest.
        self._kept = [self._together([])]
        # The next two serve an asynchronous run, which numbers evaluations as they finish.
        self._highest_number = 0
        self._submitted = 0

    def record(self, evaluations: Evaluations, keys: list[bytes] | None = None) -> Population:
        """`keys` are those of the points, if the caller has them already."""
        population = super().record(evaluations)
        self.last_number = int(evaluations.numbers.max(initial=self.last_number))
        self._kept.append(evaluations)
        if not self._keeps_all:
            del self._kept[:-2]
        self._remember(evaluations, population, keys)
        return population

    def add_known(self, known: Evaluations) -> Population:
        """Take in evaluations from before the run, which cost nothing."""
        population = as_population(self.problem, known.points, known.values)
        self._remember(known, population, None)
        return population

    @property
    def free_workers(self) -> int:
        """How many more points can be under way, within the budget."""
        self._recover()
        room = min(self.dispatcher.pool.capacity, self.remaining - len(self.waiting))
        return max(int(room) - len(self.dispatcher), 0)

    def submit(self, points: Matrix) -> None:
        """Begin to evaluate points, each in its own call. `wait` and `take` bring the results."""
        for point in points:
            self._submitted = max(self._submitted, self._highest_number) + 1
            self.dispatcher.submit([self._submitted], point[None])

    def wait(self) -> None:
        """Wait a short while for submitted points."""
        self._timed(self._receive_in_order)

    def _receive_in_order(self) -> None:
        finished = enumerate(self.dispatcher.finished(), self._highest_number + 1)
        numbered = [evaluation._replace(number=number) for number, evaluation in finished]
        self._highest_number += len(numbered)
        self._receive(numbered)

    def take(self, most: int) -> Population:
        """Count and return the waiting evaluations that finished first."""
        return self.record(self._release(list(islice(self.waiting, most))))

    def pending(self) -> Matrix:
        """Return the points that have been submitted and not yet taken."""
        waiting = self._together(list(self.waiting.values())).points
        return np.concatenate([waiting, *self.dispatcher.under_way()])

    def evaluations(self) -> Evaluations:
        """Return the log, if that is kept in memory."""
        return Evaluations.joined([*self._kept, self._together(list(self.waiting.values()))])

    def front(self, members: list[Population]) -> tuple[Population, list[Extras]]:
        """Return the front of the members, the waiting evaluations and, if asked for, all others.

        Each comes with its extras, and with its constraints as the function returned them.
        """
        waiting = self._together(list(self.waiting.values()))
        unseen = as_population(self.problem, waiting.points, waiting.values)
        self._store(waiting, unseen, recent := Cache(waiting.values.shape[1]), None)
        candidates = Population.joined([*members, self._front.population() or unseen, unseen])
        front = best_front(candidates.with_ids(np.arange(len(candidates))))
        front = front.take(np.array(first_rows(self._keys(front)), dtype=np.intp))
        if len(front) > LARGEST_FRONT:
            own = np.flatnonzero(front.ids < sum(map(len, members)))
            front = front.take(spread_rows(front, own, LARGEST_FRONT))
        keys = self._keys(front)
        if equalities := self.problem.equalities:
            values = np.fmax(self.cache.values(keys), recent.values(keys))
            front.constraints[:, -equalities:] = values[:, -equalities:]
        pairs = zip(self.cache.extras(keys), recent.extras(keys), strict=True)
        return front, [counted or other for counted, other in pairs]

    def signed_equalities(self, population: Population) -> Matrix:
        """Return the values of recorded points' equalities, as the function returned them."""
        return self.cache.values(self._keys(population))[:, -self.problem.equalities :]

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self._log is not None:
                self._log.close()

    def state(self) -> State:
        kept = Evaluations.joined(self._kept)
        if not self._keeps_all:
            kept = kept.take(np.arange(len(kept))[-_ROWS_IN_RESERVE:])
        own = {"cache": self.cache.state(), "front": self._front.state(), "kept": kept.state()}
        return super().state() | own

    def restore(self, state: State) -> None:
        super().restore(state)
        if "cache" in state:
            self.cache.restore(state["cache"])
            self._front.restore(state["front"])
            self._kept = [Evaluations(**state["kept"])]
        else:  # written by release 0.1
            self.last_number = int(self.count)
        self._highest_number = self.last_number
        self._recover()

    def _evaluate(self, points: Matrix) -> Population:
        """A known point gets its stored values. One that the budget does not cover fails."""
        self._recover()
        keys = [] if self.repeats else keys_of(points)
        rows = list(range(len(points))) if self.repeats else first_rows(keys, self.cache.keys)
        if not self._is_as_logged(points[rows]):
            # The search has taken another way than before. What was paid for counts all the same.
            self._front.add(self.take(len(self.waiting)))
            return self._evaluate(points)
        if len(rows) > self.remaining:
            rows, self.exhausted = rows[: max(int(self.remaining), 0)], True
        numbers = range(self.last_number + 1, self.last_number + 1 + len(rows))
        evaluations = self._complete(numbers, points[rows])
        population = self.record(evaluations, [keys[row] for row in rows] if keys else None)
        if len(rows) == len(points):
            return population
        if not self.repeats:
            return as_population(self.problem, points, self.cache.values(keys))
        values = np.full((len(points), evaluations.values.shape[1]), np.nan)
        values[rows] = evaluations.values
        return as_population(self.problem, points, values)

    def _is_as_logged(self, points: Matrix) -> bool:
        """Tell whether the next points are those that wait under the next numbers, if any do."""
        return not self.waiting or all(
            number not in self.waiting or np.array_equal(self.waiting[number].point, point)
            for number, point in enumerate(points, self.last_number + 1)
        )

    def _receive(self, finished: list[Evaluation]) -> None:
        if finished and self._log is not None:
            self._log.append(finished)
        super()._receive(finished)

    def _recover(self) -> None:
        """Take from the log what the checkpoint has not counted, and mend the log's end."""
        if self._has_recovered or self._log is None:
            return
        latest = Evaluations.joined(self._kept)
        logged = self._log.recover(int(latest.numbers.min(initial=self.last_number + 1)) - 1)
        if lost := list(latest.take(np.flatnonzero(~np.isin(latest.numbers, logged.numbers)))):
            self._log.append(lost)
        self._hold(row for row in logged if row.number > self.last_number)
        self._highest_number = max(self.waiting, default=self.last_number)
        self._has_recovered = True

    def _remember(
        self, evaluations: Evaluations, population: Population, keys: list[bytes] | None
    ) -> None:
        self._store(evaluations, population, self.cache, keys)
        if self._front_of_all:
            # A copy, since a variator may change the points that it has had evaluated.
            self._front.add(replace(population, variables=population.variables.copy()))

    def _store(
        self,
        evaluations: Evaluations,
        population: Population,
        cache: Cache,
        keys: list[bytes] | None,
    ) -> None:
        if not self.repeats or self.problem.equalities or any(evaluations.extras):
            cache.add(keys or self._keys(population), evaluations.values, evaluations.extras)

    def _keys(self, population: Population) -> list[bytes]:
        """Where a point may come again, its objectives tell its evaluations apart."""
        if not self.repeats:
            return keys_of(population.variables)
        return keys_of(np.column_stack((population.variables, population.objectives)))
