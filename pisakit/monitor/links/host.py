"""The process in which one of our modules runs under the monitor, for run after run.

Populations and selections travel in the PISA files. What PISA has no words for (which run to
begin, checkpoints, the variables of the result) is asked for over a private channel, which also
tells each end when it is its turn.
"""

import os
import signal
import socket
import sys
import traceback
from contextlib import ExitStack, closing
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from pisakit.arrays import Indices
from pisakit.errors import PisakitError, ProtocolError, explain
from pisakit.evaluation.evaluations import Evaluations
from pisakit.monitor.links.backup import SolutionBackup
from pisakit.monitor.links.direct import DirectSelectors, DirectVariators
from pisakit.monitor.links.progress_file import progress_writer
from pisakit.monitor.plan import Plan, load_problem, parse_settings
from pisakit.monitor.supervision.blas import one_blas_thread
from pisakit.monitor.supervision.channel import Channel
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Tally
from pisakit.protocol.loops import SelectorLoop, VariatorLoop
from pisakit.protocol.private import PrivateExchange
from pisakit.registry import has_loaded_users_code
from pisakit.storage.state import State
from pisakit.system.cancellation import Cancelled, cancel, clear_cancellation
from pisakit.system.compile_notice import COMPILE_NOTICE
from pisakit.system.processes import die_with_parent, flush_open_files, name_process
from pisakit.system.startup import STARTUP, imports_as_startup

CANCEL = signal.SIGUSR1


class _SelectorOf(NamedTuple):
    """One pair's share of a side, in the form that its loop asks for."""

    side: DirectSelectors
    pair: int

    def select(self, newcomers: Population) -> Selection:
        return self.side.select(self.pair, newcomers)


class _VariatorOf(NamedTuple):
    side: DirectVariators
    pair: int

    def start(self) -> Population:
        return self.side.start(self.pair)

    def vary(self, selection: Selection) -> Population:
        return self.side.vary(self.pair, selection)

    def tally(self) -> Tally:
        return self.side.tally()

    def conclude(self, selection: Selection | None) -> None:
        """Write nothing: the monitor asks for the results."""


class Host:
    def __init__(self, role: str, channel: Channel) -> None:
        self._role = role
        self._channel = channel
        self._side: DirectSelectors | DirectVariators | None = None
        self._loops: list[SelectorLoop | VariatorLoop] = []
        self._run = ExitStack()
        self._at_work = False
        signal.signal(CANCEL, self._cancel)

    def serve(self) -> None:
        """Take turns and answer requests until the monitor closes the channel."""
        while True:
            try:
                request = self._channel.receive()
            except (EOFError, ConnectionError):
                return
            try:
                if request:
                    self._answer(request)
                else:
                    self._take_turn()
            except Cancelled:
                clear_cancellation()
            except Exception as error:
                self._loops.clear()
                self._channel.send(_complaint(error))

    def _take_turn(self) -> None:
        self._at_work = True
        try:
            for loop in self._loops:
                if not loop.finished and loop.step():
                    break
        finally:
            self._at_work = False
        self._channel.hand_over()
        self._keep_results()

    def _keep_results(self) -> None:
        """This comes after the turn has been handed over, so nobody waits for it."""
        if isinstance(self._side, DirectVariators):
            self._backup.offer(self._side.solutions)

    def _cancel(self, number: int, frame: FrameType | None) -> None:
        if self._at_work:
            self._at_work = False
            cancel()

    def _answer(self, request: State) -> None:
        value = getattr(self, f"_do_{request['do']}")(**request["with"])
        if isinstance(value, Population):
            value = value.table()
        self._channel.send({"number": request["number"], "value": value})

    def _do_begin(
        self,
        settings: State,
        selector_options: State,
        log: str,
        path: list[str],
        known: State | None,
        folder: str | None,
    ) -> None:
        sys.path += [entry for entry in path if entry not in sys.path]
        self._run.enter_context(one_blas_thread())
        self._run.enter_context(imports_as_startup())
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.close(output)
        if self._role == "selector":
            # It never loads the problem, so its options come with their signs already flipped.
            options = {f"selector.{name}": value for name, value in selector_options.items()}
            self._side = DirectSelectors(
                Plan(parse_settings(settings | {"options": options}), None)
            )
        else:
            whole = parse_settings(settings)
            plan = Plan(
                whole,
                load_problem(whole),
                known=None if known is None else Evaluations(**known),
                folder=None if folder is None else Path(folder),
            )
            self._side = DirectVariators(plan)
        self._startup_before = STARTUP.cpu_seconds

    def _do_open(self, base: str, sizes: State) -> None:
        side, pair = self._side, len(self._loops)
        exchange = self._run.enter_context(closing(PrivateExchange(base, Sizes(**sizes))))
        if isinstance(side, DirectSelectors):
            self._loops.append(SelectorLoop(exchange, lambda _: _SelectorOf(side, pair)))
        else:
            assert side is not None
            if pair == 0:
                self._backup = SolutionBackup(base)
                side.evaluator.on_progress = progress_writer(base, side.finished_evaluations)
            self._loops.append(VariatorLoop(exchange, lambda _: _VariatorOf(side, pair)))
        self._loops[-1].adopt()

    def _do_end(self) -> None:
        if self._side is not None:
            self._side.finish(None, hurry=False)
        is_ours = isinstance(self._side, DirectSelectors) and not self._side.is_plugin
        if has_loaded_users_code() and not is_ours:
            flush_open_files()
        self._side = None
        self._loops.clear()
        self._run.close()

    def _do_usage(self) -> tuple[float, float, float]:
        """Return the CPU time in start-up during this run, in evaluations, and starting workers."""
        loading = STARTUP.cpu_seconds - self._startup_before
        if not isinstance(self._side, DirectVariators):
            return loading, 0.0, 0.0
        evaluator = self._side.evaluator
        return loading, evaluator.cpu_seconds, evaluator.dispatcher.pool.startup_seconds

    def _do_state(self) -> State:
        assert self._side is not None
        return self._side.state()

    def _do_restore(self, state: State) -> None:
        assert self._side is not None
        self._side.restore(state)
        self._keep_results()

    def _do_archive(self, pair: int) -> Population:
        assert isinstance(self._side, DirectSelectors)
        return self._side.archive(pair)

    def _do_tally(self) -> Tally:
        assert isinstance(self._side, DirectVariators)
        return self._side.tally()

    def _do_elitist_front(self) -> Population | None:
        assert isinstance(self._side, DirectVariators)
        return self._side.elitist_front()

    def _do_front(self, ids: Indices | None) -> State | None:
        assert isinstance(self._side, DirectVariators)
        front = self._side.front(ids)
        return front and {"population": front.population.state(), "extras": front.extras}

    def _do_evaluations(self) -> State | None:
        assert isinstance(self._side, DirectVariators)
        evaluations = self._side.evaluations()
        return None if evaluations is None else evaluations.state()


def _complaint(error: Exception) -> State:
    """Return the message for the monitor. A `plain` one is about the user's input, not about us."""
    if isinstance(error, ProtocolError):
        return {"error": f"cannot go on: {error}", "plain": False}
    if not isinstance(error, PisakitError):
        traceback.print_exception(error)
    return {"error": explain(error), "plain": True}


def main(descriptor: int, role: str) -> None:
    die_with_parent(os.getppid())
    name_process(f"pisakit-{role[:3]}")
    COMPILE_NOTICE.kernels = f"the {role}'s kernels"
    COMPILE_NOTICE.terminal = os.fdopen(os.dup(2), "w")
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    Host(role, Channel(socket.socket(fileno=descriptor))).serve()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
