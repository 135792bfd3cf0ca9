"""The rules that a selector must keep, each with the exchange that tries it."""

import numpy as np

from pisakit.arrays import Indices
from pisakit.interop.check.trial import Rule, Trial
from pisakit.pareto.ids import Selection, admit, lowest_free_ids, survivors
from pisakit.pareto.population import Population
from pisakit.protocol import turns
from pisakit.protocol.foreign import SHORT
from pisakit.protocol.states import Sta

# Each level's points dominate all of the next. They are small, to lie inside any usual bound.
_BEST, _BETTER, _USUAL, _WORSE = 0.25, 1.25, 2.25, 3.25
_GENERATIONS = 5


class SelectorTrial(Trial):
    role = "selector"
    _unused_id = 0

    def rules(self) -> list[Rule]:
        return [
            Rule("start", "answers 1 with sel and arc, then 2", self._starts, essential=True),
            Rule("start", "clears ini", lambda: self.expect_cleared("ini")),
            Rule(
                "exchange",
                "answers 3 with distinct, living IDs in arc, and mu of them in sel",
                self._exchanges,
                essential=True,
            ),
            Rule("exchange", "clears var", lambda: self.expect_cleared("var")),
            Rule("exchange", "finishes its files before the state", self.finishes_files_first),
            Rule("exchange", "waits while the turn is not its own", self._waits),
            Rule("ID reuse", "takes a reused ID for a new individual", self._reuses_ids),
            Rule("reset", "answers 10 with 11, and forgets the run", self._forgets),
            Rule("reset", "answers 9 with 10 and 11", self._follows_reset),
            Rule("reset", "takes several resets before its first run", self._resets_at_launch),
            Rule("stop", "answers 6 with 7 and exits", lambda: self._stops(Sta.STOP_SELECTOR)),
            Rule("stop", "answers 5 with 7 and exits", lambda: self._stops(Sta.VARIATOR_STOPPED)),
        ]

    def _starts(self) -> None:
        if self.pool is None:
            self._begin(_USUAL)

    def _exchanges(self) -> None:
        self._starts()
        for _ in range(_GENERATIONS):
            self._generation(_USUAL)

    def _waits(self) -> None:
        self._starts()
        self.expect_idle(None, b"", b"0", b"2")

    def _reuses_ids(self) -> None:
        """Send dominating points under the IDs of poor ones that were dropped, then under new IDs.

        A selector need not keep the best, so it is wrong only if it tells the two apart.
        """
        self._starts()
        self._generation(_WORSE, self._new_ids())
        assert self.pool is not None
        recent = np.arange(self._unused_id)[::-1]
        dropped = recent[~np.isin(recent, self.pool.ids)][: self.sizes.offspring]
        reused = np.append(dropped, self._new_ids())[: self.sizes.offspring]
        keeps_reused = np.isin(dropped, self._generation(_BETTER, reused).archive).any()
        new = self._new_ids()
        keeps_new = np.isin(new, self._generation(_BEST, new).archive).any()
        if len(dropped) == len(reused) and keeps_new and not keeps_reused:
            raise self.failure(
                "dropped points that dominated its whole archive when they had the IDs of earlier, "
                "poor ones, but kept such points under new IDs. An ID is free once it has left arc"
            )

    def _follows_reset(self) -> None:
        self._starts()
        self._reset(Sta.VARIATOR_RESET)

    def _forgets(self) -> None:
        self._starts()
        self._generation(_BEST, self._new_ids())
        self._reset(Sta.RESET_SELECTOR)
        self._begin(_WORSE)
        self._generation(_WORSE)

    def _resets_at_launch(self) -> None:
        self.launch(Sta.START)
        for _ in range(3):
            self._reset(Sta.RESET_SELECTOR)
        self._starts()

    def _stops(self, state: Sta) -> None:
        self._starts()
        self.expect(state, Sta.SELECTOR_STOPPED)
        self.expect_exit()

    def _reset(self, state: Sta) -> None:
        self.expect(state, Sta.SELECTOR_RESET)
        self.pool = None

    def _begin(self, level: float) -> None:
        if not self.running:
            self.launch(Sta.START)
        self._unused_id = 0
        self._generation(level, np.arange(self.sizes.population))

    def _new_ids(self) -> Indices:
        return self._unused_id + np.arange(self.sizes.offspring)

    def _generation(self, level: float, ids: Indices | None = None) -> Selection:
        if ids is None:
            assert self.pool is not None
            ids = lowest_free_ids(self.pool.ids, self.sizes.offspring)
        self._unused_id = max(self._unused_id, int(ids.max()) + 1)
        rng = np.random.default_rng(ids)
        newcomers = Population.of(
            level + 0.5 * rng.random((len(ids), self.sizes.objectives)),
            np.full((len(ids), self.sizes.constraints), -1.0),
            ids=ids,
        )
        self.exchange.clear("sel", "arc")
        first = self.pool is None
        look = turns.selector_turn(self.exchange, self.sizes, newcomers, first=first, number=SHORT)
        selection = self.answer(look, Sta.SELECTED)
        if not isinstance(selection, Selection):
            raise self.stopped("stopped before the run was over")
        self.pool = survivors(admit(self.pool, newcomers), selection)[0]
        return selection
