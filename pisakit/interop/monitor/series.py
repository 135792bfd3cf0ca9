"""The runs of a series: reset, seed, relay, record, and at the end stop both modules."""

import json
import sys
import time
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pisakit.errors import PisakitError, ProtocolError, UsageError
from pisakit.interop.monitor import outputs
from pisakit.interop.monitor.peers import Peer
from pisakit.interop.monitor.seeds import variator_seeds
from pisakit.monitor.links.relay import HURRIED_SECONDS, STOP_SECONDS
from pisakit.monitor.supervision.resources import own_peak_memory
from pisakit.options import build_options, option
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection, admit, survivors
from pisakit.pareto.population import Population
from pisakit.protocol import turns
from pisakit.protocol.exchange import Tally
from pisakit.protocol.foreign import ForeignValues
from pisakit.protocol.parameters import has_seed, read_parameters, with_seed
from pisakit.protocol.states import Sta
from pisakit.protocol.waiting import Waiter
from pisakit.storage.state import State
from pisakit.storage.text_files import read_text, write_atomically

_COSTS_FORMAT = 1
# The original monitor passes on seven digits. With the same ones, a selector chooses the same.
_FORWARDED = "%E"


class Arguments(NamedTuple):
    variator_parameters: str
    variator_base: str
    selector_parameters: str
    selector_base: str
    monitor_parameters: str
    out_base: str
    poll: float


@dataclass(frozen=True)
class _MonitorFile:
    seed: int = option(1, "", at_least=-(2**31), at_most=2**31 - 1)
    numberofruns: int = option(1, "", at_least=1, at_most=2**31 - 1)
    numberofgenerations: int = option(0, "After the first population", at_least=0)
    outputtype: Literal["all", "online", "offline"] = option("all", "")
    outputset: int = option(0, "Record every so many generations; 0: the last only", at_least=0)
    debug: int = option(0, "Print progress unless 0")


