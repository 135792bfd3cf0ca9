"""A running module as the monitor sees it: its process, its costs, its log and its failures."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pisakit.errors import PisakitError, printable
from pisakit.monitor.supervision.channel import Channel
from pisakit.monitor.supervision.child import Child
from pisakit.monitor.supervision.resources import ProcessTree
from pisakit.protocol.exchange import Exchange
from pisakit.storage.state import State

_TAIL_BYTES = 2000
_TAIL_LINES = 10


class Module:
    """`channel` joins the monitor to one of our own hosts; a foreign module has none."""

    def __init__(
        self,
        role: str,
        name: str,
        child: Child,
        log: Path,
        timeout: float | None,
        channel: Channel | None = None,
    ) -> None:
        self.role = role
        self.name = name
        self.child = child
        self.timeout = timeout
        self.channel = channel
        self.tree = ProcessTree(child.pid)
        # The files of its latest turn, and the latest answer on its channel.
        self.exchange: Exchange | None = None
        self.reply: State | None = None
        # Kept, since it may be found during a wait whose errors do not end the run.
        self.death: PisakitError | None = None
        # Returns a likely cause of a failure, and the way out.
        self.hint: Callable[[], str] = lambda: ""
        self._log = log
        self._log_start = log.stat().st_size if channel is not None and log.exists() else 0

    def failure(self, cause: str) -> PisakitError:
        """Return the error that names the module, its state, the cause and its last words."""
        where = "while starting"
        if self.exchange is not None:
            where = f"in state {self.exchange.describe_state()}"
        message = f"The {self.role} ({self.name}), {where}, {cause.rstrip('.')}.{self.hint()}"
        tail = self._tail()
        return PisakitError(f"{message}\nThe end of its output:\n{tail}" if tail else message)

    def note(self, text: str) -> None:
        """Add a line of the monitor's to the module's log."""
        with suppress(OSError), self._log.open("a", encoding="utf-8") as log:
            print(f"pisakit: {text}", file=log)

    def _tail(self) -> str:
        try:
            with self._log.open("rb") as log:
                log.seek(max(self._log_start, log.seek(0, 2) - _TAIL_BYTES))
                text = log.read(_TAIL_BYTES).decode(errors="replace")
        except OSError:
            return ""
        lines = text.strip().splitlines()
        return "\n".join(f"  {printable(line)}" for line in lines[-_TAIL_LINES:])
