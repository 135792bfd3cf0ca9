"""The elitist archive: the best solutions of a whole run, thinned by a grid in objective space."""

import math

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.pareto.archive_kernels import SortedFront, keep, offer, put_in_order
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.storage.state import State

_BISECTIONS = 25
_SPARE_ROWS = 256
_MOST_COPIED_CELLS = 2**23


class ElitistArchive:
    """Keeps what is non-dominated under constrained domination, at most one point in a grid cell.

    The grid adapts to a `target` size, by default 1,000, as in MO-RV-GOMEA: above 1.25 × target it
    is made coarse enough to leave about 0.75 × target, and below that it goes off. With `cell`, the
    grid has that width and never goes off; the default target of 20,000 then only bounds memory.

    With `variables=0`, none are kept. `notes` makes room for so many further numbers with each
    member, which compiled code may fill; they are infinite for members that came through `add`.
    """

    def __init__(
        self,
        objectives: int,
        variables: int,
        constraints: int = 0,
        *,
        target: int | None = None,
        cell: float | None = None,
        notes: int = 0,
    ) -> None:
        target = target or (1000 if cell is None else 20_000)
        self.limit = target * 5 // 4
        self._least = math.ceil(target * 0.75)
        self.sorted_front = SortedFront(
            np.empty((0, objectives)),
            np.empty(0, dtype=np.intp),
            np.zeros(1, dtype=np.intp),
            np.full(1, np.inf),
            np.array([np.zeros(objectives), np.full(objectives, cell or 0.0)]),
            self._least if cell is None else 0,
        )
        # By slot. A row of `details` holds the constraints, then the notes.
        self.variables: Matrix = np.empty((0, variables))
        self.details: Matrix = np.empty((0, constraints + notes))
        self._constraints = constraints

    def __len__(self) -> int:
        return int(self.sorted_front.size[0])

    @property
    def slots(self) -> Indices:
        """The members' rows in `variables` and `details`, by ascending first objective."""
        return self.sorted_front.slots[: len(self)]

    def add(self, population: Population) -> Mask:
        """Offer the rows in turn. Return which of them entered, even if a later one ousted them."""
        count = len(population)
        details = np.full((count, self.details.shape[1]), np.inf)
        details[:, : self._constraints] = population.constraints[:, : self._constraints]
        variables = population.variables[:, : self.variables.shape[1]]
        arrays = [
            np.require(array, float, ("C", "W"))
            for array in (population.objectives, population.violations, variables, details)
        ]
        self.reserve(min(len(self) + count, self.limit + 1))
        entered = np.empty(0, dtype=np.bool_)
        while len(entered) < count:
            points, violations, variables, details = (array[len(entered) :] for array in arrays)
            luggage, stores = (variables, details), (self.variables, self.details)
            batch = offer(self.sorted_front, points, violations, luggage, stores, self.limit)
            entered = np.append(entered, batch)
            self.thin()
        return entered

    def objective_values(self) -> tuple[Matrix, Vector]:
        """Return the members' objectives and violations."""
        return self.sorted_front.objectives[: len(self)].copy(), self.sorted_front.violation.repeat(
            len(self)
        )

    def population(self) -> Population:
        """Return the members, by ascending first objective."""
        objectives, violations = self.objective_values()
        variables = self._members_variables()
        constraints = self.details[self.slots, : self._constraints]
        return Population(np.arange(len(self)), variables, objectives, constraints, violations)

    def reserve(self, count: int) -> None:
        """Make room for `count` members. This may replace any of the archive's arrays."""
        room = len(self.sorted_front.slots)
        if count <= room:
            return
        # Rows take no memory until they are written, so ample room is cheaper than another copy.
        count = max(count, self.limit + _SPARE_ROWS)

        def grown(rows: Matrix) -> Matrix:
            larger = np.zeros((count, rows.shape[1]))
            larger[:room] = rows
            return larger

        self.variables, self.details = grown(self.variables), grown(self.details)
        self.sorted_front = self.sorted_front._replace(
            objectives=grown(self.sorted_front.objectives),
            slots=np.append(self.sorted_front.slots, np.arange(room, count)),
        )

    def thin(self) -> None:
        """If there are more than `limit` members, choose a coarser grid and keep one in a cell."""
        if len(self) <= self.limit:
            return
        sorted_front, points = self.sorted_front, self.objective_values()[0]
        origin, spans = points.min(axis=0), ranges(points)
        extremes = points.argmin(axis=0)

        def survivors(halvings: float) -> Indices:
            cells = np.floor((points - origin) / (spans / 2**halvings))
            order, firsts = group_equal_rows(cells)
            return np.union1d(order[firsts], extremes)

        # Cells need not divide a range evenly: with many objectives, one more cell on every axis
        # would jump from too few members to too many.
        coarse, fine = -1.0, 25.0
        for _ in range(_BISECTIONS):
            middle = (coarse + fine) / 2
            if len(survivors(middle)) < self._least:
                coarse = middle
            else:
                fine = middle
        halvings = fine if len(survivors(fine)) <= self.limit else coarse
        keep(sorted_front, survivors(halvings)[: self.limit])
        sorted_front.grid[:] = origin, spans / 2**halvings

    def state(self) -> State:
        return {
            "objectives": self.objective_values()[0],
            "violation": self.sorted_front.violation.copy(),
            "grid": self.sorted_front.grid.copy(),
            "variables": self._members_variables(),
            "details": self.details[self.slots],
        }

    def restore(self, state: State) -> None:
        size = len(state["objectives"])
        self.reserve(size)
        self.sorted_front.size[0] = size
        self.sorted_front.objectives[:size] = state["objectives"]
        self.sorted_front.violation[:] = state["violation"]
        self.sorted_front.grid[:] = state["grid"]
        self.variables[self.slots] = state["variables"]
        self.details[self.slots] = state["details"]

    def _members_variables(self) -> Matrix:
        """Return a copy or, if that would be large, a view that holds until the next change."""
        if len(self) * self.variables.shape[1] <= _MOST_COPIED_CELLS:
            return self.variables[self.slots]
        slots = self.sorted_front.slots
        put_in_order(slots, slots.argsort(), len(self), self.variables, self.details)
        view = self.variables[: len(self)]
        view.flags.writeable = False
        return view
