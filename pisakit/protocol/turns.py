"""The other half of the loops: give a module its turn, and look for its answer.

Each function writes the files of a turn and returns a `look`, to be called until it returns
something other than `None`. A module that has stopped shows as its `Sta`. How to wait between
looks, and when to give up, is the caller's business.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from pisakit.errors import ProtocolError
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange
from pisakit.protocol.states import Sta

T = TypeVar("T")


class Turn(NamedTuple):
    given_files: tuple[str, ...]
    answer: Sta
    answer_files: tuple[str, ...]
    stop: Sta


# By the state that gives the turn.
TURNS = {
    Sta.START: Turn((), Sta.INI_READY, ("ini",), Sta.STOP_VARIATOR),
    Sta.INI_READY: Turn(("ini",), Sta.SELECTED, ("sel", "arc"), Sta.STOP_SELECTOR),
    Sta.SELECTED: Turn(("sel", "arc"), Sta.VAR_READY, ("var",), Sta.STOP_VARIATOR),
    Sta.VAR_READY: Turn(("var",), Sta.SELECTED, ("sel", "arc"), Sta.STOP_SELECTOR),
}


def selector_turn(
    exchange: Exchange, sizes: Sizes, newcomers: Population, *, first: bool, number: str
) -> Callable[[], Selection | Sta | None]:
    """Hand a selector ini or var. The caller clears sel and arc once it has them."""
    given = Sta.INI_READY if first else Sta.VAR_READY
    exchange.write_rows("ini" if first else "var", newcomers, number)
    exchange.write_state(given)
    return _look(exchange, given, lambda: exchange.read_selection(sizes))


def variator_turn(
    exchange: Exchange, sizes: Sizes, selection: Selection | None
) -> Callable[[], Population | Sta | None]:
    """Hand a variator sel and arc; or, with none, await the ini that state 0 has asked for.

    The caller clears ini or var once it has the rows.
    """
    if selection is None:
        return _look(exchange, Sta.START, lambda: exchange.read_rows("ini", sizes))
    exchange.write_selection(selection)
    exchange.write_state(Sta.SELECTED)
    return _look(exchange, Sta.SELECTED, lambda: exchange.read_rows("var", sizes))


def unread_turn(
    exchange: Exchange, given: Sta, texts: Sequence[bytes]
) -> Callable[[], list[bytes] | Sta | None]:
    """Give either turn as text, to a module trusted to finish its files before its state."""
    turn = TURNS[given]
    for kind, text in zip(turn.given_files, texts, strict=True):
        exchange.write(kind, text)
    if texts:
        exchange.write_state(given)
    return _look(exchange, given, lambda: [exchange.read(kind) for kind in turn.answer_files])


def order(
    exchange: Exchange, state: Sta, selection: Selection | None = None
) -> Callable[[], Sta | None]:
    """Order a stop or a reset, which the next state answers.

    A variator writes its results only if it finds an arc, so it gets the last `selection`.
    """
    is_variator = state in (Sta.STOP_VARIATOR, Sta.RESET_VARIATOR)
    gone = Sta.VARIATOR_STOPPED if is_variator else Sta.SELECTOR_STOPPED

    def give() -> None:
        if is_variator and selection is not None:
            exchange.write_selection(selection)
        exchange.write_state(state)

    def look() -> Sta | None:
        found = exchange.read_state()
        if found in (state + 1, gone):
            return found
        # A module that was starting or at work writes its answer over the order.
        if found not in (state, None):
            give()
        return None

    # A stop must not undo the answer of one that has gone; an answer to a reset may be stale.
    if state + 1 != gone or exchange.read("sta").strip() != b"%d" % gone:
        give()
    return look


def _look(
    exchange: Exchange, given: Sta, read: Callable[[], T | None]
) -> Callable[[], T | Sta | None]:
    turn = TURNS[given]

    def look() -> T | Sta | None:
        state = exchange.read_state()
        if state is turn.answer:
            return read()
        if state is given or state is None or state is turn.stop:
            return None
        if state != turn.stop + 1:
            raise ProtocolError(f"it answered state {given:d} with {state:d}, not {turn.answer:d}")
        return state

    return look
