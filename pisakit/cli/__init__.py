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


def _is_all_ours() -> bool:
    """A user's objects must be finalised at exit, or their open files would not be flushed."""
    from pisakit.registry import has_loaded_users_code

    return not has_loaded_users_code()


def _skip_last_collection() -> None:
    if _is_all_ours():
        gc.freeze()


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
    """Run the command, and raise `SystemExit` with its status."""
    _print_any_text()
    _show_our_warnings_plainly()
    # Most of a short command's time goes into imports, whose objects live to the end. Rare
    # collections spare walking them over and over, and the last one at exit is skipped.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(_skip_last_collection)
    try:
        from pisakit.cli.app import make_app

        make_app(*sys.argv[1:2])(prog_name="pisakit")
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


def console_script() -> None:
    """Do the same as the installed command, which owns its process. Programs must call `main`."""
    has_succeeded = False

    # Registered first, so it runs last. It spares the freeing of every object, one by one.
    @atexit.register
    def leave() -> None:
        if has_succeeded and _is_all_ours():
            with suppress(AttributeError, OSError, ValueError):  # Python's own exit reports these
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)

    try:
        main()
    except SystemExit as ending:
        has_succeeded = not ending.code
        raise
