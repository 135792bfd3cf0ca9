"""Linkage models: which sets of variables are changed together."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.errors import UsageError
from pisakit.problems.problem import Problem
from pisakit.storage.state import Stateful
from pisakit.variators.gomea.linkage_tree import inherited, learned_tree
from pisakit.variators.gomea.options import GOMEAOptions

# The most variables for which a black box gets a learned tree unasked.
SMALL = 100
# With more sets than the first number, they are shuffled in windows of the second.
_SETS_IN_CACHE, _WINDOW = 2048, 256


class Sets(NamedTuple):
    """Sets of variables, end to end. Set i is `members[starts[i] : starts[i + 1]]`, ascending."""

    members: Indices
    starts: Indices

    @classmethod
    def of(cls, sets: Sequence[Sequence[int]]) -> Self:
        members = np.fromiter(itertools.chain.from_iterable(map(sorted, sets)), dtype=np.intp)
        return cls(members, np.cumsum([0, *map(len, sets)], dtype=np.intp))

    def lists(self) -> list[list[int]]:
        members = self.members.tolist()
        return [members[start:end] for start, end in itertools.pairwise(self.starts.tolist())]


class Linkage(Stateful):
    """The linkage sets of all clusters, and a distribution multiplier for each set."""

    remembers = ("multipliers", "_members", "_starts")

    def __init__(
        self,
        options: GOMEAOptions,
        problem: Problem,
        gray_box: bool,
        clusters: int,
        rng: np.random.Generator,
    ) -> None:
        self._rng = rng
        self._free = problem.space.free
        small = not gray_box and len(self._free) <= SMALL and options.block_size is None
        self.learns = options.linkage == "tree" or (options.linkage is None and small)
        self._members: Indices = np.empty(0, dtype=np.intp)
        self._starts: Indices = np.empty(0, dtype=np.intp)
        count = 2 * len(self._free) - 1
        if not self.learns:
            sets = fixed_sets(options, problem, rng)
            self._keep([sets] * clusters)
            count = len(sets.starts) - 1
        self.multipliers: Matrix = np.ones((clusters, count))

    def update(self, offsets: Matrix) -> Sets:
        """Return each cluster's sets in turn, then the set of all free variables.

        `offsets` holds, by cluster and variable, the distances of its members from their mean.
        """
        if self.learns:
            families = []
            for cluster, own in enumerate(offsets.take(self._free, axis=1)):
                tree = learned_tree(own, self._rng)
                if len(self._members):
                    previous = self._tree(cluster)
                    self.multipliers[cluster] = inherited(self.multipliers[cluster], previous, tree)
                sets, columns = tree.nonzero()
                starts = sets.searchsorted(np.arange(len(tree) + 1))
                families.append(Sets(self._free[columns], starts))
            self._keep(families)
        return Sets(self._members, self._starts)

    def shuffled(self) -> Indices:
        """Return a column for each cluster, with the numbers of its sets in random order."""
        clusters, count = self.multipliers.shape
        if count <= _SETS_IN_CACHE:
            numbers: Indices = self._rng.random((count, clusters)).argsort(axis=0)
            numbers += count * np.arange(clusters)
            return numbers
        # Neighbouring sets stay together, or each step would wait for main memory.
        windows = np.arange(count + -count % _WINDOW).reshape(-1, _WINDOW)
        columns = np.empty((count, clusters), dtype=np.intp)
        for cluster in range(clusters):
            order = self._rng.permuted(self._rng.permutation(windows), axis=1)
            columns[:, cluster] = order[order < count] + cluster * count
        return columns

    def _tree(self, cluster: int) -> Matrix:
        count = self.multipliers.shape[1]
        starts = self._starts[cluster * count :][: count + 1]
        columns = self._free.searchsorted(self._members[starts[0] : starts[-1]])
        tree = np.zeros((count, len(self._free)))
        tree[np.arange(count).repeat(starts[1:] - starts[:-1]), columns] = 1
        return tree

    def _keep(self, families: list[Sets]) -> None:
        sizes = [family.starts[1:] - family.starts[:-1] for family in families]
        self._members = np.concatenate([*(family.members for family in families), self._free])
        self._starts = np.concatenate([[0], *sizes, [len(self._free)]]).cumsum()


def fixed_sets(options: GOMEAOptions, problem: Problem, rng: np.random.Generator) -> Sets:
    """Return the sets of any linkage model that is not learned."""
    everything = range(problem.variables)
    if isinstance(options.linkage, tuple):
        return covering(options.linkage, problem)
    if options.linkage in ("univariate", "full"):
        return covering([everything] if options.linkage == "full" else [], problem)
    blocks: Sequence[Sequence[int]] = [] if problem.partial is None else problem.partial.blocks
    if size := options.block_size:
        blocks = [everything[start : start + size] for start in everything[::size]]
    if options.linkage == "blocks" and not blocks:
        raise UsageError(
            f"{problem.name} names no blocks. Set variator.block_size, or give the sets, "
            "as in variator.linkage=[[0,1],[2,3]]."
        )
    sets = covering(blocks, problem)
    if options.linkage == "bounded-tree":
        return Sets.of(bounded_tree(sets.lists(), options.largest_set, rng))
    return sets


def covering(sets: Sequence[Sequence[int]], problem: Problem) -> Sets:
    """Return the sets without fixed variables, and a set of its own for each variable in none."""
    named = set(itertools.chain.from_iterable(sets))
    for variable in named:
        if not 0 <= variable < problem.variables:
            raise UsageError(
                f"A linkage set names variable {variable}, but those of {problem.name} are "
                f"numbered from 0 to {problem.variables - 1}."
            )
    free = problem.space.free
    is_named = np.isin(free, list(named))
    usable, alone = set(free[is_named].tolist()), free[~is_named]
    members, starts = Sets.of([kept for own in sets if (kept := sorted(usable.intersection(own)))])
    ends = starts[-1] + np.arange(1, len(alone) + 1)
    return Sets(np.append(members, alone), np.append(starts, ends))


def bounded_tree(blocks: list[list[int]], bound: int, rng: np.random.Generator) -> list[list[int]]:
    """Return a random tree of sets of at most `bound` variables. Blocks form before they merge.

    Merging random pairs, level by level, stands in for clustering a random distance matrix, which
    would take quadratic memory.
    """
    tree = [[variable] for variable in sorted(set(itertools.chain.from_iterable(blocks)))]

    def merge(level: list[list[int]]) -> list[list[int]]:
        """Add the level's ancestors to the tree, and return those that could not be merged."""
        roots = []
        while len(level) > 1:
            waiting = [level[place] for place in rng.permutation(len(level))]
            level = [waiting.pop()] if len(waiting) % 2 else []
            for one, other in zip(waiting[::2], waiting[1::2], strict=True):
                union = sorted({*one, *other})
                if len(union) <= bound:
                    tree.append(union)
                    level.append(union)
                else:
                    smaller, larger = sorted((one, other), key=len)
                    level.append(smaller)
                    roots.append(larger)
        return roots + level

    merge([root for block in blocks for root in merge([[variable] for variable in block])])
    return tree
