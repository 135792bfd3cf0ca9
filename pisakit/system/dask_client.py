"""A connection to a Dask scheduler, and the user's files that travel to its workers."""

import logging
import os
import time
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from pisakit.errors import PisakitError, UsageError
from pisakit.version import __version__

try:
    import distributed
except ImportError:
    raise UsageError("--scheduler needs Dask: pip install distributed") from None

dask: Any = distributed  # most of it has no type annotations

CONNECT_SECONDS = 20
# Work fails once it has been lost this often in a row without getting any further.
MOST_DEATHS = 10
# What a future raises when workers were lost, whether or not its task was at fault. Dask gives a
# task up after a few lost workers, even if it only waited on them. A result is late if its worker
# has died with it.
_LOST: tuple[type[BaseException], ...] = (dask.KilledWorker, CancelledError, TimeoutError)


class DaskClient:
    """`client` is Dask's own."""

    def __init__(self, address: str) -> None:
        try:
            # A client that fails on its address waits for 40 s as it is dropped.
            dask.comm.resolve_address(address)
            self.client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
        self._address = address
        self._threads = 0
        self._counted = 0.0
        self._shipped: dict[Hashable, Any] = {}

    def threads(self) -> int:
        """Return how many tasks the cluster can run at once, as of the last second."""
        if time.monotonic() - self._counted > 1:
            self.check_connection()
            self._threads, self._counted = sum(self.client.nthreads().values()), time.monotonic()
        return self._threads

    def ship(self, name: Hashable, make: Callable[[], object]) -> Any:
        """Return a future of what `make` gives. It is sent once, and again if it is lost."""
        future = self._shipped.get(name)
        if future is None or future.status in ("error", "cancelled"):
            future = self._shipped[name] = self.client.submit(_arrive, make(), pure=False)
        return future

    def result(self, future: Any) -> Any:
        """Return the result of a task that has ended, or None if it was lost."""
        try:
            return future.result(timeout=CONNECT_SECONDS)
        except _LOST:
            self.check_connection()
            future.cancel()
            return None
        except Exception as failure:
            self.check_connection()
            raise PisakitError(
                f"The cluster cannot do our work: {failure}\nEach Dask worker needs pisakit "
                f"{__version__}, and the same Python and Dask as here."
            ) from None

    def check_connection(self) -> None:
        if self.client.status != "running":
            raise PisakitError(
                f"The Dask scheduler at {self._address} is gone. Finished work is kept: start the "
                "scheduler again, and then go on."
            )

    def close(self) -> None:
        # Dask logs a traceback when it gives up reconnecting.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self.client.close()
        finally:
            log.disabled = was_disabled


class ShippedFiles:
    """Files named by their paths from `home`, for a machine that does not share its disk."""

    def __init__(self, home: Path, names: tuple[str, ...]) -> None:
        self._home = home
        try:
            self._files = {name: (home / name).read_bytes() for name in names}
        except OSError as error:
            raise UsageError(f"Cannot read {error.filename}: {error.strerror}.") from None
        self._programs = {name for name in names if os.access(home / name, os.X_OK)}

    def are_in_place(self) -> bool:
        """Tell whether this machine has the same files under the same paths."""
        try:
            return all((self._home / n).read_bytes() == data for n, data in self._files.items())
        except OSError:
            return False

    def unpack(self, scratch: Path) -> Path:
        """Write the files below `scratch`, and return the folder that stands for `home` there."""
        # As deep as the original, so that paths through ".." stay inside the scratch folder.
        home = scratch.joinpath("files", *self._home.parts[1:])
        home.mkdir(parents=True, exist_ok=True)
        for name, data in self._files.items():
            if not (home / name).exists():
                (home / name).parent.mkdir(parents=True, exist_ok=True)
                (home / name).write_bytes(data)
                (home / name).chmod(0o700 if name in self._programs else 0o600)
        return home


def check_version(wanted: str) -> None:
    """On a Dask worker, refuse work from another version of pisakit."""
    if wanted != __version__:
        raise PisakitError(f"A worker has pisakit {__version__}.")


def is_closing(worker: Any) -> bool:
    return worker.status.name in ("closing", "closed", "failed")


def is_cancelled(worker: Any, key: str) -> bool:
    return getattr(worker.state.tasks.get(key), "state", "") == "cancelled"


def _arrive(thing: object) -> object:
    return thing
