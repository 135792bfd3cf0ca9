"""The selector's side of a run: an archive by ID, kept by any selector under any scheme."""

from collections.abc import Mapping

import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.errors import UsageError
from pisakit.options import build_options
from pisakit.pareto.ids import Selection, admit
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.selectors import SELECTORS
from pisakit.selectors.base import Selector, SelectorOptions
from pisakit.selectors.plugin_checks import guard
from pisakit.storage.state import State


def selector_class(name: str) -> type[Selector]:
    found = SELECTORS.load(name)
    if not (isinstance(found, type) and issubclass(found, Selector)):
        raise UsageError(f"{name} is not a subclass of pisakit.Selector.")
    if found.fitness is Selector.fitness:
        raise UsageError(f"{name} needs a method fitness(self, objectives).")
    return found


def selector_options(name: str, values: Mapping[str, object], sizes: Sizes) -> SelectorOptions:
    """Return the selector's whole options, checked against the sizes."""
    kind = selector_class(name)
    options = build_options(kind.Options, values, f"{name} selector")
    kind.check(options, sizes)
    return options


class SelectorSide:
    """Turns newcomers into sel and arc, by constrained domination around a `Selector`.

    Feasible points are ranked by the selector. The infeasible follow in order of violation, and
    failed evaluations come last.
    """

    def __init__(
        self, name: str, options: Mapping[str, object], sizes: Sizes, rng: np.random.Generator
    ) -> None:
        self._selector = selector_class(name)(selector_options(name, options, sizes), sizes, rng)
        if name not in SELECTORS.built_in:
            guard(self._selector)
        self._sizes = sizes
        self.archive: Population | None = None
        self._elite: Indices = np.empty(0, dtype=np.intp)

    def select(self, newcomers: Population) -> Selection:
        """Take in ini or var."""
        pool = admit(self.archive, newcomers.without_variables())
        if self.archive is None or self._selector.options.survival == "best":
            rows, fitness = self._best(pool, self._sizes.population)
        else:
            rows, fitness = self._replace(pool, len(self.archive)), None
        self.archive = pool.take(rows)
        self._elite = self._parents(self.archive, fitness)
        return Selection(self.archive.ids[self._elite], self.archive.ids)

    def state(self) -> State:
        return {
            "selector": self._selector.state(),
            "archive": None if self.archive is None else self.archive.state(),
            "elite": self._elite,
        }

    def restore(self, state: State) -> None:
        self._selector.restore(state["selector"])
        self.archive = state["archive"] and Population(**state["archive"])
        self._elite = state["elite"]

    def _best(self, pool: Population, count: int) -> tuple[Indices, Vector | None]:
        if count >= len(pool):
            return np.arange(len(pool)), None
        if count and not pool.has_violations:
            return self._selector.survive(pool.objectives, count)
        feasible = np.flatnonzero(pool.violations == 0)
        if len(feasible) <= count or count == 0:
            return pool.violations.argsort(kind="stable")[:count], None
        rows, fitness = self._selector.survive(pool.objectives.take(feasible, axis=0), count)
        return feasible[rows], fitness

    def _replace(self, pool: Population, old: int) -> Indices:
        """Return the survivors when newcomers displace old members, whatever their merit."""
        new = old + np.flatnonzero(~pool.failed[old:])
        if self._selector.options.survival == "replace-all":
            new = self._best_of(pool, new, self._sizes.population)
            return np.append(self._best_of(pool, np.arange(old), old - len(new)), new)
        exposed = self._selector.rng.permutation(np.delete(np.arange(old), self._elite))
        exposed = exposed[np.argsort(~pool.failed[exposed], kind="stable")]
        new = self._best_of(pool, new, len(exposed))
        return np.append(np.delete(np.arange(old), exposed[: len(new)]), new)

    def _best_of(self, pool: Population, rows: Indices, count: int) -> Indices:
        if count == 0 or count >= len(rows):
            return rows[:count]
        return rows[self._best(pool.take(rows), count)[0]]

    def _parents(self, archive: Population, fitness: Vector | None) -> Indices:
        selector, count = self._selector, self._sizes.parents
        if selector.options.mating == "truncation":
            if fitness is not None and selector.fitness_picks_parents:
                best = fitness.argsort(kind="stable")[:count]
            else:
                best = self._best(archive, count)[0]
            # Shuffled, because neighbours mate. Repeats arise only when mu exceeds alpha.
            return selector.rng.permutation(best)[np.arange(count) % len(best)]
        if fitness is not None or not archive.has_violations:
            return selector.mate(archive.objectives, fitness, count)
        feasible = archive.violations == 0
        standing = np.zeros(len(archive))
        if feasible.any():
            standing[feasible] = selector.fitness(archive.objectives[feasible])
        places = np.unique(np.stack((archive.violations, standing), 1), axis=0, return_inverse=True)
        return selector.tournaments(places[1].ravel().astype(np.float64), count)
