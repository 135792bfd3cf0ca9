"""Models of everything that an evaluation tells: objectives, constraints, and whether it fails."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.problems.space import Space
from pisakit.variators.models.gaussian_process import Inputs, initial_hyperparameters
from pisakit.variators.models.output_model import OutputModel
from pisakit.variators.surrogate.encoding import encode
from pisakit.variators.surrogate.equalities import Equalities, EqualityModel

Model = TypeVar("Model", OutputModel, EqualityModel)

_MOST_CONSTRAINT_MODELS = 16
# A failure teaches the other models nothing, so what they promise there is never put right. The
# chance of success is raised to this power to make up for that.
_FAILURE_WEIGHT = 4


class Predictor:
    """One model for each output, built from the evaluations `valid`.

    Their last constraints are the signed values of equalities, one for each of the `tolerances`.
    `tried` is a sample of all evaluations, from which the risk of a failure is learnt.
    `hyperparameters` holds those of the last models, by name. They are improved if `refit`.
    """

    def __init__(
        self,
        valid: Population,
        tried: Population,
        space: Space,
        tolerances: Vector,
        hyperparameters: Mapping[str, Vector],
        refit: bool,
    ) -> None:
        self._space = space
        self.hyperparameters: dict[str, Vector] = {}

        def model(kind: type[Model], name: str, inputs: Inputs, values: Vector) -> Model:
            is_new = name not in hyperparameters
            start = initial_hyperparameters(inputs) if is_new else hyperparameters[name]
            made = kind(inputs, values, start, refit or is_new)
            self.hyperparameters[name] = made.hyperparameters
            return made

        inputs = encode(valid.variables, space)
        self._objectives = [
            model(OutputModel, f"objective {number}", inputs, values)
            for number, values in enumerate(valid.objectives.T)
        ]
        inequalities, equalities = split_constraints(valid, len(tolerances))
        self._constraints = [
            model(OutputModel, name, inputs, values) for name, values in _violated(inequalities)
        ]
        self._failure = None
        if tried.failed.any():
            places = encode(tried.variables, space)
            self._failure = model(OutputModel, "failure", places, np.where(tried.failed, 0.5, -0.5))
        models = [
            model(EqualityModel, f"equality {number}", inputs, values)
            for number, values in enumerate(equalities.T)
        ]
        self.equalities = Equalities(models, tolerances, space)

    def objectives(self, points: Matrix, deviations: float) -> Matrix:
        """Return the values that lie so many standard deviations above the predictions."""
        inputs = encode(points, self._space)
        return np.column_stack([each.quantiles(inputs, deviations) for each in self._objectives])

    def log_chances(self, points: Matrix) -> Vector:
        """Return the logarithm of the probability that an evaluation succeeds and is feasible."""
        inputs = encode(points, self._space)
        found = self.equalities.log_chances(inputs)
        for each in self._constraints:
            found += each.log_chances(inputs)
        if self._failure is not None:
            found += _FAILURE_WEIGHT * self._failure.log_chances(inputs)
        return found

    def without_noise(self, evaluated: Population) -> Matrix:
        """Return the objectives, with predictions for the noisy ones.

        The best of noisy values are the lucky ones, which no prediction could hope to beat.
        """
        noisy = [each.is_noisy for each in self._objectives]
        if not any(noisy):
            return evaluated.objectives
        return np.where(noisy, self.objectives(evaluated.variables, 0), evaluated.objectives)


def split_constraints(points: Population, equalities: int) -> list[Matrix]:
    """Return the values of the inequalities, and those of the equalities."""
    return np.hsplit(points.constraints, [points.constraints.shape[1] - equalities])


def _violated(constraints: Matrix) -> Iterator[tuple[str, Vector]]:
    """Name the constraints that some point breaks. Of very many, the rarest are merged into one."""
    breaches = np.count_nonzero(constraints > 0, axis=0)
    order = np.argsort(-breaches, kind="stable")[: np.count_nonzero(breaches)]
    for number in order[:_MOST_CONSTRAINT_MODELS]:
        yield f"constraint {number}", constraints[:, number]
    rest = constraints[:, order[_MOST_CONSTRAINT_MODELS:]]
    if rest.size:
        yield "other constraints", (rest / ranges(rest)).max(axis=1)
