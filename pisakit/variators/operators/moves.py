"""Specialists for a portfolio. Each is poor alone, so none is a module of its own."""

import math

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.storage.state import State
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.proposals import Proposals

_SPARSE_RATE = 0.1
# Mates are the nearest of so many members, so a neighbourhood is a fixed share of any archive.
_CANDIDATES = 40
_MATES = 5
_CLUSTER = 10
# The share of the mixture's clusters that lie at an end of the front.
_END_SHARE = 0.3
# A shift is up to this multiple of the cluster's move.
_LONGEST_SHIFT = 2.0
# The mixture keeps so many samples of the archive, of this size, taken so many calls apart.
_SNAPSHOTS = 4
_SNAPSHOT_SIZE = 100
_SNAPSHOT_CALLS = 4
# So many good steps are kept. Their gains fade by 1/e in so many trials.
_STEPS = 10
_STEP_MEMORY = 500
_JUMP_SHARE = 0.2
# For each value that pays off, a few children adopt this share of the latest so many values.
_ADOPTED = 0.75
_FOUND = 8


class SparseMove(Variator):
    """Moves a few variables by the difference of two members, or half of it.

    The whole difference leads from one local optimum to another.
    """

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, size = self.rng, len(archive)
        first = rng.integers(size, size=count)
        second = (first + rng.integers(1, max(size, 2), size=count)) % size
        moved = rng.random((count, self.variables)) < _SPARSE_RATE
        moved[np.arange(count), rng.integers(self.variables, size=count)] = True
        weights = moved * (rng.integers(1, 3, (count, 1)) / 2)
        children: Matrix = parents.variables[np.arange(count) % len(parents)]
        children += weights * (archive.variables[first] - archive.variables[second])
        return children


class LinkedMove(Variator):
    """Moves all variables at once: towards the mean of a few neighbours, and by two's difference.

    Rotating the variables rotates the moves with them, so it follows valleys in any direction.
    """

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, rows = self.rng, np.arange(count) % len(parents)
        mates = archive.variables[near_mates(parents.objectives[rows], archive.objectives, rng).T]
        children: Matrix = parents.variables[rows]
        children += rng.random((count, 1)) * (mates.mean(axis=0) - children)
        children += rng.uniform(0.3, 0.9, (count, 1)) * (mates[0] - mates[1])
        return children


