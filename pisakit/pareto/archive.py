"""The elitist archive: the best solutions of a whole run, thinned by a grid in objective space."""

import math

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.pareto.archive_kernels import SortedFront, keep, offer, put_in_order
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.storage.state import State

_BISECTIONS = 25
_NEAR_ENOUGH = 0.01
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
            np.empty((0, objectives + 1 + constraints + notes)),
            np.zeros(1, dtype=np.intp),
            np.array([np.zeros(objectives), np.full(objectives, cell or 0.0)]),
            self._least if cell is None else 0,
        )
        # By slot.
        self.variables: Matrix = np.empty((0, variables))
        self.notes = notes
        self._objectives = objectives
        self._constraints = constraints

    def __len__(self) -> int:
        return int(self.sorted_front.size[0])

    @property
    def slots(self) -> Indices:
        """The members' rows in `variables` and the records, by ascending first objective."""
        return self.sorted_front.slots[: len(self)]

    def add(self, population: Population) -> Mask:
        """Offer the rows in turn. Return which of them entered, even if a later one ousted them."""
        count, front = len(population), self.sorted_front
        records = np.full((count, front.records.shape[1]), np.inf)
        constraints = population.constraints[:, : self._constraints]
        known = population.objectives, population.violations[:, None], constraints
        np.concatenate(known, axis=1, out=records[:, : self._objectives + 1 + self._constraints])
        variables = population.variables[:, : self.variables.shape[1]]
        variables = np.require(variables, float, ("C", "W"))
        self.reserve(min(len(self) + count, self.limit + 1))
        entered, done = np.empty(count, dtype=np.bool_), 0
        while done < count:
            rest = records[done:], variables[done:], self.variables, entered[done:]
            done += offer(self.sorted_front, self.limit, *rest)
            self.thin()
        return entered

    @property
    def objectives(self) -> Matrix:
        """The members' objectives, as a view that holds until the next change."""
        return self.sorted_front.objectives[: len(self)]

    def objective_values(self) -> tuple[Matrix, Vector]:
        """Return the members' objectives and violations."""
        violation = self.sorted_front.records[self.slots[:1], self._objectives]
        return self.objectives.copy(), violation.repeat(len(self))

    def population(self) -> Population:
        """Return the members, by ascending first objective."""
        objectives, violations = self.objective_values()
        variables = self._members_variables()
        constraints = self._details()[:, : self._constraints].copy()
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

        self.variables = grown(self.variables)
        self.sorted_front = self.sorted_front._replace(
            objectives=grown(self.sorted_front.objectives),
            slots=np.append(self.sorted_front.slots, np.arange(room, count)),
            records=grown(self.sorted_front.records),
        )

    def thin(self) -> None:
        """If there are more than `limit` members, choose a coarser grid and keep one in a cell."""
        if len(self) <= self.limit:
            return
        sorted_front, points = self.sorted_front, self.objectives
        origin, spans = points.min(axis=0), ranges(points)
        extremes = points.argmin(axis=0)

        def survivors(halvings: float) -> Indices:
            cells = np.floor((points - origin) / (spans / 2**halvings))
            order, firsts = group_equal_rows(cells)
            kept = np.zeros(len(points), dtype=np.bool_)
            kept[order[firsts]] = kept[extremes] = True
            return np.flatnonzero(kept)

        # Cells need not divide a range evenly: with many objectives, one more cell on every axis
        # would jump from too few members to too many.
        coarse, fine = -1.0, 25.0
        for _ in range(_BISECTIONS):
            middle = (coarse + fine) / 2
            surplus = len(survivors(middle)) - self._least
            coarse, fine = (middle, fine) if surplus < 0 else (coarse, middle)
            if 0 <= surplus <= _NEAR_ENOUGH * self._least:
                break
        halvings = fine if len(survivors(fine)) <= self.limit else coarse
        keep(sorted_front, survivors(halvings)[: self.limit])
        sorted_front.grid[:] = origin, spans / 2**halvings

    def state(self) -> State:
        objectives, violations = self.objective_values()
        return {
            "objectives": objectives,
            "violation": np.array([violations.min(initial=np.inf)]),
            "grid": self.sorted_front.grid.copy(),
            "variables": self._members_variables(),
            "details": self._details(),
        }

    def restore(self, state: State) -> None:
        size = len(state["objectives"])
        self.reserve(size)
        front = self.sorted_front
        front.size[0] = size
        front.objectives[:size] = state["objectives"]
        front.grid[:] = state["grid"]
        parts = state["objectives"], state["violation"].repeat(size), state["details"]
        front.records[self.slots] = np.column_stack(parts)
        self.variables[self.slots] = state["variables"]

    def _details(self) -> Matrix:
        """Return the members' constraints, then their notes."""
        return self.sorted_front.records[self.slots, self._objectives + 1 :]

    def _members_variables(self) -> Matrix:
        """Return a copy or, if that would be large, a view that holds until the next change."""
        if len(self) * self.variables.shape[1] <= _MOST_COPIED_CELLS:
            return self.variables[self.slots]
        slots = self.sorted_front.slots
        put_in_order(slots, slots.argsort(), len(self), self.variables, self.sorted_front.records)
        view = self.variables[: len(self)]
        view.flags.writeable = False
        return view
