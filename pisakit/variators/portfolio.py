"""Several variators that share the offspring by their recent success."""

import math
from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector, row_blocks
from pisakit.errors import PisakitError, UsageError, unknown_name
from pisakit.options import option
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import State
from pisakit.variators import VARIATORS
from pisakit.variators.base import ArchivingVariator, Variator, VariatorOptions
from pisakit.variators.operators.moves import MOVES
from pisakit.variators.side import variator_class

MOST_MEMBERS = 20


@dataclass(frozen=True, kw_only=True)
class PortfolioOptions(VariatorOptions):
    members: tuple[str, ...] = option(
        ("sparse", "step", "linked", "sbx"),
        "Variators, with their default options, or the portfolio's own sparse, step and linked",
    )
    even_share: float = option(
        0.3, "Share of the offspring that is split evenly, not by success", at_least=0, at_most=1
    )
    memory: int = option(
        500, "Offspring after which a success counts 1/e as much", at_least=1, at_most=10**9
    )


class Portfolio(Variator[PortfolioOptions]):
    """Several variators, which share the offspring by their recent success."""

    Options = PortfolioOptions
    remembers = ("credit", "trials", "makers", "rivals", "rival_violations", "pending")

    def __init__(
        self, options: PortfolioOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        kinds = map(member_class, options.members)
        self.members = [kind(kind.Options(), sizes, variables, rng) for kind in kinds]
        self.credit: Vector = np.zeros(len(self.members))
        self.trials: Vector = np.zeros(len(self.members))
        # Who made each of the last proposals, and the archive that they set out to improve.
        self.makers: Indices = np.empty(0, dtype=np.intp)
        self.rivals: Matrix = np.empty((0, sizes.objectives))
        self.rival_violations: Vector = np.empty(0)
        # Their IDs, from their evaluation until the selector has judged them.
        self.pending: Indices | None = None

    @classmethod
    def check(cls, options: PortfolioOptions, sizes: Sizes, variables: int) -> None:
        if not 1 <= len(options.members) <= MOST_MEMBERS:
            raise UsageError(
                f"A portfolio takes 1 to {MOST_MEMBERS} members, not {len(options.members)}. "
                "Name them as in variator.members=sbx,de."
            )
        for name in options.members:
            kind = member_class(name)
            if issubclass(kind, ArchivingVariator) or VARIATORS.canonical(name) == "avs":
                raise UsageError(
                    f"{name} must see all the offspring, and a member of a portfolio sees only its "
                    f"own. Leave it out, or run it alone with --variator {name}."
                )
            kind.check(kind.Options(), sizes, variables)

    def shares(self) -> Vector:
        """Return each member's expected share of the next offspring."""
        even = np.full(len(self.members), 1 / len(self.members))
        rates = self.credit / np.maximum(self.trials, 1)
        if not rates.any():
            return even
        earned = rates / rates.sum()
        shares: Vector = earned + self.options.even_share * (even - earned)
        return shares

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        if self.pending is not None:
            self._reward(self.pending, archive)
        self.rivals, self.rival_violations = archive.objectives, archive.violations
        # Evenly spaced draws give each member its expected number, to within one.
        draws = (np.arange(count) + self.rng.random()) / count
        self.makers = self.shares().cumsum()[:-1].searchsorted(draws, side="right")
        children = np.empty((count, self.variables))
        for number, rows in self._batches():
            # Each member sees all the parents, beginning where the one before it stopped.
            turned = parents.take((rows[0] + np.arange(len(parents))) % len(parents))
            batch = self.members[number].propose(turned, archive, len(rows))
            if np.shape(batch) != (len(rows), self.variables):
                raise PisakitError(
                    f"The member {self.options.members[number]} must propose an array of shape "
                    f"{(len(rows), self.variables)}; it gave one of shape {np.shape(batch)}."
                )
            children[rows] = batch
        return children

    def observe(self, newcomers: Population) -> None:
        if self.pending is not None or not len(self.makers):
            # Not our proposals: the first population, or fresh points after nothing but failures.
            self.makers, self.pending = self.makers[:0], None
            for member in self.members:
                member.observe(newcomers)
            return
        self.pending = newcomers.ids
        for number, rows in self._batches():
            self.members[number].observe(newcomers.take(rows))

    def state(self) -> State:
        return super().state() | {"members": [member.state() for member in self.members]}

    def restore(self, state: State) -> None:
        super().restore(state)
        for member, saved in zip(self.members, state["members"], strict=True):
            member.restore(saved)

    def _batches(self) -> list[tuple[int, Indices]]:
        batches = ((self.makers == number).nonzero()[0] for number in range(len(self.members)))
        return [(number, rows) for number, rows in enumerate(batches) if len(rows)]

    def _reward(self, ids: Indices, archive: Population) -> None:
        """Share one unit of credit among the makers of the last offspring that survived."""
        _, children, rows = np.intersect1d(ids, archive.ids, True, return_indices=True)
        if self.rival_violations.any():
            gains = np.maximum(self.rival_violations.mean() - archive.violations[rows], 0)
        else:
            spans = ranges(np.concatenate((archive.objectives, self.rivals)))
            gains = advances(archive.objectives[rows] / spans, self.rivals / spans)
            gains[archive.violations[rows] > 0] = 0
        fading = math.exp(-len(ids) / self.options.memory)
        self.trials = fading * self.trials + np.bincount(self.makers, minlength=len(self.members))
        self.credit = fading * self.credit
        if gains.any():
            self.credit += np.bincount(
                self.makers[children], gains / gains.sum(), len(self.members)
            )
        self.pending = None


def member_class(name: str) -> type[Variator]:
    key = VARIATORS.canonical(name)
    if key in MOVES:
        return MOVES[key]
    if ":" in key or key in VARIATORS.built_in or key in VARIATORS.names():
        return variator_class(name)
    raise unknown_name("member of a portfolio", name, [*MOVES, *VARIATORS.names()])


def advances(points: Matrix, rivals: Matrix) -> Vector:
    """Return how far each point could worsen in all objectives before a rival dominates it.

    Mere survival would reward a member for returning near copies of the parents.
    """
    found = np.empty(len(points))
    axes = np.ascontiguousarray(rivals.T)[:, None]
    for block in row_blocks(len(points), rivals.size):
        leads = np.subtract(axes, points[block].T[:, :, None], order="C")
        found[block] = leads.max(axis=0).min(axis=1)
    return np.maximum(found, 0)
