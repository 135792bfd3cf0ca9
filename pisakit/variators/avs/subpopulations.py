"""Subpopulations that stay apart in objective space from one generation to the next."""

import math

import numpy as np

from pisakit.arrays import Indices, Matrix
from pisakit.pareto.diversity import unit_scaled
from pisakit.pareto.population import Population
from pisakit.storage.state import Stateful
from pisakit.system.kernels import kernel
from pisakit.variators.models.clustering import leaders, partition


class Subpopulations(Stateful):
    """Knows the subpopulation of every living ID (Bosman and Thierens, 2007, section 3.2)."""

    remembers = ("homes", "kept_objectives", "kept_homes", "room", "origins")

    def __init__(self, count: int) -> None:
        self.count = count
        self.homes: Indices = np.empty(0, dtype=np.intp)
        # Between `vacate` and `place_offspring`: who stayed, the free places, and who makes each
        # offspring.
        self.kept_objectives: Matrix = np.empty((0, 0))
        self.kept_homes = self.room = self.origins = self.homes

    def found(self, population: Population, rng: np.random.Generator) -> None:
        """Split the first population: far-apart leaders take their nearest member in turn."""
        points = unit_scaled(population.objectives)
        # The paper's first leader is the largest in an objective.
        centres = points[leaders(-points, self.count, rng)]
        rounds = -(-len(points) // self.count)
        self._record(population.ids, partition(points, centres, rounds, rng))

    def vacate(self, selected: Population, offspring: int, rng: np.random.Generator) -> None:
        """Keep only `selected`, and let those with free places make the offspring in turn."""
        self.kept_objectives, self.kept_homes = selected.objectives, self.homes[selected.ids]
        capacity = -(-(len(selected) + offspring) // self.count)
        self.room = np.maximum(capacity - np.bincount(self.kept_homes, minlength=self.count), 0)
        turns = rng.permutation(self.count)
        places = np.arange(capacity)[:, None] < self.room[turns]
        self.origins = turns[places.nonzero()[1][:offspring]]

    def place_offspring(self, offspring: Population) -> Indices:
        """Put each offspring in the nearest subpopulation with room, and return those."""
        valid = np.flatnonzero(~offspring.failed)
        points = unit_scaled(np.concatenate((self.kept_objectives, offspring.objectives[valid])))
        homes = np.append(self.kept_homes, self.origins[valid])
        move_to_nearest(points, homes, len(self.kept_homes), self.room.copy())
        settled, self.origins = self.origins.copy(), self.origins[:0]
        settled[valid] = homes[len(self.kept_homes) :]
        self._record(offspring.ids, settled)
        return settled

    def _record(self, ids: Indices, homes: Indices) -> None:
        spare = np.zeros(max(ids.max(initial=0) + 1 - len(self.homes), 0), dtype=np.intp)
        self.homes = np.append(self.homes, spare)
        self.homes[ids] = homes


@kernel
def move_to_nearest(points: Matrix, homes: Indices, settled: int, room: Indices) -> None:
    """Give each point from row `settled` on, in turn, the nearest home with room. O(M N²).

    The distance is the mean distance to the members so far. On entry such a point's home is its
    maker, which may keep it even when full, and does when empty. In the paper a full subpopulation
    stops making offspring. In a batch they are made already, and forcing them into distant homes
    would mix the subpopulations up.
    """
    sums = np.empty(len(room))
    members = np.zeros(len(room))
    for row in range(len(points)):
        if row >= settled:
            sums[:] = 0.0
            for other in range(row):
                squares = 0.0
                for axis in range(points.shape[1]):
                    squares += (points[row, axis] - points[other, axis]) ** 2
                sums[homes[other]] += math.sqrt(squares)
            maker = homes[row]
            least = sums[maker] / members[maker] if members[maker] else 0.0
            for home in range(len(room)):
                if room[home] > 0 and sums[home] < least * members[home]:
                    homes[row], least = home, sums[home] / members[home]
            room[homes[row]] -= 1
        members[homes[row]] += 1
