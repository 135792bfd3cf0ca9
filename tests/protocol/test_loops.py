import threading
from pathlib import Path

import numpy as np
import pytest

from pisakit.errors import ProtocolError
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange, Tally
from pisakit.protocol.loops import SelectorLoop, VariatorLoop, serve
from pisakit.protocol.states import Sta
from pisakit.protocol.waiting import Waiter


class Algorithm:
    """Both sides of a run of one individual, which is replaced three times."""

    def __init__(self):
        self.events = []
        self.meanwhile = lambda: None

    def begin(self, sizes):
        self.events.append("begin")
        return self

    def select(self, newcomers):
        self.meanwhile()
        return Selection(newcomers.ids, newcomers.ids)

    def start(self):
        return Population.of(np.ones((1, 2)))

    def vary(self, selection):
        self.meanwhile()
        return None if selection.archive[0] == 3 else self.start().with_ids(selection.archive + 1)

    def tally(self):
        return Tally(7)

    def conclude(self, selection):
        self.events.append(("conclude", selection and selection.archive.tolist()))


class Pair:
    def __init__(self, folder, **exchange_options):
        self.files = Exchange(f"{folder}/x_", **exchange_options)
        self.files.write_cfg(Sizes(1, 1, 1, 2), "classic")
        self.selecting, self.varying = Algorithm(), Algorithm()
        self.selector = SelectorLoop(self.files, self.selecting.begin)
        self.variator = VariatorLoop(self.files, self.varying.begin)
        self.variator.announce()

    def states(self, steps):
        """Return the states that follow, with both sides taking turns."""
        seen = []
        loops = (self.variator, self.selector)
        while len(seen) < steps and any(loop.step() for loop in loops if not loop.finished):
            seen.append(self.files.read_state())
        return seen


@pytest.fixture
def pair(tmp_path):
    return Pair(tmp_path)


def test_a_run_ends_in_the_normal_stop_and_leaves_its_last_archive(pair):
    assert pair.states(99) == [1, 2, 3, 2, 3, 2, 3, 2, 4, 5, 6, 7]
    assert pair.varying.events == ["begin", ("conclude", [3])]
    assert pair.files.read("arc") == b"1\n3\nEND\n"
    assert pair.files.read_tally() == Tally(7)


@pytest.mark.parametrize(
    ("order", "following"),
    [(4, [5, 6, 7]), (6, [7, 4, 5]), (8, [9, 10, 11, 0, 1, 2, 3]), (10, [11, 0, 1, 2, 3])],
)
@pytest.mark.parametrize("steps_before", range(4))
def test_a_stop_or_reset_written_by_others_is_obeyed_at_any_time(
    pair, order, following, steps_before
):
    pair.states(steps_before)
    pair.files.write_state(Sta(order))
    assert pair.states(len(following)) == following
    assert pair.selector.finished == pair.variator.finished == (order < 8)
    if order >= 8:
        assert pair.files.read("var").split()[1] == b"1"


@pytest.mark.parametrize("state", Sta)
def test_each_state_is_answered_by_one_side_alone(pair, state):
    pair.files.write_state(state)
    idle = pair.selector if state in (0, 2, 4, 7, 8, 11) else pair.variator
    assert not idle.step()
    assert pair.files.read_state() == state


@pytest.mark.parametrize(("side", "steps", "order"), [("selecting", 1, 6), ("varying", 2, 8)])
def test_an_order_given_during_a_turn_is_not_overwritten(pair, side, steps, order):
    pair.states(steps)
    getattr(pair, side).meanwhile = lambda: pair.files.write_state(Sta(order))
    assert pair.states(1) == [order]


def test_a_reader_that_has_one_digit_cannot_get_the_second_of_a_later_state(pair):
    pair.files.write_state(Sta.VARIATOR_RESET)
    with Path(pair.files.base + "sta").open("rb", buffering=0) as reader:
        assert reader.read(1) == b"9"
        assert pair.states(1) == [10]
        assert reader.read(1) == b""


def test_a_half_written_file_is_waited_for(pair):
    pair.states(1)
    whole = pair.files.read("ini")
    for end in range(len(whole) - 1):
        pair.files.write("ini", whole[:end])
        assert not pair.selector.step()
    pair.files.write("ini", whole)
    assert pair.states(1) == [2]


def test_a_file_that_stays_half_written_is_given_up(tmp_path):
    pair = Pair(tmp_path, patience=0.05)
    pair.states(1)
    pair.files.write("ini", b"3\n0 1 1\n")
    with pytest.raises(ProtocolError, match="x_ini, line 2: expected END"):
        serve(pair.selector, Waiter(0.01), None)
    assert pair.files.read_state() == 7


def test_a_malformed_file_ends_the_loop_and_the_peer_is_told(pair):
    pair.states(2)
    pair.files.write("sel", b"1\nzero\nEND")
    with pytest.raises(ProtocolError, match="x_sel, line 2: expected an ID"):
        serve(pair.variator, Waiter(0.01), None)
    assert pair.files.read_state() == 5


def test_a_silent_peer_is_given_up(pair):
    with pytest.raises(ProtocolError, match="has not answered"):
        serve(pair.selector, Waiter(0.01), 0.05)


def test_a_variator_starts_over_if_the_selector_has_answered_stale_files(pair):
    pair.files.write_state(Sta.SELECTED)
    assert pair.states(3) == [0, 1, 2]


@pytest.mark.parametrize("events", [True, False], ids=["events", "polling"])
def test_two_loops_serve_each_other(pair, events):
    loop = SelectorLoop(Exchange(pair.files.base), pair.selecting.begin)
    selector = threading.Thread(target=serve, args=(loop, Waiter(0.01, events=events), 60))
    selector.start()
    serve(pair.variator, Waiter(0.01, events=events), 60)
    selector.join()
    assert pair.varying.events[-1] == ("conclude", [3])
    assert pair.files.read_state() == 7


def test_a_foreign_count_is_read_behind_a_byte_order_mark(tmp_path):
    (tmp_path / "cnt").write_text('{"format": 1, "evaluations": 2.5}\r\n', encoding="utf-8-sig")
    assert Exchange(f"{tmp_path}/").read_tally() == Tally(2.5)
