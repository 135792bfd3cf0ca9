"""Links to our own modules, each in a host process."""

import itertools
import sys
from contextlib import closing, suppress
from dataclasses import asdict, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TextIO

from pisakit.arrays import Indices
from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.monitor.links import Answer, Rows, Solutions, Usage
from pisakit.monitor.links.backup import read_backup
from pisakit.monitor.links.from_log import Logged, from_log
from pisakit.monitor.links.host import CANCEL
from pisakit.monitor.links.progress_file import read_progress
from pisakit.monitor.links.relay import Relay
from pisakit.monitor.plan import Plan, Role
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.options import option_values
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Tally
from pisakit.protocol.formats import format_ids, format_rows, parse_ids, parse_rows
from pisakit.protocol.parameters import own_dialect
from pisakit.protocol.private import Sealed
from pisakit.protocol.states import Sta
from pisakit.registry import has_loaded_users_code
from pisakit.storage.state import State

_REQUEST_NUMBERS = itertools.count()
_HURRIED_SECONDS = 0.7
_LEAP_SECONDS = 0.05


class _Hosted:
    def __init__(
        self, plan: Plan, role: Role, supervisor: Supervisor, log: Path, trace: TextIO | None
    ) -> None:
        self._plan = plan
        self._relay = Relay(supervisor, role, trace, private=True)
        settings = plan.settings
        # The user's model may have started threads or opened connections as it was loaded.
        home = plan.home if role == "variator" and has_loaded_users_code() else None
        self._module, fresh = supervisor.host(
            role, getattr(settings, role), log, settings.module_timeout, home
        )
        self._relay.module = self._module
        self._before = 0.0 if fresh else self._module.tree.own_seconds()
        self._ready: float | None = None
        self._reported = (0.0, 0.0, 0.0)
        self._reported_at = self._before
        self._at_work = False
        if not fresh:
            self._module.tree.forget_peak()
        # The answer is not awaited, so that both hosts get ready side by side.
        self._beginning = self._send(
            "begin",
            settings=option_values(settings),
            selector_options=plan.options("selector"),
            log=str(log.absolute()),
            path=[str(plan.home / entry) for entry in sys.path],
            known=plan.known.state() if plan.known is not None and role == "variator" else None,
            folder=None if plan.folder is None else str(plan.folder),
        )

    def cpu_seconds(self) -> float:
        tree = self._module.tree
        # Loading a kernel takes a leap of CPU time. Without one, the last report still holds.
        if tree.own_seconds() - self._reported_at > _LEAP_SECONDS:
            self._ask_for_report()
        return self._working() + self._helpers_working()

    def usage(self) -> Usage:
        self._ask_for_report()
        loading, evaluation, starting_workers = self._reported
        tree, working = self._module.tree, self._working()
        ready = tree.own_seconds() if self._ready is None else self._ready
        helpers = self._helpers_working()
        return Usage(
            working + helpers,
            ready - self._before + loading + starting_workers,
            min(evaluation, working) + helpers if self._module.role == "variator" else None,
            tree.sample_memory(),
        )

    def state(self) -> State:
        state: State = self._request("state")
        return state

    def restore(self, state: State) -> None:
        for pair in range(len(state["sides"])):
            self._open(pair, Sta.SELECTED if self._module.role == "selector" else Sta.VAR_READY)
        self._request("restore", state=state)

    def failure(self, cause: str) -> PisakitError:
        return self._module.failure(cause)

    def finish(self, selection: Answer | None, *, hurry: bool) -> None:
        with closing(self._relay), suppress(PisakitError):
            if not hurry:
                self._relay.stop(None, hurry=False)
            self._request("end")

    def _ask_for_report(self) -> None:
        with suppress(PisakitError):
            self._reported = self._request("usage")
        self._reported_at = self._module.tree.own_seconds()

    def _working(self) -> float:
        """Return the host's own CPU time since it was ready, start-up aside."""
        if self._ready is None:
            return 0.0
        return max(self._module.tree.own_seconds() - self._ready - self._reported[0], 0)

    def _helpers_working(self) -> float:
        return max(self._module.tree.helpers_seconds() - self._reported[2], 0)

    def _open(self, pair: int, state: Sta) -> None:
        if self._ready is None:
            self._await(self._beginning, None)
            self._ready = self._module.tree.own_seconds()
        sizes = self._plan.sizes(pair)
        base = self._relay.open(sizes, own_dialect(sizes), state)
        self._send("open", base=base, sizes=asdict(sizes))

    def _request(self, action: str, **arguments: object) -> Any:
        """Ask the host for something. One that was left at work must first give that up."""
        limit = _HURRIED_SECONDS if self._at_work else None
        if self._at_work and self._module.exchange is not None:
            self._module.exchange.write_state(self._relay.stop_state)
            self._module.child.signal(CANCEL)
        value = self._await(self._send(action, **arguments), limit)
        self._at_work = False
        return value

    def _population(self, action: str, **arguments: object) -> Population | None:
        table = self._request(action, **arguments)
        return None if table is None else Population.of_table(table, self._plan.sizes().objectives)

    def _send(self, action: str, **arguments: object) -> int:
        number = next(_REQUEST_NUMBERS)
        assert self._module.channel is not None
        with suppress(ConnectionError):  # the wait for the answer tells how it died
            self._module.channel.send({"number": number, "do": action, "with": arguments})
        return number

    def _await(self, number: int, limit: float | None) -> Any:
        def look() -> State | None:
            reply = self._module.reply
            return reply if reply and reply["number"] == number else None

        value = self._relay.supervisor.wait_for(look, self._module, limit)["value"]
        self._module.reply = None  # it may be large
        return value


