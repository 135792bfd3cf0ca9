"""Ask and tell, for people who evaluate elsewhere."""

from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pisakit.api.result import Result, with_methods
from pisakit.arrays import Matrix
from pisakit.errors import UsageError, unknown_name
from pisakit.monitor.links.direct import DirectSelectors, DirectVariators
from pisakit.monitor.plan import Plan, parse_settings
from pisakit.monitor.records import result as records
from pisakit.monitor.records.checkpoint import encode_checkpoint, read_checkpoint
from pisakit.monitor.resolve import resolve
from pisakit.monitor.supervision.blas import one_blas_thread
from pisakit.options import option_values
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.problems.catalogue import as_problem
from pisakit.problems.problem import Problem
from pisakit.storage.text_files import write_atomically
from pisakit.variators.side import evaluates_itself

_SETTINGS = (
    "selector",
    "variator",
    "options",
    "population",
    "parents",
    "offspring",
    "start",
    "seed",
)


class AskTell:
    """Hands out points, and takes their values back. The problem's function is never called.

    `settings` are those of `optimize` that describe the algorithm. Telling the problem's own values
    gives the same bits as `optimize`.
    """

    _selection: Selection | None
    _asked: Matrix | None
    _told: int

    def __init__(self, problem: object, algorithm: str | None = None, **settings: Any) -> None:
        for name in settings:
            if name not in _SETTINGS:
                raise unknown_name("setting for ask and tell", name, _SETTINGS)
        values = {"algorithm": algorithm, "in_process": True, **settings}
        self._begin(resolve(parse_settings(values), problem))

    def ask(self) -> Matrix:
        """Return the next points to evaluate, one a row: the same ones until they are told."""
        if self._asked is None:
            side, start = self._variators.side(0), self._plan.settings.start
            with one_blas_thread():
                if self._selection is None:
                    self._asked = side.first_points(np.array(start) if start else None)
                else:
                    self._asked = side.next_points(self._selection)
        return self._asked.copy()

    def tell(self, objectives: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Give the values of the points asked for, in their order. NaN marks a failure.

        `constraints` holds the inequalities, then the equalities before any tolerance.
        """
        if self._asked is None:
            raise UsageError("Call ask() before tell().")
        values = self._values(objectives, constraints, len(self._asked))
        if self._selection is None and not np.isfinite(values).all(axis=1).any():
            raise UsageError("Every point of the first population has failed: nothing to go on.")
        with one_blas_thread():
            evaluated = self._variators.evaluator.record(self._asked, values)
            newcomers = self._variators.side(0).accept(evaluated)
            self._selection, self._asked = self._selectors.select(0, newcomers), None
        self._told += 1

    def result(self) -> Result:
        """Return the front so far."""
        if self._selection is None:
            raise UsageError("There is no result before the first tell().")
        solutions = self._variators.solutions(self._selection.archive)
        assert isinstance(solutions, Population)
        summary = records.summarise(self._plan, self._variators.tally(), self._told - 1, "asked")
        return with_methods(records.Result.of(self._plan, best_front(solutions), summary))

    def save(self, path: str | PathLike[str]) -> None:
        """Write everything to one file, at any moment, also between ask and tell."""
        state = {
            "settings": option_values(self._plan.settings),
            "selector": self._selectors.state(),
            "variator": self._variators.state(),
            "turn": [self._selection, self._asked, self._told],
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
        loaded._begin(resolve(parse_settings(state["settings"]), described))
        loaded._selectors.restore(state["selector"])
        loaded._variators.restore(state["variator"])
        selection, loaded._asked, loaded._told = state["turn"]
        loaded._selection = selection and Selection(*selection)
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
        self._selection = None
        self._asked = None
        self._told = 0

    def _values(self, objectives: ArrayLike, constraints: ArrayLike | None, count: int) -> Matrix:
        shape = (count, self._problem.objectives + self._problem.constraints)
        try:
            parts = [np.asarray(objectives, dtype=float)]
            parts += [] if constraints is None else [np.asarray(constraints, dtype=float)]
            values = np.column_stack(parts)
        except (TypeError, ValueError) as error:
            raise UsageError(f"tell() needs a table of numbers: {error}.") from None
        if values.shape != shape:
            raise UsageError(
                f"tell() needs {count} rows of {self._problem.objectives} objectives and "
                f"{self._problem.constraints} constraints, not a table of shape {values.shape}."
            )
        return self._problem.tabulate(values, count)
