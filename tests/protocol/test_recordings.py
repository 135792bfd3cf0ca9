"""Every recorded exchange of the original modules, replayed through our loops."""

import numpy as np
import pytest

from pisakit.pareto.ids import Selection, admit, survivors
from pisakit.pareto.population import Population
from pisakit.protocol.exchange import Exchange, Tally
from pisakit.protocol.loops import SelectorLoop, VariatorLoop
from pisakit.protocol.parameters import read_parameters
from pisakit.selectors.side import SelectorSide

PAIRS = ["dtlz-nsga2", "dtlz-hype", "dtlz-ibea", "lotz2-spea2", "knapsack-femo", "lotz-semo"]
APISA = ["apisa-nsga2", "apisa-spea2"]


def numbers(data):
    return [float(token) for token in data.split()[:-1]]


class Recording:
    """Plays either module by giving the recorded answers, and holds the other to its own."""

    def __init__(self, folder, exchange):
        def messages(*kinds):
            return [p.read_bytes() for p in sorted(folder.glob("0*")) if p.name[4:] in kinds]

        exchange.write("cfg", messages("cfg")[0])
        self.sizes = exchange.read_cfg()[0]
        self.turns = list(
            zip(messages("ini", "var"), messages("sel"), messages("arc"), strict=True)
        )
        self.turn = 0
        self.archive = self.concluded = None

    def rows(self):
        width = 1 + self.sizes.objectives
        table = np.reshape(
            numbers(self.turns[self.turn][0])[1:], (-1, width + self.sizes.constraints)
        )
        return Population.of(table[:, 1:width], -table[:, width:], ids=table[:, 0].astype(int))

    def selection(self):
        return Selection(*(np.array(numbers(ids)[1:], int) for ids in self.turns[self.turn][1:]))

    def select(self, newcomers):
        np.testing.assert_equal(newcomers.state(), self.rows().state())
        self.archive = survivors(admit(self.archive, newcomers), self.selection())[0]
        return self.selection()

    start = rows

    def vary(self, selection):
        np.testing.assert_equal(selection, self.selection())
        if self.turn + 1 == len(self.turns):
            return None
        self.turn += 1
        return self.rows()

    def tally(self):
        return Tally()

    def conclude(self, selection):
        self.concluded = selection


def observed(exchange):
    firsts = [exchange.read(kind).split()[:1] for kind in ("sta", "ini", "var", "sel", "arc")]
    return [first[0].decode() if first else "-" for first in firsts]


@pytest.mark.parametrize("pair", PAIRS + APISA)
def test_the_selector_loop_reads_and_writes_what_the_original_did(recordings, tmp_path, pair):
    exchange = Exchange(f"{tmp_path}/")
    recording = Recording(recordings / pair, exchange)
    loop = SelectorLoop(exchange, lambda sizes: recording)
    assert len(recording.turns) > 1
    for turn, (rows, sel, arc) in enumerate(recording.turns):
        recording.turn = turn
        kind, state = ("var", b"3") if recording.turn else ("ini", b"1")
        exchange.write(kind, rows)
        exchange.write("sta", state)
        assert loop.step()
        written = [exchange.read(name).split() for name in ("sta", kind, "sel", "arc")]
        assert written == [[b"2"], [b"0"], sel.split(), arc.split()]


@pytest.mark.parametrize("pair", PAIRS + APISA)
def test_the_variator_loop_reads_and_writes_what_the_original_did(recordings, tmp_path, pair):
    exchange = Exchange(f"{tmp_path}/")
    recording = Recording(recordings / pair, exchange)
    loop = VariatorLoop(exchange, lambda sizes: recording)
    loop.announce()
    for turn, (rows, sel, arc) in enumerate(recording.turns):
        assert loop.step()
        assert numbers(exchange.read("var" if turn else "ini")) == numbers(rows)
        for kind, data in (("sel", sel), ("arc", arc), ("sta", b"2")):
            exchange.write(kind, data)
    assert loop.step() and loop.step() and loop.finished
    np.testing.assert_equal(recording.concluded, recording.selection())


@pytest.mark.parametrize("pair", PAIRS)
def test_both_loops_pass_through_the_recorded_states(recordings, tmp_path, pair):
    exchange = Exchange(f"{tmp_path}/")
    recording = Recording(recordings / pair, exchange)
    variator = VariatorLoop(exchange, lambda sizes: recording)
    selector = SelectorLoop(exchange, lambda sizes: recording)
    variator.announce()
    seen = []
    while not selector.finished:
        assert variator.step() or selector.step()
        seen.append(observed(exchange))
    table = (recordings / pair / "states.tsv").read_text().replace("missing", "0")
    lines = [line.split("\t") for line in table.splitlines()]
    assert [row for row in seen if row[0] not in "46"] == [[row[0], *row[2:6]] for row in lines[1:]]


@pytest.mark.parametrize("pair", APISA)
def test_our_selectors_keep_the_same_archives_under_constraints(recordings, tmp_path, pair):
    recording = Recording(recordings / pair, Exchange(f"{tmp_path}/"))
    side = SelectorSide(pair.removeprefix("apisa-"), {}, recording.sizes, np.random.default_rng(1))
    for turn in range(len(recording.turns)):
        recording.turn = turn
        assert set(side.select(recording.rows()).archive) == set(recording.selection().archive)


def test_every_shipped_parameter_file_is_read(recordings):
    files = list((recordings / "params").iterdir())
    assert files
    for path in files:
        lines = [line.split(None, 1) for line in path.read_text().splitlines() if line.strip()]
        assert read_parameters(path) == {key.lower(): value.strip() for key, value in lines}
