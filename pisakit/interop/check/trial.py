"""What the trials of both roles share: launching a module, and watching what it does."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar, NamedTuple, TypeVar

from pisakit.errors import PisakitError
from pisakit.monitor.links.commands import ForeignCommand
from pisakit.monitor.links.relay import Relay
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol import formats
from pisakit.protocol.exchange import DATA_FILES, Exchange
from pisakit.protocol.parameters import Dialect
from pisakit.protocol.states import Sta
from pisakit.system.processes import describe_exit

T = TypeVar("T")

_POLL = 0.01
# Long enough for a module to look at sta several times.
_IDLE_SECONDS = 0.15


class Rule(NamedTuple):
    stage: str
    text: str
    test: Callable[[], object]
    # The rules after it cannot be tried on a module that breaks it.
    essential: bool = False


class Trial:
    """One module at a time. A rule uses the one that is running, or launches another."""

    role: ClassVar[str]
    exchange: Exchange

    def __init__(
        self, command: ForeignCommand, sizes: Sizes, supervisor: Supervisor, timeout: float
    ) -> None:
        self.sizes = sizes
        self.running = False
        # Those alive in the present run, if there is one.
        self.pool: Population | None = None
        self._command = command
        self._supervisor = supervisor
        self._timeout = timeout
        self._relay = Relay(supervisor, self.role, None)
        self._announced_early = False
        apisa = sizes.constraints or (self.role == "selector" and command.dialect == "apisa")
        self._dialect: Dialect = "apisa" if apisa else "classic"
        command.divert_output(supervisor.folder / "output.txt")

    def rules(self) -> list[Rule]:
        raise NotImplementedError

    def launch(self, state: Sta) -> None:
        self.end()
        base = self._relay.open(self.sizes, self._dialect, state)
        self.exchange = self._relay.pairs[-1][0]
        words = self._command.words(base, _POLL)
        log = self._supervisor.folder / f"{len(self._relay.pairs)}.log"
        module = self._supervisor.launch(self.role, self._command.name, words, log, self._timeout)
        module.exchange, self._relay.module, self.running = self.exchange, module, True

    def end(self) -> None:
        self._supervisor.release(keep_hosts=False)
        self.running, self.pool = False, None

    def failure(self, cause: str) -> PisakitError:
        return self._relay.module.failure(cause)

    def stopped(self, cause: str) -> PisakitError:
        """Return the error for a module that has announced its end, once it has said why."""
        status = self._relay.see_out()
        return self.failure(describe_exit(status) if status else cause)

    def wait_for(self, look: Callable[[], T | None]) -> T:
        return self._supervisor.wait_for(look, self._relay.module)

    def answer(
        self, look: Callable[[], Selection | Population | Sta | None], ready: Sta
    ) -> Selection | Population | Sta:
        """Await the answer to a turn, noting whether the state `ready` came before its files."""

        def watchful() -> Selection | Population | Sta | None:
            announced = self.exchange.read_state() == ready
            found = look()
            self._announced_early |= announced and found is None
            return found

        return self.wait_for(watchful)

    def finishes_files_first(self) -> None:
        if self._announced_early:
            raise self.failure("changed the state while a file was still being written")

    def expect(self, given: Sta, answer: Sta) -> None:
        self.exchange.write_state(given)
        self.wait_for(lambda: self.exchange.read_state() == answer or None)

    def expect_cleared(self, *kinds: str) -> None:
        for kind in kinds:
            if self.exchange.read(kind).split()[:1] != [formats.CLEARED]:
                raise self.failure(f"did not replace the contents of {kind} with 0")

    def expect_idle(self, *states: bytes | None) -> None:
        """Show it each of these contents of sta, or no sta. It must neither answer nor die."""
        for state in states:
            before = self._contents() | {"sta": state or b""}
            if state is None:
                Path(self.exchange.base + "sta").unlink()
            else:
                self.exchange.write("sta", state)
            time.sleep(_IDLE_SECONDS)
            shown = f"state {state.decode()}" if state else "an empty or missing sta"
            if self._relay.module.child.has_ended():
                raise self.failure(f"{describe_exit(self._relay.see_out() or 0)} on {shown}")
            if changed := [kind for kind, data in self._contents().items() if data != before[kind]]:
                raise self.failure(f"wrote {' and '.join(changed)} on {shown}, not its turn")

    def expect_exit(self) -> None:
        """Require a module that has announced its end to exit, and with status 0."""
        status = self._relay.see_out(self._timeout)
        if status != 0:
            raise self.failure("did not exit" if status is None else describe_exit(status))
        self.end()

    def _contents(self) -> dict[str, bytes]:
        return {kind: self.exchange.read(kind) for kind in (*DATA_FILES, "sta")}
