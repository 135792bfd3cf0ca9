"""The errors that reach users as a message rather than a traceback."""

import importlib
import traceback
from collections.abc import Iterable
from pathlib import Path

_NOT_THE_USERS = (f"{Path(__file__).parent}/", importlib.__file__, "<frozen importlib")


class PisakitError(Exception):
    """Something went wrong, and the message says what, where, and the way out."""


class UsageError(PisakitError, ValueError):
    """A name, option or file given by the user cannot be used."""


class ProtocolError(PisakitError):
    """A PISA file, or the module that wrote it, breaks the protocol."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """Return the error for a misspelt name, with the nearest right one."""
    from difflib import get_close_matches

    names = sorted(known)
    spelling = str(name).lower().replace("-iii", "3").replace("-ii", "2")
    nearest = get_close_matches(spelling, names, n=1, cutoff=0.6)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    choices = f" Choose from: {', '.join(names)}." if names else " There are none."
    return UsageError(f"Unknown {kind} {excerpt(str(name))}.{hint}{choices}")


def newer_format(file: object, version: object) -> UsageError:
    return UsageError(f"{file} has format {version}, from a newer pisakit. Upgrade.")


def printable(text: str) -> str:
    """Put a space for each character that could steer a terminal, or break a line or a figure."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def excerpt(text: str, length: int = 60) -> str:
    """Quote text from outside for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= length else text[:length] + "…")


def counted(count: float, noun: str) -> str:
    """Return a count with its noun, as in "1 row" or "2,500 rows"."""
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def explain(error: Exception) -> str:
    """Return the message for whatever has ended a run."""
    if isinstance(error, PisakitError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The run is out of memory. Use a smaller population or fewer variables."
    shown = users_traceback(error)
    if not shown.startswith("Traceback"):  # no frame is the user's, so ours must say where
        shown = "".join(traceback.format_exception(error)).rstrip()
    return f"A module raised an error:\n{shown}"


def users_traceback(error: BaseException) -> str:
    """Format an exception raised by the user's code, leaving out our frames and the importer's."""
    summary = traceback.TracebackException.from_exception(error)
    summary.stack[:] = [
        frame for frame in summary.stack if not frame.filename.startswith(_NOT_THE_USERS)
    ]
    return "".join(summary.format()).rstrip()
