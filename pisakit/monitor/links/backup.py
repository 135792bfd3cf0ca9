"""A recent copy of a variator's solutions, for the monitor to find should the variator die or hang.

PISA's files never carry variables, and objectives are of little use without them.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from pisakit.pareto.population import Population

# Writing may take one part in this many of the time.
_PATIENCE = 100
# The exchange folder is in RAM, of which a container may have as little as 64 MB.
_MOST_BYTES = 16 * 2**20


class SolutionBackup:
    """The writer. The file holds the doubles of `Population.table`."""

    def __init__(self, base: str) -> None:
        self._path, self._draft = Path(base + "res"), Path(base + "res.part")
        self._due = 0.0
        self._path.unlink(missing_ok=True)

    def offer(self, solutions: Callable[[], Population | None]) -> None:
        if time.monotonic() < self._due:
            return
        started = time.process_time()
        found = solutions()
        with suppress(OSError):
            if found is None or found.variables.nbytes > _MOST_BYTES:
                self._path.unlink()
            else:
                self._draft.write_bytes(np.ascontiguousarray(found.table()).data)
                self._draft.replace(self._path)
        self._due = time.monotonic() + _PATIENCE * (time.process_time() - started)


def read_backup(base: str, objectives: int, variables: int) -> Population | None:
    try:
        rows = np.fromfile(base + "res").reshape(-1, objectives + 1 + variables)
    except (OSError, ValueError):
        return None
    return Population.of_table(rows, objectives)
