"""The `pisakit` command. It parses and prints; commands import their work only when they run."""

import atexit
import gc
import io
import os
import sys
import warnings
from contextlib import suppress
from typing import Any

from pisakit.errors import PisakitError, UsageError

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def _leave_quickly(successes: list[bool]) -> None:
    """As the last exit handler, spare a command that has succeeded the freeing of every object."""
    from pisakit.registry import has_loaded_users_code

    # The user's objects must be finalised, or their open files would not be flushed.
    if any(successes) and not has_loaded_users_code():
        with suppress(AttributeError, OSError, ValueError):  # Python's own exit reports these
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)


def _print_any_text() -> None:
    # An ASCII locale is nearly always an unset one, on a terminal that shows UTF-8.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding == "ascii":
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
        elif isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="backslashreplace")


def _show_our_warnings_plainly() -> None:
    usual, ours = warnings.formatwarning, __file__.removesuffix("cli/__init__.py")

    def plain(message: object, category: type[Warning], filename: str, *place: Any) -> str:
        if category is UserWarning and filename.startswith(ours):
            return f"pisakit: {message}\n"
        return usual(str(message), category, filename, *place)

    warnings.formatwarning = plain  # type: ignore[assignment]


def main() -> None:
    """Run the command, and end the process."""
    _print_any_text()
    _show_our_warnings_plainly()
    # Most of a short command's time goes into imports, whose objects live to the end. Rare
    # collections spare walking them over and over.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    successes: list[bool] = []
    atexit.register(_leave_quickly, successes)
    try:
        from pisakit.cli.app import make_app

        make_app(*sys.argv[1:2])(prog_name="pisakit")
    except SystemExit as ending:
        successes.append(not ending.code)
        raise
    except KeyboardInterrupt:
        sys.exit(130)
    except PisakitError as error:
        print(f"pisakit: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        sys.exit("pisakit: out of memory. Use smaller sizes.")
    except OSError as error:
        where = (
            f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str | bytes) else ""
        )
        sys.exit(f"pisakit: {where}{error.strerror or error}.")
