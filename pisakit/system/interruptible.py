"""Keep Ctrl-C and other signals working during a long call into a C library."""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# So many steps of an inner loop take about a tenth of a second.
_QUICK_STEPS = 1e8


def interruptibly(compute: Callable[[], T], *, steps: float) -> T:
    """Call `compute`, which takes up to so many steps and releases Python's global lock.

    Python runs a signal's handler only between its own instructions. So a long call gets a thread,
    and the main thread waits for it. If the wait is interrupted, the thread goes on until the call
    or the process ends, and its answer is dropped.
    """
    if steps <= _QUICK_STEPS or threading.current_thread() is not threading.main_thread():
        return compute()
    answers: list[T] = []
    errors: list[BaseException] = []

    def work() -> None:
        try:
            answers.append(compute())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)  # the signal may have gone to another thread, and not wake this one
    if errors:
        raise errors[0]
    return answers[0]
