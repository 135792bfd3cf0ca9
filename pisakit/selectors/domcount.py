"""MIDEA's selection (Bosman and Thierens, 2007, sections 2.2.2 and 5.2)."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.diversity import ranges, unit_scaled
from pisakit.pareto.farthest import farthest_points
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.system.kernels import kernel

# Every pair is compared, so a generation of this many takes about a minute.
MOST_POINTS = 200_000


@dataclass(frozen=True, kw_only=True)
class DominationCountOptions(SelectorOptions):
    threshold: float = option(
        1e-5,
        "Dominance ignores differences below this (θ), times the objective's range if below 1",
        at_least=0,
    )
    preselection: float = option(
        1.0, "Candidates by count for each place (δ); above 1, diversity alone decides", at_least=1
    )


class DominationCount(Selector[DominationCountOptions]):
    """Domination count, then nearest-neighbour diversity."""

    Options = DominationCountOptions

    @classmethod
    def check(cls, options: DominationCountOptions, sizes: Sizes) -> None:
        if sizes.population + sizes.offspring > MOST_POINTS:
            raise UsageError(
                f"domcount compares all pairs, and takes at most {MOST_POINTS:,} members and "
                "offspring together. Use a smaller population, or the selector nsga2."
            )

    def fitness(self, objectives: Matrix) -> Vector:
        # The paper's objectives have ranges near 1. Its threshold would hide far smaller ones.
        thresholds = self.options.threshold * np.minimum(ranges(objectives), 1)
        return domination_counts(np.ascontiguousarray(objectives.T), thresholds)

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector]:
        counts = self.fitness(objectives)
        last = int(min(self.options.preselection * count, len(counts))) - 1
        cut = np.partition(counts, last)[last]
        rows = np.flatnonzero(counts <= cut)
        if len(rows) > count:
            points = unit_scaled(objectives[rows])
            first = np.flatnonzero(counts[rows] < cut)
            if last >= count or not len(first):
                first = points.argmax(axis=0)[self.rng.integers(points.shape[1], size=1)]
            rows = rows[farthest_points(points, count, first)]
        return rows, counts[rows]


@kernel
def domination_counts(columns: Matrix, thresholds: Vector) -> Vector:
    """Count the points that dominate each point. O(M N²) time, O(N) memory.

    `columns` has a row for each objective. One is left out of a comparison where the two points
    differ by less than its threshold.
    """
    size = columns.shape[1]
    counts = np.empty(size)
    # Bit 0: the rival is better in some objective. Bit 1: it is worse in some.
    verdicts = np.zeros(size, dtype=np.uint8)
    for point in range(size):
        for objective in range(len(columns)):
            values = columns[objective]
            own, least = values[point], max(thresholds[objective], 5e-324)
            for rival in range(size):
                lead = own - values[rival]
                verdicts[rival] |= (lead >= least) | (lead <= -least) << 1
        count = 0
        for rival in range(size):
            count += verdicts[rival] == 1
            verdicts[rival] = 0
        counts[point] = count
    return counts
