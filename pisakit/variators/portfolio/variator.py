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
from pisakit.variators.portfolio.auxiliary_populations import NearlyFeasible, Unconstrained
from pisakit.variators.portfolio.credit_assignment import Credit, gains
from pisakit.variators.portfolio.discrete_moves import members_for
from pisakit.variators.portfolio.equality_repair import EqualityRepair
from pisakit.variators.portfolio.operator_pool import OperatorPool
from pisakit.variators.portfolio.restarts import MOST_VARIABLES, RestartedAMaLGaM
from pisakit.variators.proposals import Proposals
from pisakit.variators.side import variator_class

MOST_MEMBERS = 20
_OWN_MEMBERS = MOVES | {"amalgam": RestartedAMaLGaM}
# Until so many evaluations, only the selector's population breeds: a short run has none to spare.
_WARM_UP = 1000
_MOST_AUXILIARY = 200
# The populations that breed, in the order of their numbers.
_SELECTED, _UNCONSTRAINED, _NEARLY_FEASIBLE = range(3)
# The least share of the offspring for an auxiliary population that is needed. The unconstrained one
# gets more while it advances, and the nearly feasible one afterwards.
_LEAST_AUXILIARY = 0.1
_CROSSING = 0.5
_RETURNING = 0.3
# The notes on a point that the portfolio did not propose.
_NOT_PROPOSED = (-1, -1, 0)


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
        *("pool", "unconstrained", "nearly_feasible", "repair", "proposals"),
        *("evaluations", "successes", "owed", "archive", "unjudged", "unjudged_notes"),
    )

    def __init__(
        self, options: PortfolioOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.use_space(Space.unit_box(variables))
        # A proposal's notes are the numbers of its population, of its maker and of its repairs.
        self.proposals = Proposals(sizes)
        self.evaluations = 0
        # How often each population's offspring improve the archive, and the offspring it is owed.
        self.successes = Credit(3, 4 * options.memory)
        self.owed: Vector = np.zeros(3)
        # The archive that was last seen, and the offspring that the selector has had since.
        self.archive: State | None = None
        self.unjudged: State | None = None
        self.unjudged_notes: Indices = np.empty((0, 3), dtype=np.intp)
        self._equalities: Matrix | None = None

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
        if set(map(member_class, options.members)) == {RestartedAMaLGaM}:
            raise UsageError(
                "amalgam finds single points of a front, and needs another member to spread them, "
                "as in variator.members=mixture,amalgam."
            )

    def use_space(self, space: Space) -> None:
        size = min(self.sizes.population, _MOST_AUXILIARY)
        is_ordered = not space.unordered.any() and not space.permutations
        self.pool = self._new_pool(space, is_ordered and self.variables <= MOST_VARIABLES)
        self.unconstrained = Unconstrained(self._new_pool(space), size, self.rng)
        self.nearly_feasible = NearlyFeasible(self._new_pool(space), (size + 1) // 2, self.rng)
        self.repair = EqualityRepair(space, 4 * self.options.memory, self.rng)
        self.any_order = all(member.takes_any_order for member in self.pool.members)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        self._judge(archive)
        # New offspring keep a quarter of the places.
        corrections = self.repair.corrections(archive, count - count // 4)
        batches = [corrections] if corrections else []
        if rest := count - sum(len(points) for points, _ in batches):
            batches.append(self._breed(parents, archive, rest))
        children, notes = (np.concatenate(parts) for parts in zip(*batches, strict=True))
        self.proposals.add(children, notes)
        return children

    def observe_known(self, known: Population) -> None:
        self._teach_repair(known, np.tile(_NOT_PROPOSED, (len(known), 1)))
        for member in self.pool.members:
            member.observe_known(known)

    def observe_pending(self, pending: Matrix) -> None:
        for member in self.pool.members:
            member.observe_pending(pending)

    def observe_equalities(self, values: Matrix) -> None:
        self._equalities = values

    def observe(self, newcomers: Population) -> None:
        rows, found = self.proposals.claim(newcomers.variables)
        notes = np.full((len(newcomers), 3), _NOT_PROPOSED)
        if self.archive is None:
            for pool in (self.pool, self.unconstrained.pool, self.nearly_feasible.pool):
                for member in pool.members:
                    member.observe(newcomers)
        if len(rows):
            notes[rows] = found
            self._await_selection(newcomers.take(rows), notes[rows])
        turns, makers, _ = notes.T
        self.pool.observe(newcomers, np.where(turns == _SELECTED, makers, -1))
        self._teach_repair(newcomers, notes)
        if newcomers.constraints.size:
            numbered = newcomers.with_ids(self.evaluations + np.arange(len(newcomers)))
            archive = newcomers if self.archive is None else Population(**self.archive)
            for turn, auxiliary in enumerate((self.unconstrained, self.nearly_feasible), 1):
                own = np.flatnonzero(turns == turn)
                auxiliary.observe(numbered, archive, own, makers[own])
        self.evaluations += len(newcomers)

    def restore(self, state: State) -> None:
        if "members" in state:
            # Release 0.1 had one pool, and kept its state here.
            state = {"rng": state["rng"], "pool": {"credit": state, "members": state["members"]}}
        super().restore(state)

    def _new_pool(self, space: Space, with_optimiser: bool = False) -> OperatorPool:
        def made(kind: type[Variator]) -> Variator:
            return kind(kind.Options(), self.sizes, self.variables, self.rng)

        kinds = [member_class(name) for name in self.options.members]
        members = members_for([made(kind) for kind in kinds if kind is not RestartedAMaLGaM], space)
        if with_optimiser and RestartedAMaLGaM in kinds:
            members.append(made(RestartedAMaLGaM))
            members[-1].use_space(space)
        return OperatorPool(members, self.options.even_share, self.options.memory, self.rng)

    def _breed(
        self, parents: Population, archive: Population, count: int
    ) -> tuple[Matrix, Indices]:
        """Return new offspring of one population, and their notes."""
        turn = self._take_turn(count)
        if turn == _SELECTED:
            points, makers = self.pool.propose(parents, archive, count)
        else:
            auxiliary = self.unconstrained if turn == _UNCONSTRAINED else self.nearly_feasible
            points, makers = auxiliary.propose(archive, count)
        points, repaired = self.repair.apply(points)
        return points, np.column_stack((np.full(count, turn), makers, repaired))

    def _take_turn(self, count: int) -> int:
        """Return the population that breeds now: the one that is furthest behind its share."""
        if not len(self.unconstrained):
            return _SELECTED
        self.unconstrained.measure(self.evaluations)
        if self.evaluations < _WARM_UP:
            return _SELECTED
        vigour, earned = self.unconstrained.vigour, self.successes.earned() / 2
        # While the unconstrained front is feasible, the selector's population can go there itself.
        walled = min(1, 2 * self.unconstrained.infeasible_share)
        across = walled * max(_CROSSING * vigour, _LEAST_AUXILIARY, earned[_UNCONSTRAINED])
        back = max(_RETURNING * (1 - vigour), _LEAST_AUXILIARY, earned[_NEARLY_FEASIBLE])
        back *= bool(len(self.nearly_feasible))
        self.owed = self.owed + count * np.array([1 - across - back, across, back])
        turn = int(self.owed[: 2 + bool(back)].argmax())
        self.owed[turn] -= count
        return turn

    def _teach_repair(self, population: Population, notes: Indices) -> None:
        if self._equalities is not None:
            self.repair.observe(population, self._equalities, notes)
            self._equalities = None

    def _await_selection(self, offspring: Population, notes: Indices) -> None:
        if self.unjudged is not None:
            offspring = Population(**self.unjudged).join(offspring)
        self.unjudged = offspring.state()
        self.unjudged_notes = np.concatenate((self.unjudged_notes, notes))

    def _judge(self, archive: Population) -> None:
        """Credit the makers of the offspring that the selector has kept."""
        if self.unjudged is not None and self.archive is not None:
            gained = gains(Population(**self.unjudged), Population(**self.archive), archive)
            turns, makers, repairs = self.unjudged_notes.T
            self.pool.reward(makers[turns == _SELECTED], gained[turns == _SELECTED])
            if len(self.unconstrained):
                self.successes.add(turns, np.sign(gained))
                self.repair.successes.add(np.sign(repairs), np.sign(gained))
        self.archive = archive.state()
        self.unjudged, self.unjudged_notes = None, self.unjudged_notes[:0]


def member_class(name: str) -> type[Variator]:
    key = VARIATORS.canonical(name)
    if key in _OWN_MEMBERS:
        return _OWN_MEMBERS[key]
    if ":" in key or key in VARIATORS.built_in or key in VARIATORS.names():
        return variator_class(name)
    raise unknown_name("member of a portfolio", name, [*_OWN_MEMBERS, *VARIATORS.names()])
