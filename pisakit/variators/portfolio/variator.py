"""The portfolio: whose turn it is to breed, and who is credited with each evaluated point."""

from dataclasses import dataclass

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import UsageError, unknown_name
from pisakit.options import option
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.space import Space
from pisakit.storage.state import State
from pisakit.variators import VARIATORS
from pisakit.variators.base import ArchivingVariator, Variator, VariatorOptions
from pisakit.variators.operators.moves import MOVES
from pisakit.variators.portfolio import restarts
from pisakit.variators.portfolio.auxiliary_populations import NearlyFeasible, Unconstrained
from pisakit.variators.portfolio.credit_assignment import Credit, gains
from pisakit.variators.portfolio.discrete_moves import members_for
from pisakit.variators.portfolio.equality_repair import EqualityRepair
from pisakit.variators.portfolio.operator_pool import OperatorPool
from pisakit.variators.proposals import Proposals
from pisakit.variators.side import variator_class

MOST_MEMBERS = 20
_OWN_MEMBERS = MOVES | {"amalgam": restarts.AMaLGaM}
# Until so many evaluations, only the selector's population breeds: a short run has none to spare.
_WARM_UP = 1000
_MOST_RELAXED = 200
# The populations, in the order of their numbers.
_SELECTED, _UNCONSTRAINED, _NEARLY_FEASIBLE = range(3)
_AMAX, _AMIN, _BMAX, _BMIN = 0.5, 0.1, 0.3, 0.1