class HostedSelector(_Hosted):
    def select(self, pair: int, newcomers: Rows) -> Sealed[Selection]:
        given = Sta.VAR_READY
        if pair == len(self._relay.pairs):
            self._open(pair, Sta.START)
            given = Sta.INI_READY
        texts = newcomers.texts if isinstance(newcomers, Sealed) else [format_rows(newcomers)]
        self._at_work = True
        answer = self._relay.pass_on(pair, given, texts)
        self._at_work = False
        return Sealed(answer, _parse_selection)

    def archive(self, pair: int) -> Population:
        archive = self._population("archive", pair=pair)
        assert archive is not None
        return archive


class HostedVariator(_Hosted):
    _tally = Tally()

    def start(self, pair: int) -> Sealed[Population]:
        self._open(pair, Sta.START)
        return self._rows(pair, Sta.START, [])

    def vary(self, pair: int, selection: Answer) -> Sealed[Population]:
        if isinstance(selection, Sealed):
            return self._rows(pair, Sta.SELECTED, selection.texts)
        return self._rows(pair, Sta.SELECTED, [format_ids(ids) for ids in selection])

    def tally(self) -> Tally:
        if self._at_work:
            try:
                self._tally = Tally(*self._request("tally"))
            except PisakitError:
                return self._tally if self._logged is None else self._logged.tally
        return self._tally

    def restore(self, state: State) -> None:
        super().restore(state)
        self._tally = Tally(*self._request("tally"))

    def elitist_front(self) -> Population | None:
        return self._population("elitist_front")

    def finished_evaluations(self) -> float:
        lately = read_progress(self._relay.pairs[0][0].base) if self._at_work else 0
        return max(self._tally.evaluations + self._tally.waiting, lately)

    def evaluations(self) -> Evaluations | None:
        with suppress(PisakitError):
            state = self._request("evaluations")
            return None if state is None else Evaluations(**state)
        return None

    def front(self, ids: Indices | None) -> Solutions | None:
        with suppress(PisakitError):
            front = self._request("front", ids=ids)
            return front and Solutions(Population(**front["population"]), front["extras"])
        if self._logged is not None:
            return self._logged.front
        if not self._relay.pairs:
            return None
        settings = self._plan.settings
        assert settings.objectives and settings.variables
        copy = read_backup(self._relay.pairs[0][0].base, settings.objectives, settings.variables)
        if copy is None:
            return None
        # The backup has the violations, but not each constraint's value.
        return Solutions(best_front(replace(copy, constraints=copy.constraints[:, :0])))

    @cached_property
    def _logged(self) -> Logged | None:
        return from_log(self._plan, self._tally)

    def _rows(self, pair: int, given: Sta, texts: list[bytes]) -> Sealed[Population]:
        exchange, sizes = self._relay.pairs[pair]
        self._at_work = True
        answer = self._relay.pass_on(pair, given, texts)
        tally = exchange.read_tally()
        assert tally is not None
        self._at_work, self._tally = False, tally
        count = sizes.population if given is Sta.START else sizes.offspring
        return Sealed(answer, partial(_parse_rows, count, sizes))


def _parse_rows(count: int, sizes: Sizes, texts: list[bytes]) -> Population:
    rows = parse_rows(texts[0], "var", count, sizes)
    assert rows is not None
    return rows


def _parse_selection(texts: list[bytes]) -> Selection:
    parents, archive = parse_ids(texts[0], "sel"), parse_ids(texts[1], "arc")
    assert parents is not None and archive is not None
    return Selection(parents, archive)
