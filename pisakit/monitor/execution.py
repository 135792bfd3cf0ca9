"""Execute a plan, from launch to results: its links, limits on time, and checkpoints."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from pisakit.errors import PisakitError, explain, users_traceback
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.log import LOG_NAME
from pisakit.evaluation.log_reading import deferred_log
from pisakit.monitor.connecting import connect
from pisakit.monitor.generations import GenerationLoop
from pisakit.monitor.links import SelectorLink, VariatorLink
from pisakit.monitor.links.direct import DirectVariators
from pisakit.monitor.plan import Plan
from pisakit.monitor.records.costs import RunCosts
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.history import History
from pisakit.monitor.records.result import Result, RunFailed, summarise
from pisakit.monitor.settings import SEARCH
from pisakit.monitor.supervision.blas import one_blas_thread
from pisakit.monitor.supervision.interrupts import GRACE_SECONDS, Interrupts
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.dominance import best_front
from pisakit.protocol.exchange import Tally
from pisakit.storage.state import State
from pisakit.system.cancellation import Cancelled, clear_cancellation, raise_if_cancelled
from pisakit.system.startup import imports_as_startup

_PROGRESS_SECONDS = 0.1
_CPU_CHECK_SECONDS = 0.02
_HISTORY_SECONDS, _HISTORY_SHARE = 1.0, 0.1
# A shorter run is cheaper to repeat than a wait for the disk is worth.
_DURABLE_AFTER_SECONDS = 5.0
_SLOW_SAVE_SECONDS = 3.0


class Progress(NamedTuple):
    generations: int
    evaluations: float
    # Of the limit that is nearest, if any can be foreseen.
    share: float | None
    igd: float | None


# Gets the result so far after each generation. A true answer stops the run.
Callback: TypeAlias = Callable[[Result], object]


class _CallbackFailed(Exception):
    """Its cause is what the callback raised."""


def execute(
    plan: Plan,
    folder: RunFolder | None = None,
    *,
    checkpoint: State | None = None,
    supervisor: Supervisor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    callback: Callback | None = None,
    cpu_before: float | None = None,
    extendable: bool = True,
) -> Result:
    """Run a plan to its end, in a folder that the caller has claimed.

    Ctrl-C and SIGTERM end it with the `stop_reason` "interrupted" or "terminated". A failure raises
    `RunFailed` once the results so far are written. A given `supervisor` keeps its processes for
    the next run. A run that is not `extendable` writes no checkpoint once it has finished.
    """
    plan = plan if folder is None else replace(plan, folder=folder.path)
    run_costs = RunCosts(time.process_time() if cpu_before is None else cpu_before)
    with ExitStack() as stack:
        interrupts = stack.enter_context(Interrupts())
        stack.enter_context(one_blas_thread())
        stack.enter_context(imports_as_startup())
        supervisor = supervisor or stack.enter_context(Supervisor())
        trace = None
        if folder is not None:
            folder.write_summary(summarise(plan, Tally(), 0, None))
            if plan.settings.trace:
                file = (folder.path / "trace.txt").open("a", buffering=1, encoding="utf-8")
                trace = stack.enter_context(file)
        sound = False
        try:
            links = connect(plan, folder, supervisor, trace)
            run_costs.open(*links)
            execution = _Execution(plan, folder, links, run_costs, interrupts, on_progress)
            supervisor.on_idle = execution.use_idle_time
            if on_progress is not None and isinstance(links[1], DirectVariators):
                links[1].evaluator.on_progress = execution.show_progress
            result = execution.run(checkpoint, callback, extendable=extendable)
            sound = execution.is_whole
        finally:
            supervisor.release(keep_hosts=sound)
    return result


class _Execution:
    def __init__(
        self,
        plan: Plan,
        folder: RunFolder | None,
        links: tuple[SelectorLink, VariatorLink],
        run_costs: RunCosts,
        interrupts: Interrupts,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._plan = plan
        self._folder = folder
        self._selectors, self._variators = links
        self._run_costs = run_costs
        self._interrupts = interrupts
        self._on_progress = on_progress
        self._loop = GenerationLoop(plan, *links)
        self._history = History(plan.problem)
        # Adds the history's next row, which waits until a module is busy.
        self._pending_row: Callable[[], None] | None = None
        # The evaluations, with those of a generation under way.
        self._finished: float = 0
        self._cpu_seconds = 0.0
        self._shown = self._cpu_checked = 0.0
        self._saved = time.monotonic()
        self._saving_took = self._history_took = 0.0
        # False from the start of a generation to its end: its state then cannot be saved.
        self.is_whole = True

    @property
    def _evaluations(self) -> float:
        return self._loop.tally.evaluations

    def run(
        self, checkpoint: State | None, callback: Callback | None, *, extendable: bool
    ) -> Result:
        failure: BaseException | None = None
        message = None
        try:
            try:
                reason = self._generate(checkpoint, callback)
            except _CallbackFailed as error:  # between generations, so the run can be saved
                reason, failure, message = "failed", error.__cause__, str(error)
            finally:
                self._interrupts.disarm()
                clear_cancellation()
            if extendable or self._interrupts.reason:
                self._save()
        except Cancelled:
            reason = self._interrupts.reason or "interrupted"
        except KeyboardInterrupt:
            if self._interrupts.reason:  # a user who insists, and will not wait for results
                raise
            reason = "interrupted"  # raised by the function, or by a signal handler of its own
        except Exception as error:
            reason, failure, message, self.is_whole = "failed", error, explain(error), False
        result = self._conclude(reason, message)
        if message:
            if self._folder is not None and len(result.objectives):
                message += f"\nThe results so far are in {self._folder.path}."
            cause = None if isinstance(failure, PisakitError) else failure
            raise RunFailed(message, result) from cause
        return result

    def use_idle_time(self) -> None:
        self._add_pending_row()
        self.show_progress()

    def show_progress(self) -> None:
        if self._on_progress is None or time.monotonic() - self._shown < _PROGRESS_SECONDS:
            return
        self._shown = time.monotonic()
        settings = self._plan.settings
        self._finished = max(self._finished, self._variators.finished_evaluations())
        limits = (
            (self._finished, settings.evaluations),
            (self._loop.generations, settings.generations),
            (self._run_costs.wall_seconds(), settings.wall_seconds),
            (self._cpu_seconds, settings.cpu_seconds),
        )
        share = max((used / limit for used, limit in limits if limit), default=None)
        igd = self._history.rows[-1][-1] if self._history.rows else None
        self._on_progress(Progress(self._loop.generations, self._finished, share, igd))

    def _generate(self, checkpoint: State | None, callback: Callback | None) -> str:
        """Run generations until there is a reason to stop, and return it."""
        if checkpoint is not None:
            self._loop.restore(checkpoint["run"])
            self._history.restore(checkpoint["history"])
            self._run_costs.restore(checkpoint["costs"])
        settings = self._plan.settings
        if settings.wall_seconds is not None:
            limit, costs = settings.wall_seconds, self._run_costs
            self._interrupts.cancel_after(lambda: limit - costs.wall_seconds(), "wall_seconds")
        while not (reason := self._stop_reason()):
            if self._folder is not None and self._loop.started:
                self._note_history()
                if self._interrupts.reason:  # a large front takes a while
                    continue
            started, spent = time.monotonic(), self._evaluations
            self.is_whole, self._interrupts.armed = False, True
            self._loop.step()
            raise_if_cancelled()
            self.is_whole, self._interrupts.armed = True, False
            took = time.monotonic() - started
            if self._folder is not None and self._is_time_to_save(took, self._evaluations - spent):
                self._save()
            self.show_progress()
            if callback is not None and (reason := self._call_back(callback)):
                break
        return reason

    def _call_back(self, callback: Callback) -> str | None:
        """Show the callback the result so far, and return a reason to stop if it gives one."""
        summary = summarise(self._plan, self._loop.tally, self._loop.generations, None)
        front, extras = self._loop.solutions()
        result = Result.of(self._plan, front, summary, extras)
        self._interrupts.armed = True
        try:
            return "callback" if callback(result) else None
        except (KeyboardInterrupt, Cancelled):
            return self._interrupts.reason or "interrupted"
        except Exception as error:
            shown = users_traceback(error)
            raise _CallbackFailed(f"The callback raised an error:\n{shown}") from error
        finally:
            self._interrupts.armed = False

    def _log(self) -> Callable[[], Evaluations] | None:
        """Return what gives every evaluation, also once the run is over."""
        plan = self._plan
        if not plan.has_log or plan.problem is None:
            return None
        if plan.folder is None:
            evaluations = self._variators.evaluations()
            # Unlike a lambda, this lets the result be pickled.
            return None if evaluations is None else partial(copy, evaluations)
        path, problem = plan.folder / LOG_NAME, plan.problem
        return deferred_log(path, problem.schema, problem.outputs.names)

    def _stop_reason(self) -> str | None:
        settings = self._plan.settings
        if settings.target is not None and self._loop.started:
            with self._run_costs.checking_target():
                if self._loop.has_reached(settings.target):
                    return "target"
        reason = self._loop.stop_reason() or self._interrupts.reason
        if reason or not self._loop.started:
            return reason
        if (
            settings.wall_seconds is not None
            and self._run_costs.wall_seconds() >= settings.wall_seconds
        ):
            return "wall_seconds"
        if (
            settings.cpu_seconds is None
            or time.monotonic() - self._cpu_checked < _CPU_CHECK_SECONDS
        ):
            return None
        self._cpu_checked, self._cpu_seconds = time.monotonic(), self._run_costs.cpu_seconds()
        return "cpu_seconds" if self._cpu_seconds >= settings.cpu_seconds else None

    def _is_time_to_save(self, took: float, spent: float) -> bool:
        settings = self._plan.settings
        # A generation this slow would be dropped by Ctrl-C, and one cut short by the budget cannot
        # be continued. Either way the run goes on from the checkpoint before it.
        may_be_dropped = took > max(GRACE_SECONDS / 2, 20 * self._saving_took)
        nears_budget = self._evaluations + 2 * spent > (settings.evaluations or math.inf)
        may_be_cut = self._loop.spends_freely and (nears_budget or self._loop.generations == 0)
        # A checkpoint of gigabytes must not take most of the run's time.
        pause = 10 * self._saving_took if self._saving_took > _SLOW_SAVE_SECONDS else 0
        is_due = time.monotonic() - self._saved >= max(settings.checkpoint_seconds, pause)
        return may_be_dropped or may_be_cut or is_due

    def _save(self) -> None:
        settings, problem = self._plan.settings, self._plan.problem
        if self._folder is None or problem is None or settings.selector is None:
            return
        if not self._loop.started or self._loop.tally.exhausted:
            return
        self._add_pending_row()
        started = time.monotonic()
        costs = self._run_costs.costs()
        state = {"run": self._loop.state(), "history": self._history.state(), "costs": costs}
        state["search"] = {name: getattr(settings, name) for name in SEARCH}
        state["done"] = {"evaluations": self._evaluations, "generations": self._loop.generations}
        durable = costs["wall_seconds"] > _DURABLE_AFTER_SECONDS
        self._folder.write_checkpoint(state, problem, durable=durable)
        self._saved = time.monotonic()
        self._saving_took = self._saved - started

    def _note_history(self) -> None:
        self._add_pending_row()
        if not self._history.is_due(self._evaluations):
            return
        wall, cpu = self._run_costs.wall_seconds(), self._run_costs.cpu_seconds()
        # Filtering tens of thousands of points costs as much as selecting among them.
        if self._history_took > _HISTORY_SECONDS + _HISTORY_SHARE * cpu:
            return
        row, members = (self._loop.generations, self._evaluations, wall, cpu), self._loop.members()
        self._pending_row = lambda: self._history.add(*row, best_front(members), rough=True)
        if self._plan.settings.in_process:
            self._add_pending_row()

    def _add_pending_row(self) -> None:
        if self._pending_row is not None:
            add, self._pending_row, started = self._pending_row, None, time.process_time()
            add()
            self._history_took += time.process_time() - started

    def _conclude(self, reason: str, error: str | None) -> Result:
        try:
            tally = self._variators.tally()
            front, extras = self._loop.solutions()
            log = self._log()
            costs = self._run_costs.costs()
        finally:
            for link in (self._selectors, self._variators):
                with suppress(PisakitError):
                    link.finish(self._loop.selection, hurry=not self.is_whole)
        summary = summarise(self._plan, tally, self._loop.generations, reason) | costs
        summary |= {"error": error, "workers_busy": tally.busy_share}
        if self._folder is None:
            return Result.of(self._plan, front, summary, extras, log)
        self._add_pending_row()
        if len(front):
            cpu = sum(costs["cpu_seconds"].values())
            self._history.add(
                summary["generations"], summary["evaluations"], costs["wall_seconds"], cpu, front
            )
        summary["igd"] = self._history.rows[-1][-1] if self._history.rows else None
        result = Result.of(self._plan, front, summary, extras, log)
        self._folder.write_result(result, self._history)
        return result
