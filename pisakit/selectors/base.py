"""What a selector is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, Literal

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.options import option
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import Stateful


@dataclass(frozen=True, kw_only=True)
class SelectorOptions:
    """The options that every selector has."""

    mating: Literal["tournament", "truncation"] = option(
        "tournament", "How parents are chosen: by tournaments, or the best mu without repeats"
    )
    survival: Literal["best", "replace-non-elite", "replace-all"] = option(
        "best",
        "Who stays: the best of old and new; new replace random members outside the last "
        "parents; or new replace all",
    )
    tournament: int = option(2, "Contestants in a tournament", at_least=1, at_most=1000)


# The default lets a plug-in subclass `Selector` without naming its options. Only type checkers need
# it, and `typing` has it from Python 3.13.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    SelectorOptionsT = TypeVar("SelectorOptionsT", bound=SelectorOptions, default=SelectorOptions)
else:
    from typing import TypeVar

    SelectorOptionsT = TypeVar("SelectorOptionsT", bound=SelectorOptions)


class Selector(Stateful, Generic[SelectorOptionsT]):
    """Ranks points by their objectives. A subclass needs only `fitness`.

    The methods get feasible points only, at least one, finite and to be minimised; constraints,
    failures, IDs and the `mating` and `survival` options are dealt with around them. They must not
    change their arguments, and draw random numbers from `self.rng` alone. Attributes that carry
    over between generations are listed in `remembers`.
    """

    Options: ClassVar[type[SelectorOptions]] = SelectorOptions
    remembers: ClassVar[tuple[str, ...]] = ("rng",)
    # Whether truncation mating may go by the fitness that `survive` returned, with no new call.
    fitness_picks_parents: ClassVar[bool] = False

    def __init__(self, options: SelectorOptionsT, sizes: Sizes, rng: np.random.Generator) -> None:
        self.options = options
        self.sizes = sizes
        self.rng = rng

    @classmethod
    def check(cls, options: SelectorOptionsT, sizes: Sizes) -> None:
        """Raise a `PisakitError`, naming the alternative, if these settings cannot work."""

    @classmethod
    def translate(cls, parameters: Mapping[str, str]) -> dict[str, str]:
        """Rename the keys of an original module's parameter file (in lower case) to our options."""
        return dict(parameters)

    def fitness(self, objectives: Matrix) -> Vector:
        """Return a number for each point. Lower is better."""
        raise NotImplementedError

    def survive(self, objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        """Return the rows of the best `count` points, `0 < count < len(objectives)`.

        Where their fitness for mating is a by-product, return that too; otherwise `None`, and
        `fitness` is called if it is needed. Truncation mating also picks its parents here.
        """
        fitness = self.fitness(objectives)
        rows = fitness.argsort(kind="stable")[:count]
        return rows, fitness[rows]

    def mate(self, objectives: Matrix, fitness: Vector | None, count: int) -> Indices:
        """Return the rows of `count` parents from the archive. Neighbouring entries will mate."""
        return self.tournaments(self.fitness(objectives) if fitness is None else fitness, count)

    def tournaments(self, fitness: Vector, count: int) -> Indices:
        """Return `count` winners. Everyone contests equally often, as in Deb's NSGA-II."""
        size = self.options.tournament
        rounds = -(-count * size // len(fitness))
        entries = np.arange(len(fitness))[None].repeat(rounds, axis=0)
        contestants = self.rng.permuted(entries, axis=1, out=entries).ravel()[: count * size]
        seats = fitness[contestants].reshape(count, size).argmin(axis=1)
        winners: Indices = contestants[np.arange(0, count * size, size) + seats]
        return winners
