"""How a call of a simulator fails."""

from pisakit.errors import PisakitError


class SimulatorError(PisakitError):
    """A call of a program failed. The message is complete without a traceback."""

    def __init__(self, message: str, timed_out: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out
