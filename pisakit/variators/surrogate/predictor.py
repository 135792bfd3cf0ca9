"""Models of everything that an evaluation tells: objectives, constraints, and whether it fails."""

from collections.abc import Iterator, Mapping

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.models.gaussian_process import initial_hyperparameters
from pisakit.variators.models.output_model import OutputModel

# Objectives are predicted this many standard deviations too low, which favours unexplored places.
_OPTIMISM = 0.3
_MOST_CONSTRAINT_MODELS = 16
# A choice among more values than this stays one input, as if its values had an order.
_MOST_INDICATORS = 32


class Predictor:
    """One model for each output, built from the evaluations `valid`.

    `tried` is a sample of all evaluations, from which the risk of a failure is learnt.
    `hyperparameters` holds those of the last models, by name. They are improved if `refit`.
    """

    def __init__(
        self,
        valid: Population,
        tried: Population,
        space: Space,
        hyperparameters: Mapping[str, Vector],
        refit: bool,
    ) -> None:
        self._space = space
        self.hyperparameters: dict[str, Vector] = {}

        def model(name: str, inputs: Matrix, values: Vector) -> OutputModel:
            start = hyperparameters.get(name, initial_hyperparameters(inputs.shape[1]))
            made = OutputModel(inputs, values, start, refit or name not in hyperparameters)
            self.hyperparameters[name] = made.hyperparameters
            return made

        inputs = self._inputs(valid.variables)
        self._objectives = [
            model(f"objective {number}", inputs, values)
            for number, values in enumerate(valid.objectives.T)
        ]
        self._constraints = [
            model(name, inputs, values) for name, values in _violated(valid.constraints)
        ]
        if tried.failed.any():
            failures = model("failure", self._inputs(tried.variables), tried.failed - 0.5)
            self._constraints.append(failures)

    def predict(self, points: Matrix) -> tuple[Matrix, Vector]:
        """Return hopeful objectives, and the log-probability of a feasible evaluation."""
        inputs = self._inputs(points)
        objectives = [each.lower_bounds(inputs, _OPTIMISM) for each in self._objectives]
        log_chances = np.zeros(len(points))
        for each in self._constraints:
            log_chances += each.log_chances(inputs)
        return np.column_stack(objectives), log_chances

    def _inputs(self, points: Matrix) -> Matrix:
        """Replace each choice by an indicator for each of its values, so that none lies between."""
        levels = self._space.levels
        choices = self._space.unordered & (levels > 2) & (levels <= _MOST_INDICATORS)
        indicators = [
            np.eye(count)[np.minimum(column * count, count - 1).astype(int)]
            for column, count in zip(points.T[choices], levels[choices].astype(int), strict=True)
        ]
        return np.hstack((points[:, ~choices], *indicators))


def _violated(constraints: Matrix) -> Iterator[tuple[str, Vector]]:
    """Name the constraints that some point breaks. Of very many, the rarest are merged into one."""
    breaches = np.count_nonzero(constraints > 0, axis=0)
    order = np.argsort(-breaches, kind="stable")[: np.count_nonzero(breaches)]
    for number in order[:_MOST_CONSTRAINT_MODELS]:
        yield f"constraint {number}", constraints[:, number]
    rest = constraints[:, order[_MOST_CONSTRAINT_MODELS:]]
    if rest.size:
        yield "other constraints", (rest / ranges(rest)).max(axis=1)
