"""Adaptive variance scaling with the standard-deviation ratio (Bosman and Thierens, 2007)."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import UsageError
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import Stateful
from pisakit.variators.models.amalgam_constants import DECREASE
from pisakit.variators.models.bounded_sampling import Bounds, sample_within
from pisakit.variators.models.gaussians import Gaussian
from pisakit.variators.models.size_limits import check_workload

Trigger: TypeAlias = Literal["improvement", "sdr", "sdr-max"]

_MOST_REJECTED = 0.9
# Entries in all covariance matrices together, or in a table of distances to clusters: 400 MB.
MOST_ENTRIES = 50_000_000


class ScaledGaussians(Stateful):
    """Normal distributions, each widened by a multiplier that follows its improvements."""

    remembers = ("models", "multipliers", "stalled")

    def __init__(self, count: int, trigger: Trigger, ceiling: float) -> None:
        self._trigger = trigger
        self._ceiling = ceiling
        # The fields of each scaled Gaussian. A restored state has them as plain lists.
        self.models: Sequence[Gaussian] = []
        self.multipliers: Vector = np.ones(count)
        # Generations since the last improvement.
        self.stalled = 0

    def __getitem__(self, index: int) -> Gaussian:
        return Gaussian(*self.models[index])

    @property
    def converged(self) -> bool:
        """Whether nothing has improved for 25 + n generations, with n variables."""
        return bool(self.models) and self.stalled > 25 + len(self[0].mean)

    def means(self) -> Matrix:
        return np.array([self[index].mean for index in range(len(self.models))])

    def scale(self, estimates: Sequence[Gaussian]) -> None:
        """Take this generation's maximum-likelihood estimates."""
        self.models = list(map(Gaussian.scaled, estimates, self.multipliers))

    def sample(self, origins: Indices, bounds: Bounds, rng: np.random.Generator) -> Matrix:
        """Draw a point in the unit box from each model that `origins` names."""
        points = np.empty((len(origins), len(self[0].mean)))
        for index in np.unique(origins):
            rows = np.flatnonzero(origins == index)
            points[rows], rejected = sample_within(self[index], len(rows), bounds, rng)
            # The rule is from the authors' later GOMEA. Without it, a distribution that lies
            # against a bound grows so wide that it never gets closer.
            if rejected > _MOST_REJECTED * (rejected + len(rows)):
                self.multipliers[index] = max(self.multipliers[index] / 2, 1)
        return points

    def adapt(self, improvements: Matrix, owners: Indices) -> None:
        """Update the multipliers from the improving points, and the model that each counts for."""
        factors = np.full(len(self.multipliers), DECREASE)
        for index in np.unique(owners):
            far = self._is_far(self[index], improvements[owners == index].mean(axis=0))
            factors[index] = 1 / DECREASE if far else 1
        self.multipliers = (self.multipliers * factors).clip(1, self._ceiling)
        self.stalled = 0 if len(owners) else self.stalled + 1

    def _is_far(self, model: Gaussian, point: Vector) -> bool:
        if self._trigger == "improvement":
            return True
        # A draw beyond 1 settles the matter, and its square could overflow.
        draws = np.abs(model.standardised(point))
        return not draws.max() <= 1 or (self._trigger == "sdr" and bool(draws @ draws > 1))


def check_models(name: str, count: int, dense: bool, sizes: Sizes, variables: int) -> None:
    """Refuse `count` distributions that would not fit in memory, or take too long."""
    members = max(sizes.population, sizes.parents, sizes.offspring)
    if count * max(members, variables) > MOST_ENTRIES:
        raise UsageError(
            f"The {name} variator cannot keep {count:,} distributions for {members:,} individuals "
            f"of {variables:,} variables. Use fewer clusters or subpopulations."
        )
    if not dense:
        return
    way_out = "Set variator.covariance=diagonal"
    if count * variables**2 > MOST_ENTRIES:
        raise UsageError(
            f"The {name} variator cannot keep {count:,} covariance matrices of {variables:,} "
            f"variables; the limit is {MOST_ENTRIES:,} entries in all. {way_out}."
        )
    check_workload(name, (2 * sizes.parents + sizes.offspring) * variables**2, way_out)
