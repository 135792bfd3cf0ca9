"""Selection by hypervolume contribution, for any number of objectives and any scales."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.blending import blend_option
from pisakit.selectors.ends import Ends
from pisakit.selectors.hypervolume import two_objectives

# The front lies in the unit box. A farther reference would crowd the points at its rim.
_REFERENCE = 1.2
# The most points of a front that are compared in pairs. Larger ones are split at random.
_MOST_COMPARED = 10_000


@dataclass(frozen=True, kw_only=True)
class ContributionOptions(SelectorOptions):
    blend: float = blend_option(0.02)


class Contribution(Selector[ContributionOptions]):
    """Hypervolume contributions in the front's own scale: exact, or estimated from pairs."""

    Options = ContributionOptions
    remembers = ("ends",)
    fitness_picks_parents = True

    def __init__(
        self, options: ContributionOptions, sizes: Sizes, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, rng)
        self.ends = Ends(self, options.blend)

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(objectives).astype(float)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        return self.ends.survive(objectives, count, self._thin)

    def _thin(self, points: Matrix, rows: Indices, count: int, protected: int) -> Indices:
        size, objectives = points.shape
        if objectives <= 2:
            return two_objectives.thin(points, _REFERENCE, count, protected)
        if size > _MOST_COMPARED and count >= 2 * protected + 2:
            return self._thin_by_halves(points, rows, count, protected)
        # The kernels are imported only here, since numba is slow to load.
        from pisakit.selectors.hypervolume import many_objectives, three_objectives

        method = three_objectives if objectives == 3 else many_objectives
        kept: Indices = method.thin(points, _REFERENCE, count, protected)
        return kept

    def _thin_by_halves(self, points: Matrix, rows: Indices, count: int, protected: int) -> Indices:
        order = np.append(
            np.arange(protected), protected + self.rng.permutation(len(rows) - protected)
        )
        first, second = np.array_split(order, 2)
        share = (count + 1) // 2
        first = first[self._thin(points[first], rows[first], share, protected)]
        return np.append(first, second[self._thin(points[second], rows[second], count - share, 0)])
