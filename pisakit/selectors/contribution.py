"""Selection by hypervolume contribution, for any number of objectives and any scales."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, group_equal_rows
from pisakit.pareto.diversity import ranges, unit_scaled
from pisakit.pareto.dominance import non_dominated, pareto_ranks, split_front
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.blending import blend_option, with_mean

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
    remembers = ("paces",)

    def __init__(
        self, options: ContributionOptions, sizes: Sizes, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, rng)
        # A column for each ray: its length for a gain of 1 on each axis. The rays never change,
        # so that a point is only displaced by one that measures better in the same way.
        directions = np.abs(rng.standard_normal((sizes.objectives, _RAYS))) + 1e-6
        self.paces: Matrix = np.linalg.norm(directions, axis=0) / directions

    def fitness(self, objectives: Matrix) -> Vector:
        return pareto_ranks(blended(objectives, self.options.blend)).astype(float)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        # Copies come last, or those of a small front would crowd out everything else.
        order, fresh = group_equal_rows(objectives)
        rows = order[fresh]
        if len(rows) <= count:
            return np.append(rows, self.rng.permutation(order[~fresh]))[:count], None
        points = blended(objectives[rows], self.options.blend)
        whole, front = split_front(points, count)
        if len(front):
            kept = self._thin(unit_scaled(points[front]), count - len(whole))
            whole = np.append(whole, front[kept])
        return rows[whole], None

    def _thin(self, points: Matrix, count: int) -> Indices:
        from pisakit.selectors.hypervolume import exact, rays, sampled

        size, objectives = points.shape
        # A far reference crowds the points at the front's rim. With many objectives, a near one
        # lets the front shrink.
        reference = 1 + min(max(objectives / 20, 0.2), 0.5)
        corner = np.full(objectives, reference)
        if objectives <= 3 and size <= _MOST_EXACT:
            return exact.thin(points, corner, count, horizon=1)
        if size > _MOST_FOR_RAYS:
            return sampled.thin(points, sampled.Samples(corner, _SAMPLES, self.rng), count, size)
        return rays.thin(points, reference, self.paces, count, _TRACED)


def blended(objectives: Matrix, blend: float) -> Matrix:
    """Scale by the best front's ranges, and mix the mean into each objective.

    The ranges are taken anew each time, as objectives may shrink at unlike rates.
    """
    shifted = objectives - objectives.min(axis=0)
    spans = shifted[non_dominated(objectives)].max(axis=0)
    # Where the front is flat, the points behind it set the scale.
    spans = np.where(spans > 0, spans, ranges(objectives))
    with np.errstate(over="ignore"):  # a penalty may lie any number of ranges behind
        scaled = np.minimum(shifted / spans, 1e300)
    return with_mean(scaled, blend)
