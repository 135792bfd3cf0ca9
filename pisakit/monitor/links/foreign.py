"""Links to modules that nobody here wrote."""

from dataclasses import replace
from pathlib import Path
from typing import NoReturn, TextIO

import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.errors import PisakitError
from pisakit.monitor.links import Answer, Rows, Solutions, Usage
from pisakit.monitor.links.commands import ForeignCommand
from pisakit.monitor.links.relay import Relay
from pisakit.monitor.plan import Plan, Role
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection, admit, survivors
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.protocol.exchange import Tally
from pisakit.protocol.foreign import ForeignValues
from pisakit.protocol.parameters import own_dialect
from pisakit.protocol.private import unsealed
from pisakit.protocol.states import Sta
from pisakit.storage.state import State
from pisakit.system.processes import describe_exit

NO_STATE = "A foreign module's state cannot be saved, so a run with one cannot be resumed."
DEFAULT_TIMEOUT = 3600.0
_SIZE_RULE = " The original variators need as many --parents as --offspring."


class _Foreign:
    def __init__(
        self, plan: Plan, role: Role, supervisor: Supervisor, log: Path, trace: TextIO | None
    ) -> None:
        settings, sizes = plan.settings, plan.sizes()
        command = ForeignCommand(getattr(settings, f"{role}_command"), role)
        self._dialect = own_dialect(sizes)
        if role == "selector":
            self._dialect = settings.dialect or command.dialect
        if self._dialect == "classic":
            sizes = replace(sizes, constraints=0)
        self._relay = Relay(supervisor, role, trace)
        base = self._relay.open(sizes, self._dialect, Sta.START)
        words = command.words(
            base, settings.poll, settings.seed if settings.reseed_foreign else None
        )
        timeout = settings.module_timeout or DEFAULT_TIMEOUT
        self._module = self._relay.module = supervisor.launch(
            role, command.name, words, log, timeout
        )
        # All that it does up to its first answer counts as start-up.
        self._startup: float | None = None
        # Those who are alive on its side. Its answers are checked against them.
        self._members: Population | None = None

    def cpu_seconds(self) -> float:
        return 0.0 if self._startup is None else self._module.tree.cpu_seconds() - self._startup

    def usage(self) -> Usage:
        tree = self._module.tree
        total = tree.cpu_seconds()
        startup = total if self._startup is None else self._startup
        return Usage(total - startup, startup, None, tree.sample_memory())

    def state(self) -> NoReturn:
        raise PisakitError(NO_STATE)

    def restore(self, state: State) -> NoReturn:
        raise PisakitError(NO_STATE)

    def failure(self, cause: str) -> PisakitError:
        return self._module.failure(cause)

    def finish(self, selection: Answer | None, *, hurry: bool) -> None:
        if not self._relay.stop(None if selection is None else unsealed(selection), hurry=hurry):
            self._module.note("the module did not answer the order to stop.")
        elif not hurry:
            self._relay.see_out()
        self._relay.supervisor.stop_module(self._module)

    def _answered(self) -> None:
        if self._startup is None:
            self._startup = self._module.tree.cpu_seconds()
            self._module.tree.sample_memory()


class ForeignSelector(_Foreign):
    def __init__(
        self, plan: Plan, role: Role, supervisor: Supervisor, log: Path, trace: TextIO | None
    ) -> None:
        super().__init__(plan, role, supervisor, log, trace)
        self._values = ForeignValues(
            shift(plan.settings.objective_offset, plan.problem, len(plan.signs)), self._dialect
        )
        self._module.hint = lambda: self._values.complaint("pass --objective-offset")

    def select(self, pair: int, newcomers: Rows) -> Selection:
        rows, first = unsealed(newcomers).without_variables(), self._startup is None
        selection = self._relay.select(pair, self._values(rows), first=first)
        self._answered()
        self._members, _ = survivors(admit(self._members, rows), selection)
        return selection

    def archive(self, pair: int) -> Population:
        assert self._members is not None
        return self._members


class ForeignVariator(_Foreign):
    """Its evaluations are the rows that it writes."""

    def __init__(
        self, plan: Plan, role: Role, supervisor: Supervisor, log: Path, trace: TextIO | None
    ) -> None:
        super().__init__(plan, role, supervisor, log, trace)
        self._tally = Tally()
        if plan.sizes().parents != plan.sizes().offspring:
            self._module.hint = lambda: _SIZE_RULE if self._startup is None else ""

    def start(self, pair: int) -> Population:
        rows = self.vary(pair, None)
        if rows is None:
            raise self.failure("stopped before it wrote ini")
        self._answered()
        return rows

    def vary(self, pair: int, selection: Answer | None) -> Population | None:
        chosen = None if selection is None else unsealed(selection)
        if chosen is not None and self._members is not None:
            self._members, _ = survivors(self._members, chosen)
        rows = self._relay.vary(pair, chosen)
        if rows is None:
            # A module may also take its leave properly because it has met an error.
            if status := self._relay.see_out():
                raise self.failure(describe_exit(status))
            return None
        self._tally = self._relay.pairs[pair][0].count(self._tally, rows)
        self._members = admit(self._members, rows)
        return rows

    def tally(self) -> Tally:
        return self._tally

    def elitist_front(self) -> None:
        return None

    def finished_evaluations(self) -> float:
        return self.tally().evaluations

    def evaluations(self) -> None:
        return None

    def front(self, ids: Indices | None) -> Solutions | None:
        if self._members is None:
            return None
        return Solutions(best_front(self._members if ids is None else self._members.among(ids)))


def shift(offset: tuple[float, ...] | None, problem: Problem | None, objectives: int) -> Vector:
    """Return what to add to the minimised objectives so that none is negative, where known."""
    if offset is not None:
        return np.resize(offset, objectives)
    if problem is None or problem.ideal is None:
        return np.zeros(objectives)
    lowest = problem.ideal * problem.signs
    return np.where(np.isfinite(lowest) & (lowest < 0), -lowest, 0)
