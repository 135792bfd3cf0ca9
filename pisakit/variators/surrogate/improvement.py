"""How much hypervolume a point would add to a front, measured along rays."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.pareto.diversity import ranges, unit_scaled
from pisakit.pareto.dominance import non_dominated
from pisakit.pareto.rays import Rays, Singles

_RAYS = 256
# The reference point lies about this many of the front's ranges behind its worst values.
_MARGIN = 0.3
# With a higher power, a few central rays would outweigh all the others.
_MOST_POWER = 4
# A point that gains less than about this much for each unit that it loses does not set the scale.
_BLEND = 0.02


class Improvement:
    """The volume that is covered along each ray. It starts empty, and `cover` adds to it.

    `front` sets the scale of each objective. Where it is too small for that, `others` do.
    """

    def __init__(self, front: Matrix, others: Matrix, rng: np.random.Generator) -> None:
        objectives = front.shape[1]
        self._ideal, self._spans = front.min(axis=0), ranges(others)
        if len(front) > objectives:
            scaled = unit_scaled(front)
            sound = non_dominated(scaled + _BLEND * scaled.mean(axis=1, keepdims=True))
            spans = np.ptp(front[sound], axis=0)
            self._spans = np.where(spans > 0, spans, self._spans)
        self._rays = Rays(objectives, _RAYS, rng)
        self.covered: Singles = np.zeros(_RAYS, dtype=np.float32)

    def volumes(self, objectives: Matrix) -> Singles:
        """Return, for each point, the volume that it alone would cover along each ray."""
        with np.errstate(over="ignore"):
            scaled = ((objectives - self._ideal) / self._spans).clip(-10, 1e6)
        # Values beyond the front's worst are squeezed into the margin. So a point that extends
        # the front always counts, however far out it lies.
        beyond = _MARGIN / (1 + np.maximum(scaled - 1, 0) / _MARGIN)
        lengths = self._rays.lengths(np.maximum(1 - scaled, 0) + beyond)
        return lengths ** min(objectives.shape[1], _MOST_POWER)

    def cover(self, volumes: Singles) -> None:
        self.covered = np.maximum(self.covered, volumes.max(axis=0, initial=0))

    def gains(self, volumes: Singles) -> Singles:
        """Return what each point would add along each ray."""
        gains: Singles = np.maximum(volumes - self.covered, 0)
        return gains

    def shortfalls(self, volumes: Singles) -> Vector:
        """Return how far each point is behind the front: 0 on it, and 1 at the reference point."""
        shares = (volumes / np.maximum(self.covered, 1e-20)).max(axis=1)
        return np.asarray(np.maximum(1 - shares, 0), dtype=float)


def floors(objectives: Matrix) -> Vector:
    """Return each objective's least value if several points share it, and else minus infinity.

    Such a value, often 0, is likely to be the least possible. A smooth model overshoots it, and the
    gain that it then promises would draw every evaluation to the edge of the front.
    """
    least = objectives.min(axis=0)
    shared = objectives - least <= 1e-9 * (np.median(objectives, axis=0) - least)
    return np.where(np.count_nonzero(shared, axis=0) > 1, least, -np.inf)
