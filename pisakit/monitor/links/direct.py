"""Our modules as plain objects: in the monitor's process with `--in-process`, or in their own."""

import time

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.evaluator import Evaluator
from pisakit.evaluation.recording import RecordingEvaluator
from pisakit.monitor.links import Answer, Rows, Solutions, Usage
from pisakit.monitor.plan import Plan
from pisakit.monitor.supervision.resources import Descendants, reaped_seconds
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.protocol.exchange import Tally
from pisakit.protocol.private import unsealed
from pisakit.selectors import SELECTORS
from pisakit.selectors.side import SelectorSide
from pisakit.storage.state import State
from pisakit.system.startup import STARTUP
from pisakit.variators.asynchronous import AsynchronousSide
from pisakit.variators.base import ArchivingVariator, Elitist
from pisakit.variators.side import VariatorSide, variator_class


class _Stopwatch:
    """Sums this process's CPU time inside `with`, keeping start-up apart as `loading`."""

    def __init__(self) -> None:
        self.total = 0.0
        self.loading = 0.0

    def __enter__(self) -> None:
        self._started, self._loaded = time.process_time(), STARTUP.cpu_seconds

    def __exit__(self, *failure: object) -> None:
        self.total += time.process_time() - self._started
        self.loading += STARTUP.cpu_seconds - self._loaded


class DirectSelectors:
    """One selector for each pair."""

    def __init__(self, plan: Plan) -> None:
        assert plan.settings.selector is not None
        self._plan = plan
        self._name = plan.settings.selector
        self._sides: list[SelectorSide] = []
        # The CPU time of the programs that a plug-in has run. Our own selectors run none.
        self.children_seconds = 0.0
        self.is_plugin = self._name not in SELECTORS.built_in
        self.stopwatch = _Stopwatch()

    def select(self, pair: int, newcomers: Rows) -> Selection:
        before = reaped_seconds() if self.is_plugin else 0.0
        with self.stopwatch:
            selection = self._side(pair).select(unsealed(newcomers))
        if self.is_plugin:
            self.children_seconds += reaped_seconds() - before
        return selection

    def archive(self, pair: int) -> Population:
        archive = self._sides[pair].archive
        assert archive is not None
        return archive

    def cpu_seconds(self) -> float:
        return self.usage().cpu

    def usage(self) -> Usage:
        own = self.stopwatch.total - self.stopwatch.loading
        return Usage(own + self.children_seconds, self.stopwatch.loading)

    def state(self) -> State:
        return {"sides": [side.state() for side in self._sides]}

    def restore(self, state: State) -> None:
        for pair, saved in enumerate(state["sides"]):
            self._side(pair).restore(saved)

    def failure(self, cause: str) -> PisakitError:
        return PisakitError(f"The selector ({self._name}) {cause}.")

    def finish(self, selection: Answer | None, *, hurry: bool) -> None:
        pass

    def _side(self, pair: int) -> SelectorSide:
        if pair == len(self._sides):
            plan = self._plan
            options, rng = plan.options("selector", pair), plan.rng("selector", pair)
            self._sides.append(SelectorSide(self._name, options, plan.sizes(pair), rng))
        return self._sides[pair]


