"""A problem whose function is a program."""

from pathlib import Path

import numpy as np

from pisakit.arrays import Matrix
from pisakit.problems.problem import Problem
from pisakit.problems.simulators.calls import Calls, PersistentCalls, Setup, Values
from pisakit.problems.simulators.kept_folders import Keep, KeptFolders


class Simulator(Problem):
    """A call may take `timeout` seconds. The calls that `keep` names go to the folder `kept`."""

    def __init__(
        self, setup: Setup, timeout: float, retries: int, keep: Keep, kept: Path | None
    ) -> None:
        outputs = setup.quantities.outputs
        self._define(None, setup.schema, outputs, setup.mode == "batch", setup.path.stem)
        self.simulator_file, self.usual_retries = setup.path, retries
        self._setup, self._timeout = setup, timeout
        self._kept = KeptFolders(kept and kept.absolute(), keep)
        calls = PersistentCalls if setup.mode == "persistent" else Calls
        self._calls = calls(setup, timeout, self._kept)

    def for_calls(self, timeout: float | None, kept: Path | None = None) -> "Simulator":
        """Return a copy that starts its own program. `timeout` and `kept` apply where given."""
        timeout, kept = timeout or self._timeout, kept or self._kept.place
        return Simulator(self._setup, timeout, self.usual_retries, self._kept.keep, kept)

    def close(self) -> None:
        self._calls.close()

    def _values(self, points: Matrix) -> Values:
        if self.vectorized:
            return self._calls.evaluate(points)
        values, extras = zip(*(self._calls.evaluate(point[None]) for point in points), strict=True)
        return np.concatenate(values), [own for (own,) in extras]