class MixtureMove(Variator):
    """Samples MAMaLGaM's mixture: normal distributions of overlapping clusters along the front.

    A cluster is the members nearest to a leader in objective space. Leaders are parents, or the
    best members in one objective. A sum of a cluster's offsets with normal weights has its
    covariance, so no matrix is needed. Half of the samples get the anticipated mean shift: they
    move on in the direction in which their cluster has lately moved.
    """

    remembers = ("snapshots", "calls")

    def __init__(
        self, options: VariatorOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        # Samples of earlier archives.
        self.snapshots: list[State] = []
        self.calls = 0

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, rows = self.rng, np.arange(count) % len(parents)
        leaders, places = parents.variables[rows], parents.objectives[rows]
        ends = np.flatnonzero(rng.random(count) < _END_SHARE)
        best = archive.objectives.argmin(axis=0)[rng.integers(places.shape[1], size=len(ends))]
        leaders[ends], places[ends] = archive.variables[best], archive.objectives[best]
        clusters = self._clusters(places, archive)
        means = clusters.mean(axis=1)
        # The centre lies between the mean and the leader, or on a leader at an end of the front.
        pulls = rng.random((count, 1))
        pulls[ends] = 1
        children: Matrix = means + pulls * (leaders - means)
        weights = rng.standard_normal((count, _CLUSTER)) * rng.uniform(0.3, 1.3, (count, 1))
        children += np.einsum("ij,ijk->ik", weights / _CLUSTER**0.5, clusters - means[:, None])
        if self.snapshots:
            earlier = Population(**self.snapshots[rng.integers(len(self.snapshots))])
            moves = means - self._clusters(places, earlier).mean(axis=1)
            children += _LONGEST_SHIFT * np.maximum(rng.uniform(-1, 1, (count, 1)), 0) * moves
        if self.calls % _SNAPSHOT_CALLS == 0:
            sample = archive.take(rng.permutation(len(archive))[:_SNAPSHOT_SIZE])
            self.snapshots = [*self.snapshots, sample.state()][-_SNAPSHOTS:]
        self.calls += 1
        return children

    def _clusters(self, places: Matrix, members: Population) -> Matrix:
        """Return the variables by place, member and axis."""
        return members.variables[near_mates(places, members.objectives, self.rng, _CLUSTER)]


class StepMove(Variator):
    """Moves one variable: by a step of any size, by about one that lately paid off, or anywhere.

    Values that paid off in different children are then tried together. Selection alone would keep
    the best of those children, and lose what the others found.
    """

    any_order = True
    remembers = ("steps", "gains", "found_axes", "found_values", "due", "trials", "spans")

    def __init__(
        self, options: VariatorOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.steps: Vector = np.empty(0)
        self.gains: Vector = np.empty(0)
        # The latest values that paid off, and how many children are to combine them.
        self.found_axes: Indices = np.empty(0, dtype=np.intp)
        self.found_values: Vector = np.empty(0)
        self.due = 0
        # A trial's notes are its step (0 for a combination), its axis and its parent's objectives.
        self.trials = Proposals(sizes)
        # The scale of gains.
        self.spans: Vector = np.ones(sizes.objectives)
        # Children for each value. The larger a generation, the more finds selection would lose.
        self._combinations = min(max(sizes.offspring / 25, 2), 4)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, rows = self.rng, np.arange(count) % len(parents)
        children: Matrix = parents.variables[rows]
        combined, self.due = min(self.due, count // 2), 0
        cells = np.arange(count), rng.integers(self.variables, size=count)
        values = self._stepped(children[cells])
        values[:combined] = children[cells][:combined]
        notes = np.column_stack((values - children[cells], cells[1], parents.objectives[rows]))
        children[cells] = values
        if combined:
            child, found = (rng.random((combined, len(self.found_axes))) < _ADOPTED).nonzero()
            children[child, self.found_axes[found]] = self.found_values[found]
        self.spans = ranges(archive.objectives)
        self.trials.add(children, notes)
        return children

    def observe(self, newcomers: Population) -> None:
        rows, notes = self.trials.claim(newcomers.variables)
        if not len(rows):
            return
        self.gains = self.gains * math.exp(-len(rows) / _STEP_MEMORY)
        steps, leads = notes[:, 0], notes[:, 2:] - newcomers.objectives[rows]
        paid = (leads >= 0).all(axis=1) & leads.any(axis=1)
        paid &= (steps != 0) & (newcomers.violations[rows] == 0)
        if not paid.any():
            return
        leads, axes = leads[paid], notes[paid, 1].astype(np.intp)
        gains = np.append(self.gains, (leads / np.maximum(leads, self.spans)).sum(axis=1))
        best = (-gains).argsort(kind="stable")[:_STEPS]
        self.steps, self.gains = np.append(self.steps, steps[paid])[best], gains[best]
        values = newcomers.variables[rows[paid], axes]
        self.found_axes = np.append(self.found_axes, axes)[-_FOUND:]
        self.found_values = np.append(self.found_values, values)[-_FOUND:]
        self.due += int(self._combinations * len(axes))

    def _stepped(self, values: Vector) -> Vector:
        rng, count = self.rng, len(values)
        sizes, again, jumps = rng.random((3, count))
        # Deviations are log-uniform from 0.005 to 0.5.
        steps = rng.standard_normal(count) * 0.5 * 0.01**sizes
        if len(self.steps):
            rows = np.flatnonzero(again < 0.5)
            known = np.append(self.steps, -self.steps)
            steps[rows] = known[rng.integers(len(known), size=len(rows))] * np.exp(steps[rows])
        values = values + steps
        # Half of the steps that leave the box land anywhere, or a variable could stick at a bound.
        anywhere = jumps < np.where(np.abs(values - 0.5) > 0.5, 0.5, _JUMP_SHARE)
        return np.where(anywhere, rng.random(count), values.clip(0, 1))


MOVES: dict[str, type[Variator]] = {
    "sparse": SparseMove,
    "linked": LinkedMove,
    "mixture": MixtureMove,
    "step": StepMove,
}


def near_mates(
    objectives: Matrix, archive: Matrix, rng: np.random.Generator, count: int = _MATES
) -> Indices:
    """Return, for each point, the rows of a few near members of the archive, in random order.

    They differ from each other if the archive is large enough.
    """
    width = max(min(len(archive), _CANDIDATES), count)
    # A point's candidates follow each other in a shuffled ring, from a place of its own.
    starts = rng.integers(len(archive), size=(len(objectives), 1))
    ring = rng.permutation(len(archive))
    candidates = ring.take(starts + np.arange(width), mode="wrap")
    offsets = archive.T.take(candidates, axis=1)
    offsets -= objectives.T[:, :, None]
    offsets /= ranges(archive)[:, None, None]
    offsets *= offsets
    nearest = offsets.sum(axis=0).argsort(axis=1, kind="stable")[:, :count]
    mates: Indices = ring.take(starts + rng.permuted(nearest, axis=1), mode="wrap")
    return mates
