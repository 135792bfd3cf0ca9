from contextlib import closing

import psutil
from hypothesis import given
from hypothesis import strategies as st

from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange, Tally
from pisakit.protocol.private import PrivateExchange
from pisakit.protocol.states import Sta

SIZES = Sizes(4, 4, 4, 2)


@given(st.lists(st.integers(0, 200_000), min_size=1, max_size=4))
def test_a_file_holds_the_last_write_whatever_its_size(tmp_path_factory, sizes):
    base = f"{tmp_path_factory.mktemp('files')}/"
    with (
        closing(PrivateExchange(base, SIZES)) as writer,
        closing(PrivateExchange(base, SIZES)) as reader,
    ):
        for turn, size in enumerate(sizes):
            data = b"%d" % turn * size
            writer.write("var", data)
            assert reader.read("var") == Exchange(base).read("var") == data


def test_nothing_is_left_of_a_longer_state(tmp_path):
    (tmp_path / "sta").write_text("11\n")
    with closing(PrivateExchange(f"{tmp_path}/", SIZES)) as exchange:
        exchange.write_state(Sta.START)
    assert (tmp_path / "sta").read_text() == "0"


def test_closing_leaves_no_file_open(tmp_path):
    before = psutil.Process().num_fds()
    with closing(PrivateExchange(f"{tmp_path}/", SIZES)) as exchange:
        for kind in ("ini", "var", "ini"):
            exchange.write(kind, b"0")
        assert psutil.Process().num_fds() == before + 2
    assert psutil.Process().num_fds() == before


def test_an_error_that_is_not_utf8_is_still_counted(tmp_path):
    with closing(PrivateExchange(f"{tmp_path}/", SIZES)) as exchange:
        exchange.write_tally(Tally(5, 1, "no file \udcff"))
        assert exchange.read_tally() == Tally(5, 1, r"no file \udcff")
