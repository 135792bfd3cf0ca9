"""Draw from a normal distribution inside the unit box."""

from typing import Literal, TypeAlias

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.system.kernels import kernel
from pisakit.variators.models.gaussians import Gaussian

Bounds: TypeAlias = Literal["reject", "redraw", "clip"]

TRIES = 100


def sample_within(
    model: Gaussian, count: int, bounds: Bounds, rng: np.random.Generator
) -> tuple[Matrix, int]:
    """Return points in the unit box, and how many whole points were rejected on the way.

    `reject` draws a whole point again, `redraw` only the offending variable, given those before it,
    and `clip` moves it to its bound. After `TRIES` failures, each gives way to the next.
    """
    if bounds == "clip":
        return model.sample(count, rng).clip(0, 1), 0
    factor = model.factor.reshape(len(model.mean), -1)
    rejections = TRIES if bounds == "reject" else 0
    points, rejected = _draw(model.mean[model.order], factor, count, rejections, rng)
    return points.take(model.order.argsort(), axis=1), rejected


@kernel
def _draw(
    mean: Vector, factor: Matrix, count: int, rejections: int, rng: np.random.Generator
) -> tuple[Matrix, int]:
    """`factor` is lower triangular, or one column of deviations."""
    points = np.empty((count, len(mean)))
    draws = np.empty(len(mean))
    total = 0
    for point in points:
        rejected = axis = 0
        while axis < len(mean):
            centre, last = mean[axis], min(axis, factor.shape[1] - 1)
            for earlier in range(last):
                centre += factor[axis, earlier] * draws[earlier]
            for _ in range(1 if rejected < rejections else TRIES):
                draws[axis] = rng.standard_normal()
                value = centre + factor[axis, last] * draws[axis]
                if 0 <= value <= 1:
                    break
            point[axis] = min(max(value, 0.0), 1.0)
            axis += 1
            # A point is given up at its first offence, which saves drawing the rest.
            if rejected < rejections and not 0 <= value <= 1:
                rejected, axis = rejected + 1, 0
        total += rejected
    return points, total
