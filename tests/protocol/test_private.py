import sys
import time
from contextlib import closing

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisakit.protocol import waiting
from pisakit.protocol.exchange import Exchange, Tally
from pisakit.protocol.private import PrivateExchange
from pisakit.protocol.states import Sta
from pisakit.protocol.waiting import Waiter


@given(st.lists(st.integers(0, 200_000), min_size=1, max_size=4))
def test_a_file_holds_the_last_write_whatever_its_size(tmp_path_factory, sizes):
    base = f"{tmp_path_factory.mktemp('files')}/"
    with closing(PrivateExchange(base)) as writer, closing(PrivateExchange(base)) as reader:
        for turn, size in enumerate(sizes):
            data = b"%d" % turn * size
            writer.write("var", data)
            assert reader.read("var") == Exchange(base).read("var") == data


def test_nothing_is_left_of_a_longer_state(tmp_path):
    (tmp_path / "sta").write_text("11\n")
    with closing(PrivateExchange(f"{tmp_path}/")) as exchange:
        exchange.write_state(Sta.START)
    assert (tmp_path / "sta").read_text() == "0"


def test_closing_leaves_no_file_open(tmp_path):
    before = psutil.Process().num_fds()
    with closing(PrivateExchange(f"{tmp_path}/")) as exchange:
        exchange.clear("ini", "var", "ini")
        assert psutil.Process().num_fds() == before + 2
    assert psutil.Process().num_fds() == before


def test_an_error_that_is_not_utf8_is_still_counted(tmp_path):
    with closing(PrivateExchange(f"{tmp_path}/")) as exchange:
        exchange.write_tally(Tally(5, 1, "no file \udcff"))
        assert exchange.read_tally() == Tally(5, 1, r"no file \udcff")


@pytest.mark.skipif(sys.platform != "linux", reason="file events are Linux's")
def test_a_state_written_to_an_open_file_wakes_a_waiter(tmp_path, monkeypatch):
    monkeypatch.setattr(waiting, "_LONGEST_SLEEP", 60)
    with closing(PrivateExchange(f"{tmp_path}/")) as exchange, closing(Waiter(60)) as waiter:
        exchange.write_state(Sta.START)
        waiter.watch(f"{tmp_path}/sta", held_open=True)
        started = time.monotonic()
        exchange.write_state(Sta.INI_READY)
        waiter.wait()
    assert time.monotonic() - started < 50
