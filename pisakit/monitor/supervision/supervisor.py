"""The processes of a run, the folder in which they meet, and waiting for them with a way out."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

from pisakit.errors import PisakitError
from pisakit.monitor.supervision.channel import Channel
from pisakit.monitor.supervision.child import Child
from pisakit.monitor.supervision.exchange_folder import is_fit, make_exchange_folder
from pisakit.monitor.supervision.module import Module
from pisakit.protocol.waiting import Waiter
from pisakit.system.process_groups import Group
from pisakit.system.processes import describe_exit

T = TypeVar("T")

_CHECK_SECONDS = 0.1
_FALLBACK_POLL = 0.01
_EXIT_SECONDS = 5.0


class Supervisor:
    """Starts and supervises module processes. Our own hosts serve run after run until `close`.

    Nothing starts until it is needed, so a run in one process costs nothing here.
    """

    def __init__(self) -> None:
        self._place: tuple[Path, Group] | None = None
        self.waiter = Waiter(_FALLBACK_POLL)
        self._hosts: dict[str, tuple[Child, Channel]] = {}
        self._modules: list[Module] = []
        self._watched: list[Module] = []
        self._next_check = 0.0
        # Called while a module is busy and nobody waits for us, at least a few times a second.
        self.on_idle: Callable[[], None] = lambda: None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    @property
    def folder(self) -> Path:
        """A folder that only this user can enter: in RAM if possible, its path short and plain."""
        return self._guarded_place()[0]

    def host(
        self, role: str, name: str, log: Path, timeout: float | None, home: Path | None
    ) -> tuple[Module, bool]:
        """Return our host process for a role, and whether it has only just started.

        Given a `home`, a new one is a fresh interpreter that starts in that folder.
        """
        if role in self._hosts and self._hosts[role][0].has_ended():
            self._end_host(role)
        fresh = role not in self._hosts
        if fresh:
            self._guarded_place()  # the guard must be there before the host
            ours, theirs = Channel.pair()

            def tidy() -> None:
                for channel in (ours, *(channel for _, channel in self._hosts.values())):
                    channel.close()

            child = Child.ours("pisakit.monitor.links.host", theirs.fileno(), [role], tidy, home)
            theirs.close()
            self._hosts[role] = self._guard(child), ours
        child, channel = self._hosts[role]
        self.waiter.listen(channel.fileno())
        return self._watch(Module(role, name, child, log, timeout, channel)), fresh

    def launch(
        self, role: str, name: str, words: list[str], log: Path, timeout: float | None
    ) -> Module:
        """Start a foreign module."""
        try:
            child = Child.foreign(words, log)
        except OSError as error:
            raise PisakitError(f"The {role} ({name}) cannot start: {error.strerror}.") from None
        return self._watch(Module(role, name, self._guard(child), log, timeout))

    def wait_for(
        self, look: Callable[[], T | None], module: Module, limit: float | None = None
    ) -> T:
        """Return what `look` finds; raise if any module fails, or this one is silent too long."""
        limit = limit or module.timeout
        started = time.monotonic()
        self.waiter.progress()
        while (found := look()) is None:
            if module not in self._watched:
                raise module.death or module.failure("is no longer running")
            now = time.monotonic()
            if limit is not None and now - started > limit:
                self.stop_module(module)
                raise module.failure(f"gave no answer within {limit:g} s (see --module-timeout)")
            self.on_idle()
            if now >= self._next_check:
                self._next_check = now + _CHECK_SECONDS
                ended = self._check()
                # Its last act may have been to answer.
                if ended is not None and (ended is not module or look() is None):
                    raise self._death(ended)
            for descriptor in self.waiter.wait():
                self._receive(descriptor)
        return found

    def stop_module(self, module: Module) -> None:
        """Stop watching a module. It runs on until `release` or `close`."""
        if module in self._watched:
            self._watched.remove(module)
            if module.channel is not None:
                self.waiter.ignore(module.channel.fileno())

    def release(self, *, keep_hosts: bool) -> None:
        """End a run's foreign modules, and our hosts too unless they are fit for another."""
        for module in self._modules:
            self.stop_module(module)
            if module.channel is None or not keep_hosts:
                module.child.kill()
        for module in self._modules:
            if module.channel is None:
                self._reap(module.child)
        for role in [] if keep_hosts else list(self._hosts):
            self._end_host(role)
        self._modules.clear()
        self.on_idle = lambda: None

    def leave_unfit_folder(self) -> bool:
        """Between runs, give up a folder that has vanished or is full, and return True if so."""
        if self._place is None or is_fit(self._place[0]):
            return False
        self.close()
        return True

    def close(self) -> None:
        self.release(keep_hosts=False)
        if self._place is not None:
            # The guard goes last, in case we are killed meanwhile.
            shutil.rmtree(self._place[0], ignore_errors=True)
            self._place[1].end(search=False)
        self.waiter.close()
        self._place, self.waiter = None, Waiter(_FALLBACK_POLL)

    def _watch(self, module: Module) -> Module:
        self._modules.append(module)
        self._watched.append(module)
        return module

    def _check(self) -> Module | None:
        for module in self._watched:
            module.tree.sample_memory()
        return next((module for module in self._watched if module.child.has_ended()), None)

    def _receive(self, descriptor: int) -> None:
        module = next(m for m in self._watched if m.channel and m.channel.fileno() == descriptor)
        assert module.channel is not None
        try:
            message = module.channel.receive()
        except (EOFError, OSError):
            raise self._death(module) from None
        if "error" in message:
            raise (
                PisakitError(message["error"])
                if message["plain"]
                else module.failure(message["error"])
            )
        module.reply = message

    def _death(self, module: Module) -> PisakitError:
        self.stop_module(module)
        # A host's channel closes a moment before it has a status.
        module.child.await_end(0.5)
        module.tree.cpu_seconds()
        module.death = module.failure(describe_exit(self._reap(module.child)))
        return module.death

    def _end_host(self, role: str) -> None:
        child, channel = self._hosts.pop(role)
        channel.close()
        try:
            # An interpreter leaves by itself, running the exit handlers of the user's code.
            child.await_end(0 if child.is_fork else _EXIT_SECONDS)
        finally:
            self._reap(child)

    def _guard(self, child: Child) -> Child:
        self._guarded_place()[1].follow(child.pid)
        return child

    def _reap(self, child: Child) -> int:
        child.kill()
        self._guarded_place()[1].unfollow(child.pid)
        return child.end()

    def _guarded_place(self) -> tuple[Path, Group]:
        self._place = self._place or make_exchange_folder()
        return self._place
