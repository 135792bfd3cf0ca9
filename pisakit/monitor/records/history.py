"""A run's convergence, kept at ever wider steps so that its cost grows with the log of the run."""

import io
from pathlib import Path

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import UsageError
from pisakit.pareto.igd import igd
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.storage.state import Stateful
from pisakit.storage.tables import csv_text
from pisakit.system.startup import STARTUP

COLUMNS = ("generation", "evaluations", "wall_seconds", "cpu_seconds", "front_size", "igd")
_GROWTH = 1.12
_ROUGH_STEP = 7
_SNAPSHOT_POINTS = 500
_SNAPSHOTS_FORMAT = 1


class History(Stateful):
    """Rows of `COLUMNS`. With no true front for an IGD, the feasible front itself is kept."""

    remembers = ("rows", "fronts")

    def __init__(self, problem: Problem | None) -> None:
        self._problem = problem
        self.rows: list[list[float | None]] = []
        self.fronts: list[Matrix] = []

    def is_due(self, evaluations: float) -> bool:
        return not self.rows or evaluations >= _GROWTH * (self.rows[-1][1] or 0)

    def add(
        self,
        generation: int,
        evaluations: float,
        wall: float,
        cpu: float,
        front: Population,
        *,
        rough: bool = False,
    ) -> None:
        """Add a row; or replace the last one, if that was for the same generation.

        A `rough` IGD is measured from a sample of the true front.
        """
        if self.rows and self.rows[-1][0] == generation:
            del self.rows[-1], self.fronts[-1:]
        points = front.objectives[front.violations == 0]
        distance = None
        if self._problem is not None:
            points = points * self._problem.signs
        with STARTUP:  # a process computes it once, for all its runs
            true_front = None if self._problem is None else self._problem.front
        if true_front is None:
            self.fronts.append(points[:: 1 + len(points) // _SNAPSHOT_POINTS])
        elif len(points):
            distance = igd(
                points, true_front[:: _ROUGH_STEP if rough and len(true_front) > 2000 else 1]
            )
        self.rows.append([generation, evaluations, wall, cpu, len(points), distance])

    def as_csv(self) -> str:
        return csv_text(COLUMNS, self.rows)

    def as_snapshots(self) -> bytes:
        """Return the kept fronts, one for each row, as an `.npz` file."""
        file = io.BytesIO()
        sizes = [len(front) for front in self.fronts]
        np.savez(file, format=_SNAPSHOTS_FORMAT, sizes=sizes, points=np.concatenate(self.fronts))
        return file.getvalue()


def read_snapshots(path: Path) -> list[Matrix]:
    import zipfile

    try:
        with np.load(path, allow_pickle=False) as file:
            return np.split(file["points"], file["sizes"].cumsum()[:-1])
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
        raise UsageError(f"{path} is damaged. Delete it to do without the convergence.") from None
