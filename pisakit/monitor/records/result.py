"""What a run gives back."""

import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Matrix, Vector, group_equal_rows
from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.log_format import record_names
from pisakit.monitor.plan import ROLES, Plan
from pisakit.monitor.records.designs import Column, Designs
from pisakit.options import option_values
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem
from pisakit.problems.schema import Schema
from pisakit.protocol.exchange import Tally
from pisakit.storage.state import State
from pisakit.version import __version__

# Format 2 describes the variables and names the constraints, and front.csv may hold text.
RUN_FORMAT = 2
# Fetches every evaluation. There may be millions, so that waits until they are wanted.
Log: TypeAlias = Callable[[], Evaluations]


@dataclass(frozen=True, eq=False)
class Result:
    """A run's front, sorted by the first objective, and how it was reached.

    `objectives` are in the user's signs. `variables` has no columns where they are not known.
    `violations` are all 0 unless no feasible point was found; the rows are then the least
    violating ones. `summary` is what a run's folder holds as run.json.

    This is the record alone. Users get api/result.py's subclass, which adds the methods.
    """

    objectives: Matrix
    variables: Matrix
    violations: Vector
    summary: dict[str, Any] = field(repr=False)
    # Each constraint's value, and a dict of extras, for each row; where they are known.
    constraints: Matrix | None = None
    extras: Sequence[dict[str, Any]] = ()
    schema: Schema | None = None
    log: Log | None = None

    @classmethod
    def of(
        cls,
        plan: Plan,
        front: Population,
        summary: State,
        extras: Sequence[dict[str, Any]] | None = None,
        log: Log | None = None,
    ) -> Self:
        schema = None if plan.problem is None else plan.problem.schema
        return cls.of_front(front, summary, schema, extras, log)

    @classmethod
    def of_front(
        cls,
        front: Population,
        summary: State,
        schema: Schema | None,
        extras: Sequence[dict[str, Any]] | None = None,
        log: Log | None = None,
    ) -> Self:
        """Sort a front, and leave out repeats. `extras` are in the order of `front`."""
        objectives = front.objectives * signs_of(summary) + 0.0
        kept = _sorted_without_repeats(objectives, front)
        # An archive of gigabytes is in order already. It is copied only if it is not ours to keep.
        is_as_given = front.variables.flags.writeable and kept == list(range(len(front)))
        feasible = len(kept) > 0 and not front.violations.any()
        is_whole = front.constraints.shape[1] == len(summary["problem"].get("constraint_names", ()))
        return cls(
            objectives[kept],
            front.variables if is_as_given else front.variables[kept],
            front.violations[kept],
            summary | {"front_size": len(kept), "feasible": feasible},
            front.constraints[kept] if is_whole else None,
            [extras[row] for row in kept] if extras else (),
            schema,
            log,
        )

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
        return str(self.summary["stop_reason"] or "unfinished")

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


def _sorted_without_repeats(objectives: Matrix, front: Population) -> list[int]:
    order, firsts = group_equal_rows(objectives[:, ::-1])
    is_new = np.ones(len(order), dtype=np.bool_)
    tied = np.flatnonzero(~firsts[1:])
    first: dict[bytes, int] = {}
    for place in sorted({*tied.tolist(), *(tied + 1).tolist()}):
        parts = objectives, front.variables, front.violations
        key = b"".join(part[order[place]].tobytes() for part in parts)
        is_new[place] = first.setdefault(key, place) == place
    kept: list[int] = order[is_new].tolist()
    return kept


def front_designs(result: Result) -> Designs:
    unknown = np.empty((len(result.objectives), 0))
    return Designs(
        result.summary["problem"],
        result.schema or schema_of(result.summary),
        result.variables,
        result.objectives,
        unknown if result.constraints is None else result.constraints,
        result.extras,
    )


def logged_designs(result: Result) -> Designs | None:
    """Return every evaluation, or `None` if the run kept no log."""
    if result.log is None:
        return None
    return evaluated_designs(result.summary, result.schema, result.log())


def evaluated_designs(summary: State, schema: Schema | None, found: Evaluations) -> Designs:
    problem = summary["problem"]
    objectives, constraints = np.split(found.values, [len(problem["objective_names"])], axis=1)
    designs = Designs(problem, schema, found.points, objectives, constraints, found.extras)
    names = record_names(designs.names())
    failures = np.array([failure or None for failure in found.failures], dtype=object)
    records: dict[str, NDArray[Any]] = {names.number: found.numbers}
    records |= {names.violation: designs.violations()} if constraints.shape[1] else {}
    records |= {names.seconds: found.seconds, names.failure: failures}
    return replace(designs, records=[Column(name, "record", at) for name, at in records.items()])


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
    problem, count = plan.problem, tally.evaluations + tally.waiting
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
            "constraint_names": problem.constraint_names if problem else [],
            "tolerances": problem.outputs.tolerance.tolist() if problem else [],
            "variables": _described_variables(problem) if problem else None,
        },
        "versions": {"pisakit": __version__, "python": platform.python_version()}
        | {name: sys.modules[name].__version__ for name in libraries},
        "evaluations": int(count) if count == int(count) else float(count),
        "failed_evaluations": tally.failed_evaluations + tally.waiting_failures,
        "first_failure": tally.first_error,
        "generations": generations,
        "stop_reason": stop_reason,
    }


def signs_of(summary: Mapping[str, Any]) -> Vector:
    """Return what turns a run's objectives into minimised ones, and back."""
    signs = np.ones(len(summary["problem"]["objective_names"]))
    signs[summary["problem"]["maximize"]] = -1
    return signs


def schema_of(summary: State) -> Schema | None:
    """Return a run's variables as run.json describes them, or `None` for a foreign variator."""
    if described := summary["problem"].get("variables"):
        return Schema.from_description(described)
    count = summary["configuration"].get("variables")
    return Schema.of_reals(_numbered(count)) if count else None


def _described_variables(problem: Problem) -> list[dict[str, Any]] | None:
    """Leave out real variables named x1, x2 and so on, of which there may be a million."""
    schema = problem.schema
    is_plain = not (schema.is_named or schema.space.integer.any())
    return (
        None
        if is_plain and schema.columns == _numbered(problem.variables)
        else schema.description()
    )


def _numbered(count: int) -> list[str]:
    return [f"x{place + 1}" for place in range(count)]


def module_names(summary: State) -> list[str]:
    """Return a run's selector and variator, each by its name or else its command."""
    settings = summary["configuration"]
    return [settings[role] or settings[f"{role}_command"] for role in ROLES]
