"""Adaptive IBEA (Zitzler and Künzli, 2004)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.options import option
from pisakit.pareto.diversity import unit_scaled
from pisakit.selectors.base import SelectorOptions
from pisakit.selectors.pairwise import PairwiseSelector

_ORIGINAL_INDICATORS = {"0": "epsilon", "1": "hypervolume"}


@dataclass(frozen=True, kw_only=True)
class IBEAOptions(SelectorOptions):
    indicator: Literal["epsilon", "hypervolume"] = option("epsilon", "What compares two points")
    # Below 1/700 or so, exp(1/κ) overflows.
    kappa: float = option(0.05, "Scaling of the indicator's values (κ)", at_least=0.002)
    rho: float = option(
        2.0, "Hypervolume reference on each axis, after scaling to [0, 1] (ρ)", at_least=1
    )


class IBEA(PairwiseSelector[IBEAOptions]):
    """Sums a binary quality indicator over all other points."""

    Options = IBEAOptions

    @classmethod
    def translate(cls, parameters: Mapping[str, str]) -> dict[str, str]:
        return {
            key: _ORIGINAL_INDICATORS.get(value, value) if key == "indicator" else value
            for key, value in parameters.items()
        }

    def fitness(self, objectives: Matrix) -> Vector:
        return self._thin(objectives, len(objectives))

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector]:
        order = self.rng.permutation(len(objectives))
        fitness = self._thin(objectives[order], count)
        kept = fitness > -np.inf
        return order[kept], fitness[kept]

    def _thin(self, objectives: Matrix, count: int) -> Vector:
        from pisakit.selectors.ibea.kernels import thin

        options = self.options
        columns = np.ascontiguousarray(unit_scaled(objectives).T)
        if options.indicator == "hypervolume":
            return thin(columns / options.rho, True, options.kappa, count)
        return thin(columns, False, options.kappa, count)
