"""What a problem's function gives back: the names and meanings of objectives and constraints."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pisakit import limits
from pisakit.arrays import Matrix, Vector
from pisakit.errors import UsageError, excerpt
from pisakit.problems import checks

_MAXIMISES = {"minimize": False, "minimise": False, "min": False}
_MAXIMISES |= {"maximize": True, "maximise": True, "max": True}


class Outputs:
    """The objectives, then the inequalities, then the equalities.

    `is_named` tells that the user has named them all, so that other labels are a mistake.
    """

    def __init__(
        self,
        objectives: int,
        maximize: Sequence[int],
        inequalities: int,
        equalities: int,
        tolerance: ArrayLike,
        objective_names: Sequence[str] | None,
        constraint_names: Sequence[str] | None,
        taken: Collection[str] = (),
    ) -> None:
        if isinstance(objectives, int | np.integer) and objectives == 1:
            raise UsageError(
                "A problem needs at least 2 objectives. To optimise a single one, declare two and "
                "return its value twice, as in: return cost, cost. The front is then the best "
                "point."
            )
        self.objectives = checks.whole_number(objectives, "objectives", 2, limits.OBJECTIVES)
        self.objective_names = checks.names(objective_names, "objective_names", objectives, "f")
        # Multiplying the user's objectives by these gives the minimised ones, and back.
        self.signs: Vector = np.ones(objectives)
        self.signs[checks.indices(maximize, "maximize", objectives)] = -1
        self.maximises = bool((self.signs < 0).any())

        inequalities = checks.whole_number(inequalities, "constraints", 0, limits.CONSTRAINTS)
        room = limits.CONSTRAINTS - inequalities
        self.equalities = checks.whole_number(equalities, "equalities", 0, room)
        self.constraints = inequalities + self.equalities
        self.tolerance = checks.one_each(tolerance, "tolerance", self.equalities)
        if (self.tolerance < 0).any():
            raise UsageError(f"'tolerance' must be at least 0, not {tolerance!r}.")
        self.has_constraint_names = constraint_names is not None
        if constraint_names is None:
            used = {name.casefold() for name in (*taken, *self.objective_names)}
            constraint_names = _numbered("g", inequalities, used) + _numbered("h", equalities, used)
        self.constraint_names = checks.names(
            constraint_names, "constraint_names", self.constraints, ""
        )
        self.names = self.objective_names + self.constraint_names
        self.is_named = False

    @classmethod
    def named(
        cls,
        objectives: Mapping[str, str] | Sequence[str],
        constraints: Sequence[str] = (),
        equalities: Sequence[str] = (),
        tolerance: ArrayLike = 1e-6,
    ) -> Self:
        """Take the arguments of `Problem.named`."""
        if not isinstance(objectives, Mapping):
            names = _names(objectives, "objectives", '{"cost": "minimize", "life": "maximize"}')
            checks.distinct(names)
            objectives = dict.fromkeys(names, "minimize")
        inequalities = _names(constraints, "constraints", '["stress"]')
        equalities = _names(equalities, "equalities", '["balance"]')
        outputs = cls(
            len(objectives),
            [is_maximised(name, direction) for name, direction in objectives.items()],
            len(inequalities),
            len(equalities),
            tolerance,
            list(objectives),
            inequalities + equalities,
        )
        outputs.is_named = True
        return outputs

    def with_tolerance(self, values: Matrix) -> Matrix:
        """Replace each equality h by |h| − tolerance, in place, so that it is met at 0 or below."""
        if self.equalities:
            values[:, -self.equalities :] = np.abs(values[:, -self.equalities :]) - self.tolerance
        return values


def is_maximised(name: object, direction: object) -> bool:
    maximised = _MAXIMISES.get(str(direction).strip().lower())
    if maximised is None:
        raise UsageError(
            f'The objective {excerpt(str(name))} must be "minimize" or "maximize", not '
            f"{excerpt(str(direction))}."
        )
    return maximised


def _names(value: Any, argument: str, example: str) -> list[str]:
    if not isinstance(value, list | tuple):
        raise UsageError(
            f"'{argument}' must give names, as in {example}, not {excerpt(str(value))}."
        )
    return checks.names(value, argument, len(value), "")


def _numbered(letter: str, count: int, used: Collection[str]) -> list[str]:
    """Return g1, g2 and so on, with a longer stem if the user has taken one of those names."""
    names = checks.names(None, "", count, letter)
    return _numbered(letter + "_", count, used) if any(name in used for name in names) else names