class DirectVariators:
    """One variator for each pair, sharing an evaluator and any elitist archive."""

    def __init__(self, plan: Plan) -> None:
        settings = plan.settings
        assert plan.problem is not None and settings.variator is not None
        self._plan = plan
        self._name = settings.variator
        self._sides: list[VariatorSide] = []
        self._latest = 0
        # A host's workers are measured from outside, with the rest of its tree.
        self._helpers = Descendants() if settings.in_process else None
        self.stopwatch = _Stopwatch()
        self.evaluator = plan.evaluator()
        self._asynchronous: dict[int, AsynchronousSide] = {}

    def start(self, pair: int) -> Population:
        with self.stopwatch:
            given = self.begin() if pair == 0 else None
            return self._runner(pair).start(given)

    def begin(self) -> Matrix | None:
        """Give pair 0 the known points, and return the starting points that it must evaluate."""
        start, known = self._plan.settings.start, self._plan.known
        given = np.array(start) if start else None
        return given if known is None else self.side(0).know(known, given)

    def vary(self, pair: int, selection: Answer) -> Population:
        with self.stopwatch:
            return self._runner(pair).vary(unsealed(selection))

    def tally(self) -> Tally:
        return tally_of(self.evaluator, self._sides[self._latest] if self._sides else None)

    def finished_evaluations(self) -> float:
        return self.evaluator.count + len(self.evaluator.waiting)

    def evaluations(self) -> Evaluations | None:
        evaluator = self.evaluator
        return evaluator.evaluations() if isinstance(evaluator, RecordingEvaluator) else None

    def front(self, ids: Indices | None, others: Population | None = None) -> Solutions | None:
        """`others` have been counted, but no selector has seen them."""
        parts = [part for part in (self.solutions(ids), others) if part is not None]
        if isinstance(self.evaluator, RecordingEvaluator):
            return Solutions(*self.evaluator.front(parts))
        return Solutions(best_front(Population.joined(parts))) if parts else None

    def elitist_front(self) -> Population | None:
        if self._elitist is None:
            return None
        objectives, violations = self._elitist.objective_values()
        ids, no_variables = np.arange(len(objectives)), np.empty((len(objectives), 0))
        return Population(ids, no_variables, objectives, violations[:, None], violations)

    def solutions(self, ids: Indices | None = None) -> Population | None:
        if self._elitist is not None:
            return self._elitist.population()
        pool = self._sides[0].pool if self._sides else None
        return pool if pool is None or ids is None else pool.among(ids)

    def cpu_seconds(self) -> float:
        return self.usage().cpu

    def usage(self) -> Usage:
        helpers = starting = 0.0
        if self._helpers is not None:
            starting = self.evaluator.dispatcher.pool.startup_seconds
            helpers = max(self._helpers.cpu_seconds() - starting, 0)
        own = self.stopwatch.total - self.stopwatch.loading
        evaluation = min(self.evaluator.cpu_seconds, own)
        return Usage(own + helpers, self.stopwatch.loading + starting, evaluation + helpers)

    def state(self) -> State:
        return {
            "sides": [side.state() for side in self._sides],
            "evaluator": self.evaluator.state(),
            "elitist": None if self._elitist is None else self._elitist.state(),
        }

    def restore(self, state: State) -> None:
        for pair, saved in enumerate(state["sides"]):
            self.side(pair).restore(saved)
        self.evaluator.restore(state["evaluator"])
        if self._elitist is not None:
            self._elitist.restore(state["elitist"])

    def failure(self, cause: str) -> PisakitError:
        return PisakitError(f"The variator ({self._name}) {cause}.")

    def finish(self, selection: Answer | None, *, hurry: bool) -> None:
        self.evaluator.close()

    def side(self, pair: int) -> VariatorSide:
        if pair == len(self._sides):
            plan = self._plan
            options, rng = plan.options("variator", pair), plan.rng("variator", pair)
            elitist = self._elitist if pair else self._multistart_archive()
            self._sides.append(
                VariatorSide(self._name, options, plan.sizes(pair), self.evaluator, rng, elitist)
            )
        self._latest = pair
        return self._sides[pair]

    def _runner(self, pair: int) -> VariatorSide | AsynchronousSide:
        side = self.side(pair)
        if not self._plan.settings.asynchronous:
            return side
        assert isinstance(self.evaluator, RecordingEvaluator)
        if pair not in self._asynchronous:
            self._asynchronous[pair] = AsynchronousSide(side, self.evaluator)
        return self._asynchronous[pair]

    @property
    def _elitist(self) -> Elitist | None:
        return self._sides[0].elitist if self._sides else None

    def _multistart_archive(self) -> Elitist | None:
        """Return an archive for a multistart whose variator brings none of its own."""
        problem = self.evaluator.problem
        brings_own = issubclass(variator_class(self._name), ArchivingVariator)
        if brings_own or not self._plan.settings.multistart:
            return None
        from pisakit.pareto.archive import ElitistArchive

        return ElitistArchive(problem.objectives, problem.variables, problem.constraints)


def tally_of(counts: Evaluator, side: VariatorSide | None = None) -> Tally:
    return Tally(
        counts.count,
        counts.failures,
        counts.first_error,
        counts.exhausted,
        side is not None and bool(side.variator.converged),
        side is not None and side.is_used_up,
        len(counts.waiting),
        counts.waiting_failures,
        counts.dispatcher.busy_share,
    )
