"""The base of the selectors that compare everything with everything."""

from pisakit.errors import UsageError
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.base import Selector, SelectorOptionsT

MOST_POINTS = 60_000


class PairwiseSelector(Selector[SelectorOptionsT]):
    """Takes O(M N²) time a generation, but never holds an N × N table."""

    @classmethod
    def check(cls, options: SelectorOptionsT, sizes: Sizes) -> None:
        points = sizes.population + sizes.offspring
        if points > MOST_POINTS:
            raise UsageError(
                f"This selector compares all pairs, and takes at most {MOST_POINTS:,} points "
                f"(population and offspring), not {points:,}. Use fewer, or nsga2 or hype."
            )
