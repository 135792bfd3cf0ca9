"""Signals and the wall-time limit: finish the generation if that is quick, or else drop it."""

import os
import signal
import threading
from collections.abc import Callable
from types import FrameType, TracebackType
from typing import Any, Self

from pisakit.system.cancellation import cancel

GRACE_SECONDS = 1.0
_REASONS: dict[int, str] = {
    signal.SIGINT: "interrupted",
    signal.SIGTERM: "terminated",
    signal.SIGHUP: "terminated",
}


class Interrupts:
    """Turns the first signal into a `reason` to stop, and the second into `Cancelled`.

    A timer sends that second signal when the grace is over. `Cancelled` is raised only while
    `armed`, so results are never cut off as they are written; a third signal ends the program.
    Outside the main thread, where Python delivers no signals, this does nothing.
    """

    def __init__(self) -> None:
        self.reason: str | None = None
        self.armed = False
        self._signalled_twice = False
        self._previous: dict[int, Any] = {}
        self._timers: list[threading.Thread] = []
        self._disarmed = threading.Event()

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
            numbers = _REASONS.keys() - ({signal.SIGHUP} if under_nohup else set())
            self._previous = {number: signal.signal(number, self._handle) for number in numbers}
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.disarm()
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def cancel_after(self, seconds_left: Callable[[], float], reason: str) -> None:
        """Give up whatever generation is under way once no time is left and the grace is over."""

        def watch() -> None:
            while (left := seconds_left()) > 0:
                if self._disarmed.wait(left):
                    return
            if not self._disarmed.wait(GRACE_SECONDS):
                self.reason = self.reason or reason
                if self.armed:
                    os.kill(os.getpid(), signal.SIGTERM)

        if self._previous:
            self._timers.append(threading.Thread(target=watch, daemon=True))
            self._timers[-1].start()

    def disarm(self) -> None:
        """End the timers for good."""
        self.armed = False
        self._disarmed.set()
        while self._timers:
            self._timers.pop().join()

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.reason is None:
            # A signal on the heels of this one must not break off the start of the timer.
            armed, self.armed = self.armed, False
            self.reason = _REASONS[number]
            self.cancel_after(lambda: 0, self.reason)
            self.armed = armed
        elif self.armed:
            self.armed = False
            cancel()
        elif self._signalled_twice:
            raise KeyboardInterrupt
        else:
            self._signalled_twice = True
