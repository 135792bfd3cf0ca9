"""Selection by hypervolume contribution, for any number of objectives and any scales."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.dominance import pareto_ranks
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.blending import blend_option
from pisakit.selectors.ends import Ends
from pisakit.selectors.hypervolume import two_objectives

# The most points of a front that are thinned exactly, and along rays. Larger fronts are sampled.
_MOST_EXACT = 10_000
_MOST_FOR_RAYS = 2000
_RAYS = 32
_TRACED = 8
_SAMPLES = 10_000


@dataclass(frozen=True, kw_only=True)
class ContributionOptions(SelectorOptions):
    blend: float = blend_option(0.02)


class Contribution(Selector[ContributionOptions]):
    """Hypervolume contributions in the front's own scale: exact, or estimated along rays."""

    Options = ContributionOptions
    remembers = ("paces", "ends")

    def __init__(
        self, options: ContributionOptions, sizes: Sizes, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, rng)
        self.ends = Ends(sizes.objectives, options.blend)
        # The rays never change, so that a point is only displaced by one that measures better in
        # the same way.
        self.paces = _spread_paces(sizes.objectives, rng)

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(objectives).astype(float)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        return self.ends.survive(objectives, count, self._thin), None

    def _thin(self, points: Matrix, rows: Indices, count: int, protected: int) -> Indices:
        size, objectives = points.shape
        # A far reference crowds the points at the front's rim. With many objectives, a near one
        # slows the search.
        reference = 1.2 if objectives < 5 else 1.3
        if objectives == 2:
            return two_objectives.thin(points, reference, count, protected)
        if objectives == 3 and size <= _MOST_EXACT:
            from pisakit.selectors.hypervolume import three_objectives

            return three_objectives.thin(points, reference, count, protected)
        if size <= _MOST_FOR_RAYS:
            from pisakit.selectors.hypervolume import rays

            return rays.thin(points, reference, self.paces, count, _TRACED, protected)
        from pisakit.selectors.hypervolume import sampled

        samples = sampled.Samples(np.full(objectives, reference), _SAMPLES, self.rng)
        return sampled.thin(points, samples, count, size, protected)


def _spread_paces(objectives: int, rng: np.random.Generator) -> Matrix:
    """Return a column for each ray: its length for a gain of 1 on each axis.

    The directions are a Latin hypercube, so that no objective is favoured. With many objectives
    they are drawn towards the diagonal, where so few rays measure more steadily.
    """
    strata = [NormalDist().inv_cdf(0.5 + (ray + 0.5) / _RAYS / 2) for ray in range(_RAYS)]
    directions = rng.permuted(np.tile(strata, (objectives, 1)), axis=1)
    directions **= min(1, 6 / objectives)
    paces: Matrix = np.linalg.norm(directions, axis=0) / directions
    return paces