@dataclass(frozen=True, kw_only=True)
class PortfolioOptions(VariatorOptions):
    members: tuple[str, ...] = option(
        ("sparse", "step", "linked", "mixture", "sbx", "amalgam"),
        "Variators, with their default options, or the portfolio's own sparse, step, linked, "
        "mixture and amalgam",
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
    remembers = (
        *("team", "unconstrained", "nearly_feasible", "repair", "proposals"),
        *("evaluations", "successes", "owed", "archive", "unjudged", "unjudged_notes"),
    )

    def __init__(
        self, options: PortfolioOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.use_space(Space.unit_box(variables))
        # A proposal's notes are the numbers of its population and its maker, and whether it was
        # repaired.
        self.proposals = Proposals(sizes)
        self.evaluations = 0
        # How often each population's offspring improve the archive, and the offspring it is owed.
        self.successes = Credit(3, 4 * options.memory)
        self.owed: Vector = np.zeros(3)
        # The archive that was last seen, and the offspring that the selector has had since.
        self.archive: State | None = None
        self.unjudged: State | None = None
        self.unjudged_notes: Indices = np.empty((0, 3), dtype=np.intp)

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
                    "own. The members mixture and amalgam have normal distributions too. Or run it "
                    f"alone with --variator {name}."
                )
            kind.check(kind.Options(), sizes, variables)
        if set(map(member_class, options.members)) == {restarts.AMaLGaM}:
            raise UsageError(
                "amalgam finds single points of a front, and needs another member to spread them, "
                "as in variator.members=mixture,amalgam."
            )

    def use_space(self, space: Space) -> None:
        size = min(self.sizes.population, _MOST_RELAXED)
        is_ordered = not space.unordered.any() and not space.permutations
        self.team = self._new_team(space, is_ordered and self.variables <= restarts.MOST_VARIABLES)
        self.unconstrained = Unconstrained(self._new_team(space), size, self.rng)
        self.nearly_feasible = NearlyFeasible(self._new_team(space), (size + 1) // 2, self.rng)
        self.repair = EqualityRepair(space, self.sizes, self.options.memory, self.rng)
        self.any_order = all(
            getattr(member, "any_order", False) or type(member).observe is Variator.observe
            for member in self.team.members
        )

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self._judge(archive)
        children, notes = self.repair.corrections(archive, count)
        if rest := count - len(children):
            turn = self._take_turn(rest)
            if turn == _SELECTED:
                points, makers = self.team.propose(parents, archive, rest)
            else:
                relaxed = self.unconstrained if turn == _UNCONSTRAINED else self.nearly_feasible
                points, makers = relaxed.propose(archive, rest)
            points, repaired = self.repair.apply(points)
            children = np.concatenate((children, points))
            notes = np.vstack((notes, np.column_stack((np.full(rest, turn), makers, repaired))))
        self.proposals.add(children, notes)
        return children

    def observe(self, newcomers: Population) -> None:
        rows, found = self.proposals.claim(newcomers.variables)
        notes = found.astype(np.intp).reshape(len(rows), 3)
        turns, makers, _ = notes.T
        if self.archive is None:
            for team in (self.team, self.unconstrained.team, self.nearly_feasible.team):
                for member in team.members:
                    member.observe(newcomers)
        if len(rows):
            offspring = newcomers.take(rows)
            self.team.observe(offspring, np.where(turns == _SELECTED, makers, -1))
            if self.unjudged is not None:
                offspring = Population(**self.unjudged).join(offspring)
            self.unjudged = offspring.state()
            self.unjudged_notes = np.concatenate((self.unjudged_notes, notes))
        if newcomers.constraints.size:
            self.repair.observe(newcomers, rows, notes)
            numbered = newcomers.with_ids(self.evaluations + np.arange(len(newcomers)))
            archive = newcomers if self.archive is None else Population(**self.archive)
            for turn, relaxed in enumerate((self.unconstrained, self.nearly_feasible), 1):
                relaxed.observe(numbered, archive, rows[turns == turn], makers[turns == turn])
        self.evaluations += len(newcomers)

    def restore(self, state: State) -> None:
        if "team" not in state:
            # Release 0.1 had one team, and kept its state here.
            state = {"rng": state["rng"], "team": {"credit": state, "members": state["members"]}}
        super().restore(state)

    def _new_team(self, space: Space, with_optimiser: bool = False) -> OperatorPool:
        named = [member_class(name) for name in self.options.members]
        kinds = [kind for kind in named if kind is not restarts.AMaLGaM]
        members = [kind(kind.Options(), self.sizes, self.variables, self.rng) for kind in kinds]
        members = members_for(members, space)
        if with_optimiser and restarts.AMaLGaM in named:
            members.append(
                restarts.AMaLGaM(VariatorOptions(), self.sizes, self.variables, self.rng)
            )
        return OperatorPool(members, self.options.even_share, self.options.memory, self.rng)

    def _judge(self, archive: Population) -> None:
        """Credit the makers of the offspring that the selector has kept."""
        if self.unjudged is not None and self.archive is not None:
            gained = gains(Population(**self.unjudged), Population(**self.archive), archive)
            turns, makers, repaired = self.unjudged_notes.T
            self.team.reward(makers[turns == _SELECTED], gained[turns == _SELECTED])
            if len(self.unconstrained):
                self.successes.add(turns, np.sign(gained))
                self.repair.successes.add(repaired, np.sign(gained))
        self.archive = archive.state()
        self.unjudged, self.unjudged_notes = None, self.unjudged_notes[:0]

    def _take_turn(self, count: int) -> int:
        """Return the population that breeds now: the one that is furthest behind its share."""
        if not len(self.unconstrained):
            return _SELECTED
        self.unconstrained.measure(self.evaluations)
        if self.evaluations < _WARM_UP:
            return _SELECTED
        vigour, earned = self.unconstrained.vigour, self.successes.earned()
        # While the unconstrained front is feasible, the selector's population can go there itself.
        walled = min(1, 2 * self.unconstrained.infeasible_share)
        across = walled * max(_AMAX * vigour, _AMIN, earned[_UNCONSTRAINED] / 2)
        back = max(_BMAX * (1 - vigour), _BMIN, earned[_NEARLY_FEASIBLE] / 2)
        back *= bool(len(self.nearly_feasible))
        self.owed = self.owed + count * np.array([1 - across - back, across, back])
        turn = int(self.owed[: 2 + bool(back)].argmax())
        self.owed[turn] -= count
        return turn


def member_class(name: str) -> type[Variator]:
    key = VARIATORS.canonical(name)
    if key in _OWN_MEMBERS:
        return _OWN_MEMBERS[key]
    if ":" in key or key in VARIATORS.built_in or key in VARIATORS.names():
        return variator_class(name)
    raise unknown_name("member of a portfolio", name, [*_OWN_MEMBERS, *VARIATORS.names()])
