"""The monitor's half of the PISA exchange, with any module that runs as a process."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TextIO, TypeVar

from pisakit.errors import PisakitError
from pisakit.monitor.supervision.module import Module
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import turns
from pisakit.protocol.exchange import DATA_FILES, Exchange, Tracer
from pisakit.protocol.foreign import SHORT
from pisakit.protocol.parameters import Dialect
from pisakit.protocol.private import PrivateExchange
from pisakit.protocol.states import Sta

T = TypeVar("T")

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
        self.pairs: list[tuple[Exchange, Sizes]] = []

    def open(self, sizes: Sizes, dialect: Dialect, state: Sta) -> str:
        """Lay out the next pair's files, whatever an earlier run left there. Return their BASE."""
        base = f"{self.supervisor.folder}/{self._role[0]}{len(self.pairs)}_"
        trace = self._tracer(len(self.pairs))
        if self._private:
            exchange: Exchange = PrivateExchange(base, sizes, trace=trace)
        else:
            exchange = Exchange(base, patience=_PATIENCE, trace=trace)
            self.supervisor.waiter.watch(base + "sta")
        self.pairs.append((exchange, sizes))
        exchange.write_cfg(sizes, dialect)
        exchange.clear(*DATA_FILES, "cnt")
        exchange.write_state(state)
        return base

    def pass_on(self, pair: int, given: Sta, texts: Sequence[bytes]) -> list[bytes]:
        """Hand our own module the files of a turn, and return those of its answer, all unread."""
        exchange, _ = self._turn(pair)
        found = self._await(turns.unread_turn(exchange, given, texts))
        if isinstance(found, Sta):
            raise self.module.failure("stopped before the run was over")
        return found

    def select(self, pair: int, newcomers: Population, *, first: bool) -> Selection:
        """Hand a foreign selector ini or var, and return its answer."""
        exchange, sizes = self._turn(pair)
        look = turns.selector_turn(exchange, sizes, newcomers, first=first, number=SHORT)
        found = self._await(look)
        if isinstance(found, Sta):
            self.see_out()
            raise self.module.failure("stopped before the run was over")
        exchange.clear("sel", "arc")
        return found

    def vary(self, pair: int, selection: Selection | None) -> Population | None:
        """Hand a foreign variator sel and arc and return var, or await ini. `None` if it stops."""
        exchange, sizes = self._turn(pair)
        found = self._await(turns.variator_turn(exchange, sizes, selection))
        if isinstance(found, Sta):
            return None
        exchange.clear("ini" if selection is None else "var")
        return found

    def stop(self, selection: Selection | None, *, hurry: bool) -> bool:
        """Order the stop state, and tell whether the module obeyed."""
        if self.module.exchange is None:
            return True
        with suppress(PisakitError):
            look = turns.order(self.module.exchange, self.stop_state, selection)
            self._await(look, HURRIED_SECONDS if hurry else STOP_SECONDS)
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
        for exchange, _ in self.pairs:
            exchange.close()

    def _turn(self, pair: int) -> tuple[Exchange, Sizes]:
        self.module.exchange = self.pairs[pair][0]
        return self.pairs[pair]

    def _await(self, look: Callable[[], T | None], limit: float | None = None) -> T:
        """Return the answer to a turn. A host is told of its turn, and tells when it is done."""
        module = self.module
        if module.channel is None:
            return self.supervisor.wait_for(look, module, limit)
        module.reply = None
        with suppress(ConnectionError):  # the wait tells how it died
            module.channel.hand_over()
        self.supervisor.wait_for(lambda: module.reply == {} or None, module, limit)
        if (found := look()) is None:
            raise module.failure("did not answer its turn")
        return found

    def _tracer(self, pair: int) -> Tracer | None:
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
