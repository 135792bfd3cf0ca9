"""What HypE and SMS-EMOA share: the reference point, the method, and survival by fronts."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.diversity import ranges, unit_scaled
from pisakit.pareto.dominance import split_front
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.blending import blend_option, with_mean
from pisakit.selectors.ends import Ends

# A reference that follows the points lies this many of their ranges above their minimum.
FOLLOWING = 1.5
# With the ends kept it can lie nearer, which leaves more points for the inside of the front.
_FOLLOWING_KEPT_ENDS = 1.1


@dataclass(frozen=True, kw_only=True)
class HypervolumeOptions(SelectorOptions):
    method: Literal["auto", "exact", "sampled"] = option(
        "auto", "How hypervolume is measured; auto: exactly where that is quick"
    )
    samples: int = option(
        10_000, "Monte Carlo samples for each estimate", at_least=1, at_most=1_000_000
    )
    reference: tuple[float, ...] | None = option(
        None, "The reference point: one number, or one for each objective; auto: it follows"
    )
    blend: float = blend_option(0.0)
    keep_ends: bool = option(
        False, "Always keep each objective's end of the front, and blend no steep end away"
    )


class HypervolumeSelector(Selector[HypervolumeOptions]):
    """Keeps whole fronts, and thins the one that does not fit by hypervolume.

    The kernels are imported at first use, so that listing and checking options stays quick.
    """

    Options: ClassVar[type[HypervolumeOptions]] = HypervolumeOptions
    remembers = ("scales", "ends")
    fitness_picks_parents = True

    # The most removals that a loss looks ahead to.
    horizon: ClassVar[int]
    # By objectives, the most points (population and offspring) for the exact method: where `auto`
    # picks it, and where it is allowed at all.
    quick: ClassVar[dict[int, int]]
    possible: ClassVar[dict[int, int]]

    def __init__(self, options: HypervolumeOptions, sizes: Sizes, rng: np.random.Generator) -> None:
        super().__init__(options, sizes, rng)
        quick = sizes.population + sizes.offspring <= self.quick.get(max(sizes.objectives, 2), 0)
        self.exact = quick if options.method == "auto" else options.method == "exact"
        # Each objective's range in the first points that differ in it; 0 until then.
        self.scales: Vector = np.zeros(sizes.objectives)
        self.ends = Ends(self, options.blend)

    @classmethod
    def check(cls, options: HypervolumeOptions, sizes: Sizes) -> None:
        if options.reference is not None and len(options.reference) not in (1, sizes.objectives):
            raise UsageError(
                f"The selector option 'reference' has {len(options.reference)} numbers. Give one, "
                f"or one for each of the {sizes.objectives} objectives."
            )
        points = sizes.population + sizes.offspring
        most = cls.possible.get(max(sizes.objectives, 2), 0)
        if options.method == "exact" and points > most:
            limit = f"{most:,} points" if most else f"{max(cls.possible)} objectives"
            raise UsageError(
                f"Exact hypervolume selection among {points:,} points (population and offspring) "
                f"with {sizes.objectives} objectives would take too long: the limit is {limit}. "
                "Set the selector option method=sampled or, in an original parameter file, a "
                "positive nrOfSamples."
            )

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        if self.options.keep_ends:
            thin = partial(self._thin_between_ends, objectives)
            return self.ends.survive(objectives, count, thin)
        objectives, reference = self.blended(objectives)
        whole, front = split_front(objectives, count)
        if not len(front):
            return whole, None
        front = self.rng.permutation(front)
        kept = self._thin(*boxed(objectives[front], reference), count - len(whole), 0)
        return np.sort(np.append(whole, front[kept])), None

    def _thin_between_ends(
        self, objectives: Matrix, points: Matrix, rows: Indices, count: int, protected: int
    ) -> Indices:
        if self.options.reference is not None:
            reference = np.resize(self.options.reference, points.shape[1])
            return self._thin(*boxed(objectives[rows], reference), count, protected)
        corner = np.full(points.shape[1], _FOLLOWING_KEPT_ENDS)
        return self._thin(points, corner, np.zeros(len(points)), count, protected)

    def _thin(
        self, points: Matrix, corner: Vector, excess: Vector, count: int, protected: int
    ) -> Indices:
        from pisakit.selectors.hypervolume import exact, sampled

        # Points outside the reference all lose nothing, and of tied points the first goes.
        order = np.lexsort((-excess, np.arange(len(points)) >= protected))
        if self.exact:
            return order[exact.thin(points[order], corner, count, self.horizon, protected)]
        samples = sampled.Samples(corner, self.options.samples, self.rng)
        return order[sampled.thin(points[order], samples, count, self.horizon, protected)]

    def blended(self, objectives: Matrix) -> tuple[Matrix, Vector | None]:
        """Return the objectives as they are ranked, and the given reference in the same terms."""
        given, blend = self.options.reference, self.options.blend
        reference = None if given is None else np.resize(given, objectives.shape[1])
        if not blend:
            return objectives, reference
        if not self.scales.all():
            self.scales = np.where(self.scales > 0, self.scales, np.ptp(objectives, axis=0))
        scales = np.where(self.scales > 0, self.scales, np.inf)
        mixed = with_mean(objectives / scales, blend)
        return mixed, None if reference is None else with_mean(reference / scales, blend)


def boxed(objectives: Matrix, reference: Vector | None) -> tuple[Matrix, Vector, Vector]:
    """Scale to the unit box. Return the points, the reference, and how far each is outside it."""
    count, axes = objectives.shape
    if reference is None:
        return unit_scaled(objectives), np.full(axes, FOLLOWING), np.zeros(count)
    excess = (np.maximum(objectives - reference, 0) / ranges(objectives)).sum(axis=1)
    inside = np.asarray((objectives < reference).all(axis=1))
    if not inside.any():
        return np.ones((count, axes)), np.ones(axes), excess
    low, spans = objectives[inside].min(axis=0), ranges(objectives[inside])
    # Any farther, and volumes would overflow.
    corner = np.minimum(reference - low, spans * 10 ** (200 / max(axes, 2))) / spans
    return np.where(inside[:, None], (objectives - low) / spans, corner), corner, excess
