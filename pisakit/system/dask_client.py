"""A connection to a Dask scheduler, and the user's files that travel to its workers."""

import logging
import os
import time
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

import distributed

from pisakit.errors import PisakitError, UsageError

dask: Any = distributed  # most of it has no type annotations

CONNECT_SECONDS = 20
# What a future raises when workers were lost, whether or not its task was at fault. Dask gives a
# task up after a few lost workers, even if it only waited on them.
LOST: tuple[type[BaseException], ...] = (dask.KilledWorker, CancelledError)


class DaskClient:
    """`client` is Dask's own."""

    def __init__(self, address: str) -> None:
        try:
            self.client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
        self._address = address
        self._threads = 0
        self._counted = 0.0
        self._shipped: dict[tuple[Path, tuple[str, ...]], Any] = {}

    def threads(self) -> int:
        """Return how many tasks the cluster can run at once, as of the last second."""
        if time.monotonic() - self._counted > 1:
            self.check_connection()
            self._threads, self._counted = sum(self.client.nthreads().values()), time.monotonic()
        return self._threads

    def ship(self, home: Path, names: tuple[str, ...]) -> Any:
        """Return a future of these `ShippedFiles`. They are sent once, and again if lost."""
        future = self._shipped.get((home, names))
        if future is None or future.status in ("error", "cancelled"):
            future = self.client.submit(ShippedFiles(home, names).arrive, pure=False)
            self._shipped[home, names] = future
        return future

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
        self._files = {name: (home / name).read_bytes() for name in names}
        self._programs = {name for name in names if os.access(home / name, os.X_OK)}

    def arrive(self) -> "ShippedFiles":
        return self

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
