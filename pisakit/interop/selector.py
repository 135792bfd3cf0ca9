"""`pisakit selector`."""

import math
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from pisakit.errors import ProtocolError
from pisakit.monitor.plan import module_rng
from pisakit.options import build_options, option
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange, users_exchange
from pisakit.protocol.loops import SelectorLoop, serve
from pisakit.protocol.parameters import split_parameters
from pisakit.protocol.states import Sta
from pisakit.protocol.waiting import Waiter
from pisakit.selectors.side import SelectorSide, selector_class


@dataclass(frozen=True)
class _SelectorFile:
    """The lines of a selector's parameter file that are not options of its algorithm."""

    seed: int = option(0, "")
    verbose: str = option("NO", "APISA's; ignored")


def run_selector(
    name: str, parameters: Path, base: str, poll: float, timeout: float | None
) -> None:
    kind = selector_class(name)

    def read() -> tuple[_SelectorFile, dict[str, str]]:
        file, rest = split_parameters(parameters, _SelectorFile)
        options = kind.translate(rest)
        build_options(kind.Options, options, f"{parameters}: {name} selector")
        return file, options

    def begin(sizes: Sizes) -> SelectorSide:
        file, options = read()
        return SelectorSide(name, options, sizes, module_rng(file.seed, "selector"))

    read()
    exchange = users_exchange(base)
    waiter = Waiter(poll)
    _outwait_stale_state(exchange, waiter, timeout)
    serve(SelectorLoop(exchange, begin), waiter, timeout)


def _outwait_stale_state(exchange: Exchange, waiter: Waiter, timeout: float | None) -> None:
    """Do not obey a state that an earlier run left before this process began.

    A state 1 with its ini may well be older than we are: some clients launch the selector last.
    """
    sta = Path(exchange.base + "sta")
    written = _written(sta)
    state = exchange.read_state()
    lacks_ini = state == Sta.INI_READY and b"END" not in exchange.read("ini")
    if not lacks_ini and state not in (Sta.VAR_READY, Sta.VARIATOR_STOPPED, Sta.STOP_SELECTOR):
        return
    # Both clocks tick coarsely.
    if written > _launched() + 0.02:
        return
    print(f"pisakit: state {state} is from an earlier run; waiting.", file=sys.stderr)
    waiter.watch(str(sta))
    started = time.monotonic()
    while _written(sta) == written:
        if timeout is not None and time.monotonic() - started > timeout:
            raise ProtocolError(f"No peer has written {sta} for {timeout:g} s.")
        waiter.wait()


def _written(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except FileNotFoundError:
        return math.inf


def _launched() -> float:
    created = psutil.Process().create_time()
    if sys.platform != "linux":
        return created
    # psutil rounds the time of boot to a second.
    return created - psutil.boot_time() + time.time() - time.clock_gettime(time.CLOCK_BOOTTIME)
