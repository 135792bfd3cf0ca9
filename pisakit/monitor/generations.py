"""The generations of a run: one loop for objects, our processes and foreign ones alike."""

from contextlib import suppress

import numpy as np

from pisakit.errors import PisakitError, ProtocolError
from pisakit.monitor.links import Answer, Rows, SelectorLink, Solutions, VariatorLink
from pisakit.monitor.multistart import Multistart
from pisakit.monitor.plan import Plan
from pisakit.monitor.stall import Stall
from pisakit.monitor.stopping import MGBM, within_target
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.protocol.exchange import Tally
from pisakit.protocol.private import unsealed
from pisakit.storage.state import State
from pisakit.variators.base import ArchivingVariator
from pisakit.variators.side import evaluates_itself, variator_class


class GenerationLoop:
    """A generation is one var and its answer. The first population of the run is generation 0."""

    def __init__(self, plan: Plan, selectors: SelectorLink, variators: VariatorLink) -> None:
        self._plan = plan
        self._selectors = selectors
        self._variators = variators
        # The last one of each pair.
        self._selections: list[Answer] = []
        # Whether the variator holds offspring that the selector has yet to answer.
        self._unanswered = False
        self._multistart = Multistart(self._can_add) if plan.settings.multistart else None
        self._mgbm = MGBM()
        self._stall = Stall(plan.sizes().population)
        self._front: Population | None = None
        self._variator_ended = False
        self._turns = 0
        # As of the last whole turn of the variator.
        self.tally = Tally()
        name = plan.settings.variator
        self.spends_freely = plan.spends_whole_budget or bool(name and evaluates_itself(name))
        self._has_elitist = plan.settings.multistart or (
            name is not None and issubclass(variator_class(name), ArchivingVariator)
        )

    @property
    def started(self) -> bool:
        return self._turns > 0

    @property
    def generations(self) -> int:
        return max(self._turns - 1, 0)

    @property
    def selection(self) -> Answer | None:
        return self._selections[0] if self._selections else None

    def step(self) -> None:
        """Run one generation."""
        number = self._upcoming()
        assert number is not None
        self._front = None
        try:
            if number == len(self._selections):
                newcomers: Rows | None = self._variators.start(number)
            else:
                newcomers = self._variators.vary(number, self._selections[number])
        except ProtocolError as error:
            raise self._variators.failure(f"broke the protocol: {error}") from None
        if newcomers is None:
            self._variator_ended = True
            return
        self._unanswered, self.tally = True, self._variators.tally()
        try:
            selection = self._selectors.select(number, newcomers)
        except ProtocolError as error:
            raise self._selectors.failure(f"broke the protocol: {error}") from None
        self._selections[number : number + 1] = [selection]
        self._unanswered = False
        self._turns += 1
        if self._multistart is not None:
            self._multistart.advance(self._selectors.archive, self.tally.converged)
        if self._plan.settings.mgbm is not None:
            self._mgbm.observe(self.front())
        evaluations = self.tally.evaluations
        if self._plan.settings.stall and self._stall.is_due(evaluations):
            self._stall.observe(evaluations, self.front())

    def stop_reason(self) -> str | None:
        """Return why no further generation should run, a target and limits on time aside."""
        settings = self._plan.settings
        if not self.started:
            return None
        if self._variator_ended:
            return "variator"
        if self.tally.used_up:
            return "used_up"
        if settings.mgbm is not None and self._mgbm.estimate < settings.mgbm:
            return "mgbm"
        if settings.stall and self._stall.has_stalled:
            return "stall"
        if settings.generations is not None and self.generations >= settings.generations:
            return "generations"
        number = self._upcoming()
        if number is None:
            return "converged"
        if settings.evaluations is not None and not self._affords(number, settings.evaluations):
            return "evaluations"
        return None

    def has_reached(self, target: float) -> bool:
        front, problem = self.front(), self._plan.problem
        assert problem is not None and problem.front is not None
        if len(front) == 0 or front.violations.any():
            return False
        return within_target(front.objectives * problem.signs, problem.front, target)

    def front(self) -> Population:
        """Return the present front, without variables."""
        if self._front is None:
            elitist = self._variators.elitist_front() if self._has_elitist else None
            self._front = best_front(self._archives()) if elitist is None else elitist
        return self._front

    def members(self) -> Population:
        """Return the same, or points that have yet to be filtered for it, whichever is quicker."""
        return self._archives() if self._front is None and not self._has_elitist else self.front()

    def solutions(self) -> Solutions:
        """Return the run's front, with its variables if the variator can still give them."""
        # Offspring that the selector has yet to answer count too.
        whole_pool = self._unanswered or not self._selections
        ids = None if whole_pool else unsealed(self._selections[0]).archive
        if (found := self._variators.front(ids)) is not None:
            return found
        members = Population.of(np.empty((0, len(self._plan.signs))))
        with suppress(PisakitError):
            members = self._archives() if self._selections else members
        return Solutions(best_front(members))

    def state(self) -> State:
        return {
            "selector": self._selectors.state(),
            "variator": self._variators.state(),
            "pairs": [[unsealed(selection)] for selection in self._selections],
            "multistart": self._multistart and self._multistart.state(),
            "mgbm": self._mgbm.state(),
            "stall": self._stall.state(),
            "turns": self._turns,
        }

    def restore(self, state: State) -> None:
        self._selectors.restore(state["selector"])
        self._variators.restore(state["variator"])
        self.tally = self._variators.tally()
        # A pair's entry may also hold a copy of the selector's archive, ahead of its selection.
        self._selections = [Selection(*entry[-1]) for entry in state["pairs"]]
        if self._multistart is not None:
            self._multistart.restore(state["multistart"])
        self._mgbm.restore(state["mgbm"])
        self._stall.restore(state.get("stall", {}))
        self._turns = state["turns"]

    def _upcoming(self) -> int | None:
        return 0 if self._multistart is None else self._multistart.upcoming

    def _archives(self) -> Population:
        return Population.joined(list(map(self._selectors.archive, range(len(self._selections)))))

    def _affords(self, number: int, budget: int) -> bool:
        """A generation runs whole or not at all, unless its variator minds the budget itself."""
        tally, sizes = self.tally, self._plan.sizes(number)
        if number == len(self._selections) and not self._plan.spends_whole_budget:
            return not tally.exhausted and tally.evaluations + sizes.population <= budget
        if self.spends_freely:
            return not tally.exhausted and tally.evaluations < budget
        return tally.evaluations + sizes.offspring <= budget

    def _can_add(self, number: int) -> bool:
        try:
            self._plan.check(number)
        except PisakitError:
            return False
        return True
