"""The selector loop and the variator loop, which serve every algorithm."""

import time
from collections.abc import Callable
from typing import Protocol

from pisakit.errors import ProtocolError
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import formats
from pisakit.protocol.exchange import DATA_FILES, Exchange, Tally
from pisakit.protocol.states import Sta
from pisakit.protocol.waiting import Waiter


class Selecting(Protocol):
    def select(self, newcomers: Population) -> Selection: ...


class Varying(Protocol):
    def start(self) -> Population: ...

    def vary(self, selection: Selection) -> Population | None:
        """Return the offspring, or `None` when the run is finished."""

    def tally(self) -> Tally: ...

    def conclude(self, selection: Selection | None) -> None:
        """Write the results, given the selector's last answer if it has not been consumed."""


class SelectorLoop:
    """Answers the selector's states. `begin` makes the selector anew for each run."""

    def __init__(self, exchange: Exchange, begin: Callable[[Sizes], Selecting]) -> None:
        self.exchange = exchange
        self.finished = False
        self._begin = begin
        self._run: tuple[Selecting, Sizes] | None = None

    def adopt(self) -> None:
        """Begin a run now, so that one restored from a checkpoint can go on without ini."""
        sizes, _ = self.exchange.read_cfg()
        self._run = self._begin(sizes), sizes

    def step(self) -> bool:
        """Act on the present state if it is ours, and tell whether anything was done."""
        state = self.exchange.read_state()
        match state:
            case Sta.INI_READY | Sta.VAR_READY:
                return self._select(state)
            case Sta.VARIATOR_STOPPED:
                self.exchange.write_state(Sta.STOP_SELECTOR)
            case Sta.STOP_SELECTOR:
                self.stop()
            case Sta.VARIATOR_RESET:
                self.exchange.write_state(Sta.RESET_SELECTOR)
            case Sta.RESET_SELECTOR:
                self._run = None
                self.exchange.write_state(Sta.SELECTOR_RESET)
            case _:
                return False
        return True

    def stop(self) -> None:
        self.finished = True
        self.exchange.write_state(Sta.SELECTOR_STOPPED)

    def _select(self, state: Sta) -> bool:
        kind = "ini" if state == Sta.INI_READY else "var"
        if state == Sta.INI_READY:
            self.adopt()
        if self._run is None:
            raise ProtocolError(f"{self.exchange.base}sta holds state 3 before any state 1")
        selector, sizes = self._run
        newcomers = self.exchange.read_rows(kind, sizes)
        if newcomers is None:
            return False
        self.exchange.clear(kind)
        try:
            selection = selector.select(newcomers)
        except ProtocolError as error:
            raise ProtocolError(f"{self.exchange.base}{kind}: {error}") from None
        self.exchange.write_selection(selection)
        self.exchange.advance(state, Sta.SELECTED)
        return True


class VariatorLoop:
    """Answers the variator's states. `begin` makes the variator anew for each run."""

    def __init__(
        self, exchange: Exchange, begin: Callable[[Sizes], Varying], number: str = formats.EXACT
    ) -> None:
        self.exchange = exchange
        self.finished = False
        self._begin = begin
        self._number = number
        self._run: tuple[Varying, Sizes] | None = None

    def announce(self) -> None:
        """Take over the files at launch, whatever an earlier run left in them."""
        self.exchange.write_state(Sta.START)
        self.exchange.clear(*DATA_FILES)

    def adopt(self) -> tuple[Varying, Sizes]:
        """Begin a run now, so that one restored from a checkpoint can go on without ini."""
        sizes, _ = self.exchange.read_cfg()
        self._run = self._begin(sizes), sizes
        return self._run

    def step(self) -> bool:
        """Act on the present state if it is ours, and tell whether anything was done."""
        match self.exchange.read_state():
            case Sta.START:
                variator, _ = self.adopt()
                self._send("ini", variator, variator.start())
                self.exchange.advance(Sta.START, Sta.INI_READY)
            case Sta.SELECTED:
                return self._vary()
            case Sta.SELECTOR_STOPPED:
                self.exchange.write_state(Sta.STOP_VARIATOR)
            case Sta.STOP_VARIATOR:
                self.stop()
            case Sta.RESET_VARIATOR:
                self._conclude()
                self.exchange.write_state(Sta.VARIATOR_RESET)
            case Sta.SELECTOR_RESET:
                self._conclude()
                self.exchange.write_state(Sta.START)
            case _:
                return False
        return True

    def stop(self) -> None:
        self.finished = True
        try:
            self._conclude()
        finally:
            self.exchange.write_state(Sta.VARIATOR_STOPPED)

    def _vary(self) -> bool:
        if self._run is None:
            # A selector that started first has answered an earlier run's files.
            self.announce()
            return True
        variator, sizes = self._run
        selection = self.exchange.read_selection(sizes)
        if selection is None:
            return False
        try:
            offspring = variator.vary(selection)
        except ProtocolError as error:
            raise ProtocolError(f"{self.exchange.base}sel and arc: {error}") from None
        if offspring is None:
            self.exchange.advance(Sta.SELECTED, Sta.STOP_VARIATOR)
        else:
            self.exchange.clear("sel", "arc")
            self._send("var", variator, offspring)
            self.exchange.advance(Sta.SELECTED, Sta.VAR_READY)
        return True

    def _send(self, kind: str, variator: Varying, rows: Population) -> None:
        self.exchange.write_rows(kind, rows, self._number)
        self.exchange.write_tally(variator.tally())

    def _conclude(self) -> None:
        if self._run is not None:
            (variator, sizes), self._run = self._run, None
            try:
                selection = self.exchange.read_selection(sizes)
            except ProtocolError:
                selection = None
            variator.conclude(selection)


def serve(loop: SelectorLoop | VariatorLoop, waiter: Waiter, timeout: float | None) -> None:
    """Run a loop to its end. Whatever ends it early, the peer is told that this side has gone."""
    waiter.watch(loop.exchange.base + "sta")
    active = time.monotonic()
    try:
        while not loop.finished:
            if loop.step():
                active = time.monotonic()
                waiter.progress()
            elif timeout is not None and time.monotonic() - active > timeout:
                raise ProtocolError(
                    f"The peer has not answered in {loop.exchange.base}sta for {timeout:g} s."
                )
            else:
                waiter.wait()
    finally:
        if not loop.finished:
            loop.stop()