class Series:
    """Checks all that it is given before it touches the modules' files."""

    def __init__(self, arguments: Arguments, timeout: float) -> None:
        self._arguments = arguments
        self._file = _read_monitor_file(Path(arguments.monitor_parameters))
        waiter = Waiter(arguments.poll)
        self._variator = variator = Peer("variator", arguments.variator_base, waiter, timeout)
        self._selector = selector = Peer("selector", arguments.selector_base, waiter, timeout)
        variator.other, selector.other = selector, variator
        _check_sides(variator, selector)
        self._peers = {"selector": selector, "variator": variator}
        self._selection: Selection | None = None
        self._startup: dict[str, float | None] = {}
        self._runs: list[State] = []

    def run(self) -> None:
        """Make all the runs. However that ends, the modules are told to stop."""
        self._describe()
        reason, error = "interrupted", None
        try:
            for seed in islice(variator_seeds(self._file.seed), self._file.numberofruns):
                self._write_costs(None, None)
                self._one_run(seed)
            reason = "generations"
        except PisakitError as failure:
            reason, error = "failed", str(failure)
            raise PisakitError(
                f"{error}\n{len(self._runs)} of {self._file.numberofruns} runs are whole. "
                f"What was recorded is in {self._arguments.out_base}.*"
            ) from None
        finally:
            try:
                self._write_costs(reason, error)
            finally:
                self._stop(HURRIED_SECONDS if reason == "failed" else STOP_SECONDS)

    def _describe(self) -> None:
        arguments = self._arguments
        files = {
            "monParameter": arguments.monitor_parameters,
            "varCommonParameter": arguments.variator_base + "cfg",
            "varParameter": arguments.variator_parameters,
            "selCommonParameter": arguments.selector_base + "cfg",
            "selParameter": arguments.selector_parameters,
        }
        outputs.write_description(
            Path(arguments.out_base + ".txt"),
            f"{' '.join(arguments[:-1])} {arguments.poll:g}",
            {section: Path(name) for section, name in files.items()},
        )

    def _one_run(self, seed: int) -> None:
        self._reset()
        seeded = self._reseed(seed)
        started, before = time.monotonic(), self._cpu_seconds()
        self._startup = self._startup or before
        variator, file = self._variator, self._file
        variator.exchange.clear("ini", "var", "cnt")
        variator.exchange.write_state(Sta.START)
        values = ForeignValues(np.zeros(variator.sizes.objectives), self._selector.dialect)
        self._selector.hint = lambda: values.complaint("shift them in the variator")
        offline = outputs.OfflineFront(variator.sizes.objectives)
        archive, tally = None, Tally()
        for generation in range(file.numberofgenerations + 1):
            newcomers, pool = self._vary(archive, generation)
            tally = variator.exchange.count(tally, newcomers)
            archive = self._select(values(newcomers), pool, first=generation == 0)
            if file.outputtype == "offline":
                offline.add(newcomers.objectives[newcomers.violations == 0])
            self._record(generation, archive, offline)
        after = self._cpu_seconds()
        self._runs.append(
            {
                "seed": seed if seeded else None,
                "generations": file.numberofgenerations,
                "evaluations": tally.evaluations,
                "failed_evaluations": tally.failed_evaluations,
                "wall_seconds": time.monotonic() - started,
                "cpu_seconds": {role: _rise(before[role], after[role]) for role in after},
            }
        )

    def _reset(self) -> None:
        variator, selector = self._variator, self._selector
        orders = {variator: turns.order(variator.exchange, Sta.RESET_VARIATOR, self._selection)}
        # APISA's nsga2 aborts on a reset before its first run.
        if self._runs or selector.dialect == "classic":
            orders[selector] = turns.order(selector.exchange, Sta.RESET_SELECTOR)
        else:
            selector.exchange.write_state(Sta.START)
            selector.identify()
        self._selection = None
        for peer, look in orders.items():
            if peer.wait_for(look) not in (Sta.VARIATOR_RESET, Sta.SELECTOR_RESET):
                raise peer.failure("stopped when it was asked to reset")
        selector.exchange.clear("sel", "arc")

    def _reseed(self, seed: int) -> bool:
        path = Path(self._arguments.variator_parameters)
        text = read_text(path)
        if has_seed(text):
            write_atomically(path.resolve(), with_seed(text, seed))
        elif not self._runs:
            print(f"pisakit: {path} has no line 'seed N', so runs may be alike.", file=sys.stderr)
        return has_seed(text)

    def _vary(self, archive: Population | None, generation: int) -> tuple[Population, Population]:
        """Return ini or var, and all who are then alive."""
        peer = self._variator
        found = peer.wait_for(turns.variator_turn(peer.exchange, peer.sizes, self._selection))
        if isinstance(found, Sta):
            last = self._file.numberofgenerations
            raise peer.failure(
                f"stopped before generation {generation} of {last}. If it has a maxgen, that "
                f"must be at least {last + 1}"
            )
        peer.exchange.clear("var" if generation else "ini")
        try:
            return found, admit(archive, found)
        except ProtocolError as error:
            raise peer.failure(f"broke the protocol: {error}") from None

    def _select(self, newcomers: Population, pool: Population, *, first: bool) -> Population:
        peer = self._selector
        found = peer.wait_for(
            turns.selector_turn(
                peer.exchange, peer.sizes, newcomers, first=first, number=_FORWARDED
            )
        )
        if isinstance(found, Sta):
            raise peer.failure("stopped before the run was over")
        peer.exchange.clear("sel", "arc")
        try:
            survivors(pool, found)
        except ProtocolError as error:
            raise peer.failure(f"broke the protocol: {error}") from None
        self._selection = found
        # Oldest first, as in the original's files, whatever the order of arc.
        return pool.among(found.archive)

    def _record(self, generation: int, archive: Population, offline: outputs.OfflineFront) -> None:
        file = self._file
        if file.debug:
            print(f"run {len(self._runs) + 1}, generation {generation}", flush=True)
        if generation % file.outputset if file.outputset else generation < file.numberofgenerations:
            return
        if file.outputtype == "offline":
            points = offline.points()
        else:
            members = archive if file.outputtype == "all" else best_front(archive)
            points = members.without_failures().objectives
        path = Path(f"{self._arguments.out_base}.{generation}")
        outputs.write_block(path, points, first=not self._runs)

    def _stop(self, seconds: float) -> None:
        stops = {self._selector: Sta.STOP_SELECTOR, self._variator: Sta.STOP_VARIATOR}
        for peer, state in stops.items():
            # An order that nobody takes would end the next module to start there.
            with suppress(PisakitError):
                if peer.may_be_running():
                    peer.wait_for(turns.order(peer.exchange, state, self._selection), seconds)

    def _cpu_seconds(self) -> dict[str, float | None]:
        sides = {role: peer.cpu_seconds() for role, peer in self._peers.items()}
        return sides | {"monitor": time.process_time()}

    def _write_costs(self, reason: str | None, error: str | None) -> None:
        peaks = {role: peer.peak_memory() for role, peer in self._peers.items()}
        costs = {
            "format": _COSTS_FORMAT,
            "stop_reason": reason,
            "error": error,
            "startup_cpu_seconds": self._startup,
            "peak_memory_bytes": peaks | {"monitor": own_peak_memory()},
            "runs": self._runs,
        }
        write_atomically(
            Path(self._arguments.out_base + ".json"), json.dumps(costs, indent=2) + "\n"
        )


def _read_monitor_file(path: Path) -> _MonitorFile:
    parameters = read_parameters(path)
    file = build_options(_MonitorFile, parameters, f"{path}:")
    for field in fields(file):
        if field.name not in parameters and field.name != "debug":
            raise UsageError(f"{path}: expected a line for '{field.name}'.")
    return file


def _check_sides(variator: Peer, selector: Peer) -> None:
    cfgs = [Path(peer.exchange.base + "cfg") for peer in (variator, selector)]
    if len({Path(peer.exchange.base + "sta").resolve() for peer in (variator, selector)}) == 1:
        raise UsageError("VBASE and SBASE must differ: the monitor stands between the two.")
    # A classic selector gets penalties in place of constraints.
    compared = 4 if selector.dialect == "classic" else 5
    if astuple(variator.sizes)[:compared] != astuple(selector.sizes)[:compared]:
        raise UsageError(f"{cfgs[0]} and {cfgs[1]} must give the same sizes.")


def _rise(before: float | None, after: float | None) -> float | None:
    return None if after is None else after - (before or 0.0)
