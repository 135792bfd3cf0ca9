"""Ask and tell, for people who evaluate elsewhere."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from pisakit import limits
from pisakit.api.asked_points import AskedPoints
from pisakit.api.result import Result, with_methods
from pisakit.arrays import Indices, Matrix
from pisakit.errors import UsageError, unknown_name
from pisakit.evaluation.cache import first_rows, keys_of
from pisakit.evaluation.evaluations import Evaluations, as_population
from pisakit.evaluation.recording import RecordingEvaluator
from pisakit.monitor.links.direct import DirectSelectors, DirectVariators
from pisakit.monitor.plan import Plan, stored_settings
from pisakit.monitor.records import result as records
from pisakit.monitor.records.checkpoint import encode_checkpoint, read_checkpoint
from pisakit.monitor.resolve import resolve, resolve_arguments
from pisakit.monitor.supervision.blas import one_blas_thread
from pisakit.options import option_values
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.problems import checks
from pisakit.problems.catalogue import as_problem
from pisakit.problems.labels import Labelled, labelled, match
from pisakit.problems.points import as_points
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import Extras
from pisakit.storage.text_files import write_atomically
from pisakit.variators.side import evaluates_itself
from pisakit.variators.supply import Supply

_SETTINGS = (
    "selector",
    "variator",
    "options",
    "population",
    "parents",
    "offspring",
    "start",
    "seed",
    "evaluations",
    "known",
    "noisy",
    "front",
)


class AskTell:
    """Hands out points, and takes their values back. The problem's function is never called.

    `settings` are those of `optimize` that describe the algorithm. Telling the problem's own values
    gives the same bits as `optimize`.
    """

    _waiting: Population

    def __init__(self, problem: object, algorithm: str | None = None, **settings: Any) -> None:
        for name in settings:
            if name not in _SETTINGS:
                raise unknown_name("setting for ask and tell", name, _SETTINGS)
        values = {"algorithm": algorithm, "in_process": True, **settings}
        self._begin(resolve_arguments(values, problem))
        for caution in self._plan.cautions():
            warnings.warn(caution, stacklevel=2)
        with one_blas_thread():
            start = self._variators.begin()
            self._supply = Supply(self._variators.side(0), start)
            self._advance()

    @property
    def pending(self) -> Any:
        """The points that have been asked for and not yet told, in the order of asking."""
        return self._shown(self._asked.points)

    def ask(self, count: int | None = None) -> Any:
        """Return points to evaluate: one a row, or a list of dicts if the problem is named.

        With a `count`, they are so many new ones, whatever is pending. Without, they are the
        pending ones if there are any, and otherwise a generation. There are fewer, or none, once
        every point of a small space has been handed out.
        """
        if count is None and len(self._asked.points):
            return self.pending
        if count is None:
            count = self._variators.side(0).wanted - len(self._waiting)
        most = min(limits.POPULATION, limits.POPULATION_CELLS // self._problem.variables)
        count = checks.whole_number(count, "count", 0, most)
        with one_blas_thread():
            points = self._supply.take(count, self._asked.points)
        self._asked.add(points)
        return self._shown(points)

    def tell(self, objectives: Any, constraints: Any = None, *, points: Any = None) -> None:
        """Give the values of `points`, or else of all pending ones in order. NaN marks a failure.

        `constraints` holds the inequalities, then the equalities before any tolerance. Values with
        names are matched by name, and if the variables are among them they serve as `points`.
        """
        told = self._told_points(objectives, points)
        values, extras = self._values(objectives, constraints, told)
        rows, evaluator = self._asked.find(told), self._variators.evaluator
        self._refuse_repeats(told, rows)
        has_only_failures = evaluator.failures == evaluator.count and not self._has_known
        is_complete = len(self._waiting) + len(told) >= self._variators.side(0).wanted
        if has_only_failures and is_complete and not np.isfinite(values).all(axis=1).any():
            raise UsageError("Every point of the first population has failed: nothing to go on.")
        first = int(evaluator.count) + 1
        with one_blas_thread():
            evaluated = evaluator.record(Evaluations.untimed(told, values, extras, first))
            self._waiting = self._waiting.join(evaluated.with_ids(self._asked.settle(rows)))
            self._supply.withdraw(told[rows < 0])
            self._advance()

    def result(self) -> Result:
        """Return the front so far."""
        if self._selection is None and not self._variators.evaluator.count and not self._has_known:
            raise UsageError("There is no result before the first tell().")
        archive = None if self._selection is None else self._selection.archive
        found, evaluations = self._variators.front(archive, self._waiting), None
        assert found is not None
        if self._plan.has_log:
            evaluations = self._variators.evaluations()
        log = None if evaluations is None else partial(Evaluations.joined, [evaluations])
        tally = self._variators.tally()
        reason = "used_up" if tally.used_up else "asked"
        summary = records.summarise(self._plan, tally, max(self._turns - 1, 0), reason)
        record = records.Result.of(self._plan, found.population, summary, found.extras, log)
        return with_methods(record)

    def save(self, path: str | PathLike[str]) -> None:
        """Write everything to one file, at any moment, also between ask and tell."""
        state = {
            "settings": option_values(self._plan.settings),
            "selector": self._selectors.state(),
            "variator": self._variators.state(),
            "turn": [self._selection, None, self._turns],
            "asked": self._asked.state(),
            "waiting": self._waiting.state(),
            "supply": self._supply.state(),
        }
        write_atomically(Path(path), encode_checkpoint(state, self._problem), durable=True)

    @classmethod
    def load(cls, path: str | PathLike[str], problem: object) -> Self:
        """Go on from a file written by `save`, for the same problem."""
        described = as_problem(problem)
        state = read_checkpoint(Path(path), described)
        if "turn" not in state:
            raise UsageError(f"{path} is a run's checkpoint: use pisakit.resume on its folder.")
        loaded = cls.__new__(cls)
        # The state holds all that the known points have taught, and their file may be gone.
        settings = stored_settings(state["settings"])
        plan = resolve(replace(settings, known=None, evaluations=None), described)
        loaded._begin(replace(plan, settings=settings))
        loaded._selectors.restore(state["selector"])
        loaded._variators.restore(state["variator"])
        selection, asked, loaded._turns = state["turn"]
        loaded._selection = selection and Selection(*selection)
        loaded._supply = Supply(loaded._variators.side(0))
        if "supply" in state:
            loaded._asked.restore(state["asked"])
            loaded._waiting = Population(**state["waiting"])
            loaded._supply.restore(state["supply"])
            return loaded
        # Release 0.1 handed out a whole generation or nothing.
        start, queue = settings.start, None if asked is None else asked[:0]
        given = np.array(start) if start else None
        loaded._supply.restore({"selection": selection, "queue": queue, "start": given})
        if asked is not None:
            loaded._asked.add(asked)
        return loaded

    def _begin(self, plan: Plan) -> None:
        name = plan.settings.variator
        assert name is not None and plan.problem is not None
        if evaluates_itself(name):
            raise UsageError(
                f"The variator {name} needs each value before it can make its next change, so it "
                "cannot work by ask and tell. Use pisakit.optimize, or another algorithm."
            )
        self._plan = plan
        self._problem: Problem = plan.problem
        self._selectors = DirectSelectors(plan)
        self._variators = DirectVariators(plan)
        self._selection: Selection | None = None
        self._turns = 0
        self._asked = AskedPoints(self._problem.space)
        # Told, but too few for a generation. Their IDs are their tickets.
        no_values = np.empty((0, len(self._problem.outputs.names)))
        self._waiting = as_population(self._problem, self._asked.points, no_values)

    @property
    def _has_known(self) -> bool:
        return self._plan.settings.known is not None

    def _advance(self) -> None:
        """Run as many generations as there are results for, in the order of asking."""
        side, waiting = self._variators.side(0), self._waiting
        order = waiting.ids.argsort()
        while len(order) >= side.wanted:
            rows, order = np.split(order, [side.wanted])
            self._selection = self._selectors.select(0, self._supply.accept(waiting.take(rows)))
            self._supply.follow(self._selection)
            self._turns += 1
        self._waiting = waiting.take(order)

    def _shown(self, points: Matrix) -> Any:
        schema = self._problem.schema
        return schema.designs(points.copy()) if schema.is_named else points.copy()

    def _told_points(self, results: Any, points: Any) -> Matrix:
        schema = self._problem.schema
        if points is None:
            labels = [label for label, _ in _labelled_row(results) or ()]
            has_variables = labels and any(
                len(match(labels, names)) == len(names)
                for names in (list(schema.kinds), schema.columns)
            )
            points = results if has_variables else None
        if points is not None:
            return as_points(points, schema, "What tell() was given")
        if not len(self._asked.points):
            raise UsageError("Call ask() before tell(), or give the points as points=.")
        return self._asked.points

    def _values(
        self, objectives: Any, constraints: Any, points: Matrix
    ) -> tuple[Matrix, list[Extras]]:
        problem = self._problem
        parts = [objectives] if constraints is None else [objectives, constraints]
        shape = (len(points), len(problem.outputs.names))
        values = None
        if objectives is None and len(points) == 1:
            values = np.full(shape, np.nan)
        elif type(objectives) is list and all(at is None for at in objectives) and len(parts) == 1:
            values = np.full((len(objectives), shape[1]), np.nan)
        elif not any(map(_labelled_row, parts)):
            with suppress(TypeError, ValueError):
                arrays = [np.asarray(part, dtype=float) for part in parts]
                values = np.column_stack(
                    [a.reshape(1, -1) if len(points) == 1 else a for a in arrays]
                )
        if values is None:
            results = objectives if constraints is None else tuple(parts)
            try:
                return problem.read_results(results, points)
            except UsageError as error:
                raise UsageError(
                    f"tell() needs a table of numbers, as a function would return it. {error}"
                ) from None
        if values.shape != shape:
            raise UsageError(
                f"tell() needs {shape[0]} rows of {problem.objectives} objectives and "
                f"{problem.constraints} constraints, not a table of shape {values.shape}. To tell "
                "only some of the pending points, give them as points=."
            )
        return values, []

    def _refuse_repeats(self, points: Matrix, rows: Indices) -> None:
        evaluator = self._variators.evaluator
        if isinstance(evaluator, RecordingEvaluator) and not evaluator.repeats:
            new = first_rows(keys_of(points), evaluator.cache.keys)
            repeats = np.setdiff1d(np.flatnonzero(rows < 0), new)
            if len(repeats):
                raise UsageError(
                    f"The point in row {repeats[0] + 1} has been told already, so nothing was "
                    "taken. Leave it out, or allow repeats with noisy=True."
                )


def _labelled_row(results: Any) -> Labelled | None:
    """Return the labels of a table, or those of the first row in a list that has any."""
    if type(results) in (list, tuple):
        return next(filter(None, map(labelled, results)), None)
    return labelled(results)
