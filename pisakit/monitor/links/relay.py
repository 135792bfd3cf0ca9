"""The monitor's half of the PISA exchange, with any module that runs as a process."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TextIO

from pisakit.errors import PisakitError
from pisakit.monitor.supervision.module import Module
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import turns
from pisakit.protocol.exchange import DATA_FILES, Exchange
from pisakit.protocol.foreign import SHORT
from pisakit.protocol.parameters import Dialect
from pisakit.protocol.private import PrivateExchange
from pisakit.protocol.states import Sta

# How long a file may lack its END after the state has said that it is ready.
_PATIENCE = 1.0
STOP_SECONDS = 10.0
HURRIED_SECONDS = 0.3


class Relay:
    """The files of one side, with a BASE for each pair. They are `private` with our own hosts."""

    module: Module

    def __init__(
        self, supervisor: Supervisor, role: str, trace: TextIO | None, *, private: bool = False
    ) -> None:
        self.supervisor = supervisor
        self._private = private
        self._role = role
        self.stop_state = Sta.STOP_SELECTOR if role == "selector" else Sta.STOP_VARIATOR
        self._trace = trace
        self._opened = time.monotonic()
        self._uncleared: tuple[Exchange, tuple[str, ...]] | None = None
        self.pairs: list[tuple[Exchange, Sizes]] = []

    def open(self, sizes: Sizes, dialect: Dialect, state: Sta) -> str:
        """Lay out the next pair's files, whatever an earlier run left there. Return their BASE."""
        base = f"{self.supervisor.folder}/{self._role[0]}{len(self.pairs)}_"
        kind = PrivateExchange if self._private else Exchange
        exchange = kind(base, patience=_PATIENCE, trace=self._tracer(len(self.pairs)))
        self.pairs.append((exchange, sizes))
        exchange.write_cfg(sizes, dialect)
        exchange.clear(*DATA_FILES, "cnt")
        exchange.write_state(state)
        self.supervisor.waiter.watch(base + "sta", held_open=self._private)
        return base

    def pass_on(self, pair: int, given: Sta, texts: Sequence[bytes]) -> list[bytes]:
        """Hand our own module the files of a turn, and return those of its answer, all unread."""
        exchange, _ = self._turn(pair)
        found = self.supervisor.wait_for(turns.unread_turn(exchange, given, texts), self.module)
        if isinstance(found, Sta):
            raise self.module.failure("stopped before the run was over")
        self._clear_soon(exchange, *turns.TURNS[given].answer_files)
        return found

    def select(self, pair: int, newcomers: Population, *, first: bool) -> Selection:
        """Hand a foreign selector ini or var, and return its answer."""
        exchange, sizes = self._turn(pair)
        look = turns.selector_turn(exchange, sizes, newcomers, first=first, number=SHORT)
        found = self.supervisor.wait_for(look, self.module)
        if isinstance(found, Sta):
            self.see_out()
            raise self.module.failure("stopped before the run was over")
        self._clear_soon(exchange, "sel", "arc")
        return found

    def vary(self, pair: int, selection: Selection | None) -> Population | None:
        """Hand a foreign variator sel and arc and return var, or await ini. `None` if it stops."""
        exchange, sizes = self._turn(pair)
        found = self.supervisor.wait_for(
            turns.variator_turn(exchange, sizes, selection), self.module
        )
        if isinstance(found, Sta):
            return None
        self._clear_soon(exchange, "ini" if selection is None else "var")
        return found

    def stop(self, selection: Selection | None, *, hurry: bool) -> bool:
        """Order the stop state, and tell whether the module obeyed."""
        if self.module.exchange is None:
            return True
        with suppress(PisakitError):
            look = turns.order(self.module.exchange, self.stop_state, selection)
            self.supervisor.wait_for(look, self.module, HURRIED_SECONDS if hurry else STOP_SECONDS)
            return True
        return False

    def see_out(self, seconds: float = 1.0) -> int | None:
        """Give a module that has stopped time for its last words. Return its status if it exits."""
        module = self.module
        self.supervisor.stop_module(module)
        if not module.child.await_end(seconds):
            return None
        module.tree.cpu_seconds()
        return module.child.end()

    def close(self) -> None:
        self._uncleared = None
        for exchange, _ in self.pairs:
            exchange.close()

    def _turn(self, pair: int) -> tuple[Exchange, Sizes]:
        self._clear()
        self.module.exchange = self.pairs[pair][0]
        return self.pairs[pair]

    def _clear_soon(self, exchange: Exchange, *kinds: str) -> None:
        """Clear files while the other side works or, at the latest, before this side's turn."""
        self._uncleared = exchange, kinds
        self.supervisor.deferred.append(self._clear)

    def _clear(self) -> None:
        if self._uncleared is not None:
            (exchange, kinds), self._uncleared = self._uncleared, None
            exchange.clear(*kinds)

    def _tracer(self, pair: int) -> Callable[[str, str, bytes], None] | None:
        trace = self._trace
        if trace is None:
            return None

        def record(action: str, kind: str, data: bytes) -> None:
            side = f"{self._role} {pair}" if pair else self._role
            way = "to" if action == "wrote" else "from"
            elapsed = time.monotonic() - self._opened
            text = data.decode(errors="backslashreplace").rstrip("\n")
            trace.write(f"# {elapsed:.6f} s: {kind} {way} the {side}\n{text}\n")

        return record
