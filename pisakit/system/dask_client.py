"""Jobs on a Dask cluster, and the user's files that travel with them."""

import logging
import os
import queue
import tempfile
import time
import uuid
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeVar

from pisakit.errors import PisakitError, UsageError
from pisakit.version import __version__

try:
    import distributed
except ImportError:
    raise UsageError("--scheduler needs Dask: pip install distributed") from None

dask: Any = distributed  # most of it has no type annotations

Job = TypeVar("Job")
Work: TypeAlias = Callable[[Any, "RemoteTask"], object]

CONNECT_SECONDS = 20
# Work fails once it has been lost this often in a row without getting any further.
MOST_DEATHS = 10
# What a future raises when workers were lost, whether or not its task was at fault. Dask gives a
# task up after a few lost workers, even if it only waited on them. A result is late if its worker
# has died with it.
_LOST: tuple[type[BaseException], ...] = (dask.KilledWorker, CancelledError, TimeoutError)


class RemoteTask:
    """Our task, as the Dask worker that runs it sees it."""

    def __init__(self, work: Work) -> None:
        self.key = f"pisakit-{uuid.uuid4().hex}"
        self._work = work
        self._version = __version__

    def run(self, shipped: object) -> object:
        if self._version != __version__:
            raise PisakitError(f"A worker has pisakit {__version__}.")
        return self._work(shipped, self)

    def is_closing(self) -> bool:
        """Tell whether the Dask worker is being shut down."""
        return dask.get_worker().status.name in ("closing", "closed", "failed")

    def is_cancelled(self) -> bool:
        return getattr(dask.get_worker().state.tasks.get(self.key), "state", "") == "cancelled"


class DaskClient(Generic[Job]):
    """Sends jobs, and returns them as they end. `client` is Dask's own."""

    def __init__(self, address: str) -> None:
        try:
            # A client that fails on its address waits for 40 s as it is dropped.
            dask.comm.resolve_address(address)
            self.client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
        # The jobs that have been sent and not yet returned, by their futures.
        self.jobs: dict[Any, Job] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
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
        self.check_connection()
        future = self._shipped.get(name)
        if future is None or future.status in ("error", "cancelled"):
            future = self._shipped[name] = self.client.submit(_arrive, make(), pure=False)
        return future

    def send(self, job: Job, work: Work, shipped: Any) -> None:
        """Have a Dask worker call `work` with what `ship` has sent, and with its `RemoteTask`."""
        task = RemoteTask(work)
        future = self.client.submit(task.run, shipped, key=task.key)
        self.jobs[future] = job
        future.add_done_callback(self._ended.put)

    def finished(self, seconds: float) -> Iterator[tuple[Job, Any]]:
        """Wait at most so long, and yield each ended job with its result, or None if it is lost."""
        try:
            futures = [self._ended.get(timeout=seconds if self.jobs else 0)]
        except queue.Empty:
            self.check_connection()
            return
        futures += [self._ended.get() for _ in range(self._ended.qsize())]
        for future in futures:
            result = self._result(future)
            yield self.jobs.pop(future), result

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

    def _result(self, future: Any) -> Any:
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


def new_scratch_folder() -> Path:
    """On a Dask worker, make a folder among its own files."""
    return Path(tempfile.mkdtemp(dir=dask.get_worker().local_directory)).resolve()


def _arrive(thing: object) -> object:
    return thing
