"""The rules that a variator must keep, each with the exchange that tries it."""

from collections.abc import Callable

import numpy as np

from pisakit.arrays import Indices
from pisakit.interop.check.trial import Rule, Trial
from pisakit.pareto.ids import Selection, admit, survivors
from pisakit.pareto.population import Population
from pisakit.protocol import turns
from pisakit.protocol.states import Sta


class VariatorTrial(Trial):
    """No run here has more than three var files, so the shortest shipped `maxgen`, 5, is enough."""

    role = "variator"

    def rules(self) -> list[Rule]:
        return [
            Rule(
                "start",
                "writes ini with alpha distinct IDs, then 1",
                self._starts,
                essential=True,
            ),
            Rule(
                "exchange",
                "answers 2 with lambda rows in var, then 3",
                self._exchanges,
                essential=True,
            ),
            Rule("exchange", "clears sel and arc", lambda: self.expect_cleared("sel", "arc")),
            Rule("exchange", "finishes its files before the state", self.finishes_files_first),
            Rule("exchange", "waits while the turn is not its own", self._waits),
            Rule("exchange", "takes repeats in sel, and an arc of one", self._takes_one),
            Rule("reset", "answers 8 with 9, however often, and 0 with a new ini", self._resets),
            Rule("ID reuse", "gives no ID that is in arc, whatever arc holds", self._spares_ids),
            Rule("reset", "answers 11 with 0 and a new ini", self._follows_reset),
            Rule("stop", "answers 4 with 5 and exits", lambda: self._stops(Sta.STOP_VARIATOR)),
            Rule("start", "overwrites the state of an earlier run", self._overwrites_state),
            Rule("stop", "answers 7 with 5 and exits", lambda: self._stops(Sta.SELECTOR_STOPPED)),
        ]

    def _starts(self) -> None:
        if not self.running:
            self.launch(Sta.START)
            self._take(None)

    def _exchanges(self) -> None:
        self._generation(lambda ids: ids[-self.sizes.population :])
        self._generation(lambda ids: ids[-self.sizes.population :])

    def _waits(self) -> None:
        self._starts()
        self.expect_idle(b"", b"1", b"3")

    def _takes_one(self) -> None:
        self._generation(lambda ids: ids[-1:])

    def _spares_ids(self) -> None:
        self._generation(lambda ids: ids[::-1])
        self._generation(lambda ids: np.sort(ids)[::2])
        self._generation(lambda ids: ids)

    def _resets(self) -> None:
        self._starts()
        for _ in range(3):
            self.expect(Sta.RESET_VARIATOR, Sta.VARIATOR_RESET)
        self.exchange.write_state(Sta.START)
        self._take(None)

    def _follows_reset(self) -> None:
        self._starts()
        self.expect(Sta.RESET_VARIATOR, Sta.VARIATOR_RESET)
        self.expect(Sta.SELECTOR_RESET, Sta.INI_READY)
        self._take(None)
        self._exchanges()

    def _overwrites_state(self) -> None:
        self.launch(Sta.VAR_READY)
        self.wait_for(lambda: self.exchange.read_state() not in (Sta.VAR_READY, None) or None)
        self._take(None)

    def _stops(self, state: Sta) -> None:
        self._starts()
        self.exchange.write_selection(self._selection(lambda ids: ids))
        self.expect(state, Sta.VARIATOR_STOPPED)
        self.expect_exit()

    def _generation(self, keep: Callable[[Indices], Indices]) -> None:
        self._starts()
        self._take(self._selection(keep))

    def _selection(self, keep: Callable[[Indices], Indices]) -> Selection:
        assert self.pool is not None
        archive = keep(self.pool.ids)
        return Selection(np.resize(archive, self.sizes.parents), archive)

    def _take(self, selection: Selection | None) -> None:
        """Await ini, or hand over a selection and await var."""
        look = turns.variator_turn(self.exchange, self.sizes, selection)
        rows = self.answer(look, Sta.INI_READY if selection is None else Sta.VAR_READY)
        if not isinstance(rows, Population):
            raise self.stopped("stopped by itself. If it has a maxgen, make that at least 5")
        self.exchange.clear("ini", "var")
        archive = None
        if selection is not None and self.pool is not None:
            archive = survivors(self.pool, selection)[0]
        self.pool = admit(archive, rows)
