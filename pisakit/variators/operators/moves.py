"""Specialists for a portfolio. Each is poor alone, so none is a module of its own."""

import math

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.pareto.diversity import ranges
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.base import Variator, VariatorOptions
from pisakit.variators.proposals import Proposals

_SPARSE_RATE = 0.1
# Mates are the nearest of so many members, so a neighbourhood is a fixed share of any archive.
_CANDIDATES = 40
_MATES = 5
_CLUSTER = 10
# So many good steps are kept. Their gains fade by 1/e in so many trials.
_STEPS = 10
_STEP_MEMORY = 500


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
    """Samples a mixture of normal distributions, fitted to overlapping clusters along the front.

    As in MAMaLGaM, a cluster is the members nearest to a leader in objective space; here each
    parent leads one. A sum of the members' offsets with normal weights has their covariance, so no
    matrix is needed. The centre lies between the cluster's mean and its leader.
    """

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, rows = self.rng, np.arange(count) % len(parents)
        near = near_mates(parents.objectives[rows], archive.objectives, rng, _CLUSTER)
        clusters = archive.variables[near]
        means = clusters.mean(axis=1)
        weights = rng.standard_normal(near.shape) * rng.uniform(0.3, 1.3, (count, 1))
        offsets = np.einsum("ij,ijk->ik", weights, clusters - means[:, None]) / math.sqrt(_CLUSTER)
        children: Matrix = means + rng.random((count, 1)) * (parents.variables[rows] - means)
        return children + offsets


class StepMove(Variator):
    """Moves one variable, by a step of any size or by about one that has lately paid off."""

    any_order = True
    remembers = ("steps", "gains", "proposals", "spans")

    def __init__(
        self, options: VariatorOptions, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        super().__init__(options, sizes, variables, rng)
        self.steps: Vector = np.empty(0)
        self.gains: Vector = np.empty(0)
        # A proposal's notes are its step and its parent's objectives.
        self.proposals = Proposals(sizes)
        # The scale of gains.
        self.spans: Vector = np.ones(sizes.objectives)

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        rng, rows = self.rng, np.arange(count) % len(parents)
        # Deviations are log-uniform from 0.005 to 0.5.
        steps = rng.standard_normal(count) * 0.5 * 0.01 ** rng.random(count)
        if len(self.steps):
            again = np.flatnonzero(rng.random(count) < 0.5)
            known = np.append(self.steps, -self.steps)
            steps[again] = known[rng.integers(len(known), size=len(again))] * np.exp(steps[again])
        children: Matrix = parents.variables[rows]
        cells = np.arange(count), rng.integers(self.variables, size=count)
        values = children[cells] + steps
        # Half of the steps that leave the box land anywhere, or a variable could stick at a bound.
        anywhere = (np.abs(values - 0.5) > 0.5) & (rng.random(count) < 0.5)
        values = np.where(anywhere, rng.random(count), values.clip(0, 1))
        notes = np.column_stack((values - children[cells], parents.objectives[rows]))
        self.spans = ranges(archive.objectives)
        children[cells] = values
        self.proposals.add(children, notes)
        return children

    def observe(self, newcomers: Population) -> None:
        rows, notes = self.proposals.claim(newcomers.variables)
        if not len(rows):
            return
        leads = notes[:, 1:] - newcomers.objectives[rows]
        paid = (leads >= 0).all(axis=1) & leads.any(axis=1) & (newcomers.violations[rows] == 0)
        faded = self.gains * math.exp(-len(rows) / _STEP_MEMORY)
        gains = np.append(faded, (leads[paid] / np.maximum(leads[paid], self.spans)).sum(axis=1))
        best = (-gains).argsort(kind="stable")[:_STEPS]
        self.steps = np.append(self.steps, notes[paid, 0])[best]
        self.gains = gains[best]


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
    places = rng.integers(len(archive), size=(len(objectives), 1)) + np.arange(width)
    candidates = rng.permutation(len(archive)).take(places, mode="wrap")
    offsets = (archive.take(candidates, axis=0) - objectives[:, None]) / ranges(archive)
    nearest = np.einsum("ijk,ijk->ij", offsets, offsets).argsort(axis=1, kind="stable")[:, :count]
    mates: Indices = candidates[np.arange(len(objectives))[:, None], rng.permuted(nearest, axis=1)]
    return mates
