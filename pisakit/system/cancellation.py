"""Cancel a generation from a signal handler, even where the user's code catches everything."""

import threading
from typing import NoReturn

_THREAD = threading.local()


class Cancelled(BaseException):
    """Raised inside a generation to end it early."""


def cancel() -> NoReturn:
    _THREAD.cancelled = True
    raise Cancelled


def raise_if_cancelled() -> None:
    """Raise `Cancelled` again if a bare `except` has swallowed it and made up a value."""
    if getattr(_THREAD, "cancelled", False):
        raise Cancelled


def clear_cancellation() -> None:
    """Note that the cancelled generation is over."""
    _THREAD.cancelled = False
