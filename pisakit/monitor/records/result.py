"""What a run gives back."""

import platform
import sys
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.errors import PisakitError
from pisakit.monitor.plan import ROLES, Plan
from pisakit.options import option_values
from pisakit.pareto.population import Population
from pisakit.protocol.exchange import Tally
from pisakit.storage.state import State
from pisakit.version import __version__

RUN_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result:
    """A run's front, sorted by the first objective, and how it was reached.

    `objectives` are in the user's signs. `variables` has no columns where they are not known.
    `violations` are all 0 unless no feasible point was found; the rows are then the least
    violating ones. `summary` is what a run's folder holds as run.json.
    """

    objectives: Matrix
    variables: Matrix
    violations: Vector
    summary: dict[str, Any] = field(repr=False)

    @classmethod
    def of(cls, plan: Plan, front: Population, summary: State) -> Self:
        split = front.objectives.shape[1]
        objectives = front.objectives * plan.signs + 0.0
        rows = np.column_stack((objectives, front.variables, front.violations))
        rows = rows[np.lexsort(objectives.T[::-1])]
        rows = rows[list({row.tobytes(): place for place, row in enumerate(rows)}.values())]
        feasible = len(rows) > 0 and not front.violations.any()
        summary = summary | {"front_size": len(rows), "feasible": feasible}
        return cls(rows[:, :split].copy(), rows[:, split:-1].copy(), rows[:, -1].copy(), summary)

    @property
    def evaluations(self) -> float:
        """The true count. It has a fraction only where evaluations were partial."""
        count: float = self.summary["evaluations"]
        return count

    @property
    def failed_evaluations(self) -> int:
        return int(self.summary["failed_evaluations"])

    @property
    def generations(self) -> int:
        return int(self.summary["generations"])

    @property
    def stop_reason(self) -> str:
        return str(self.summary["stop_reason"])

    @property
    def feasible(self) -> bool:
        return bool(self.summary["feasible"])

    def cautions(self) -> list[str]:
        """Return what went amiss without ending the run."""
        cautions = []
        if self.failed_evaluations:
            first = self.summary["first_failure"]
            count = f"{self.failed_evaluations:,} evaluations failed and were left out."
            cautions.append(f"{count} The first:\n{first}" if first else count)
        if len(self.objectives) and not self.feasible:
            cautions.append(
                "No feasible point was found. The front holds the least violating points."
            )
        if (
            self.summary["configuration"]["variator"]
            and self.objectives.size
            and not self.variables.size
        ):
            cautions.append(
                "The variator could not give the front's variables. A resumed run has them."
            )
        return cautions


class RunFailed(PisakitError):
    """A run broke off. `result` holds what it had found by then."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds what it had found by then."""

    def __init__(self, result: Result) -> None:
        super().__init__("the results so far are in this exception's .result")
        self.result = result


def summarise(plan: Plan, tally: Tally, generations: int, stop_reason: str | None) -> State:
    """Return run.json, costs and front aside. `stop_reason` is `None` until the run has ended."""
    problem, count = plan.problem, tally.evaluations
    libraries = [name for name in ("numpy", "moocore", "numba", "scipy") if name in sys.modules]
    return {
        "format": RUN_FORMAT,
        "configuration": option_values(plan.settings),
        "problem": {
            "name": problem.name if problem else None,
            "objective_names": problem.objective_names
            if problem
            else [f"f{place + 1}" for place in range(len(plan.signs))],
            "maximize": np.flatnonzero(plan.signs < 0).tolist(),
        },
        "versions": {"pisakit": __version__, "python": platform.python_version()}
        | {name: sys.modules[name].__version__ for name in libraries},
        "evaluations": int(count) if count == int(count) else float(count),
        "failed_evaluations": tally.failed_evaluations,
        "first_failure": tally.first_error,
        "generations": generations,
        "stop_reason": stop_reason,
    }


def module_names(summary: State) -> list[str]:
    """Return a run's selector and variator, each by its name or else its command."""
    settings = summary["configuration"]
    return [settings[role] or settings[f"{role}_command"] for role in ROLES]
