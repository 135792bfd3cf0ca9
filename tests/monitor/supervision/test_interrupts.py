import signal
import threading

from pisakit.monitor.supervision.interrupts import Interrupts


def test_a_second_signal_while_the_first_is_handled_breaks_nothing(monkeypatch):
    """A wrapper that forwards Ctrl-C delivers it twice within microseconds."""
    start = threading.Timer.start

    def start_after_a_signal(timer):
        signal.raise_signal(signal.SIGINT)
        start(timer)

    monkeypatch.setattr(threading.Timer, "start", start_after_a_signal)
    with Interrupts() as interrupts:
        interrupts.armed = True
        signal.raise_signal(signal.SIGINT)
        assert interrupts.reason == "interrupted" and interrupts.armed
