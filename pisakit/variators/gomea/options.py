"""GOMEA's options, and the settings that cannot finish."""

from dataclasses import dataclass
from typing import Literal

from pisakit import limits
from pisakit.errors import UsageError
from pisakit.options import option
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import VariatorOptions
from pisakit.variators.models.size_limits import check_archive

# A learned tree and a full covariance cost up to n³ for each cluster in each generation.
DENSE_VARIABLES = 2_000


@dataclass(frozen=True, kw_only=True)
class GOMEAOptions(VariatorOptions):
    linkage: (
        Literal["univariate", "full", "blocks", "tree", "bounded-tree"]
        | tuple[tuple[int, ...], ...]
        | None
    ) = option(
        None,
        "Which variables change together: a model, or sets such as [[0,1],[2,3]]; auto: tree for "
        "a black box of up to 100 variables, otherwise the problem's blocks or univariate",
    )
    block_size: int | None = option(
        None, "Consecutive variables in a block; auto: the blocks the problem names", at_least=1
    )
    largest_set: int = option(
        100, "Most variables in a set of the bounded tree", at_least=1, at_most=DENSE_VARIABLES
    )
    clusters: int | None = option(
        None,
        "Clusters in objective space (q); auto: one for ten parents, up to 20, but more than "
        "there are objectives",
        at_least=1,
        at_most=1000,
    )
    elite_share: float = option(
        0.35,
        "Share of a cluster that archive members replace; half as many are shifted (τ)",
        at_least=0,
        at_most=1,
    )
    archive_size: int = option(
        1000, "Target size of the elitist archive", at_least=1, at_most=limits.POPULATION
    )

    def cluster_count(self, sizes: Sizes) -> int:
        return self.clusters or max(sizes.objectives + 1, min(sizes.parents // 10, 20))


def check_options(options: GOMEAOptions, sizes: Sizes, variables: int) -> None:
    if options.linkage in ("full", "tree") and variables > DENSE_VARIABLES:
        raise UsageError(
            f"The linkage '{options.linkage}' cannot finish with {variables:,} variables; its "
            f"limit is {DENSE_VARIABLES:,}. Set variator.linkage to univariate, blocks or "
            "bounded-tree."
        )
    check_archive(options.archive_size, sizes.offspring, variables)
