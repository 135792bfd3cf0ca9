"""Estimate the volume of boxes that share the corner 0, with an error that no dimension raises.

Both ways average samples that lie in [0, 1], and multiply by a known volume K. So the relative
standard error for a true volume V is at most sqrt(K / (V × samples)). We take the way with the
smaller K: the cube around the boxes, or the sum of their volumes.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.system.kernels import in_place_kernel
from pisakit.system.lanes import SINGLE_LANES, at_least, load, maximum, minimum, spread, store

SAMPLES = 2**15
# So many boxes are one call of the kernel, during which Ctrl-C has to wait.
_BOXES_A_CALL = 256


def estimate_volume(sides: Matrix) -> float:
    """Each row holds the positive lengths of a box's sides."""
    longest = sides.max(axis=0)
    unit = sides / longest
    volumes = unit.prod(axis=1)
    share = _along_rays(unit) if volumes.sum() > 1 else _within_boxes(unit, volumes)
    return share * math.prod(longest.tolist())


def _along_rays(unit: Matrix) -> float:
    """Follow rays from 0 to the far faces of the unit cube, whose volume is K.

    If the boxes cover the share s of a ray, they fill s^M of the thin cone around it.
    """
    reach, _ = _follow(_rays(unit.shape[1]), unit.astype(np.float32))
    return float(np.mean(reach ** unit.shape[1], dtype=np.float64))


def _within_boxes(unit: Matrix, volumes: Any) -> float:
    """Sample each box by its volume, and share each sample among the boxes that hold it.

    K is the sum of the volumes. This is Karp and Luby's coverage estimate.
    """
    boxes, total = unit.astype(np.float32), volumes.sum()
    owners = volumes.cumsum().searchsorted((np.arange(SAMPLES) + 0.5) / SAMPLES * total)
    stretches = (1 / np.maximum(boxes.T, 1e-20)).take(owners.reshape(-1, SINGLE_LANES), axis=1)
    slowness = np.multiply(_inverse_points(unit.shape[1]), stretches.swapaxes(0, 1), order="C")
    _, holders = _follow(slowness, boxes)
    return float(total * np.mean(1 / np.maximum(holders, 1), dtype=np.float64))


@lru_cache(maxsize=1)
def _inverse_points(dimensions: int) -> Any:
    """Return 1 over scrambled Sobol points in the unit cube, which are more even than random ones.

    They are indexed by block, axis and lane.
    """
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, seed=np.random.default_rng(0)).random(SAMPLES)
    inverse = (1 / np.maximum(points, 1e-12)).reshape(-1, SINGLE_LANES, dimensions)
    return np.ascontiguousarray(inverse.swapaxes(1, 2), dtype=np.float32)


@lru_cache(maxsize=1)
def _rays(dimensions: int) -> Any:
    """Return, for each ray and axis, 1 over the coordinate at which the ray leaves the cube."""
    inverse = _inverse_points(dimensions)
    return inverse / inverse.min(axis=1, keepdims=True)


def _follow(slowness: Any, boxes: Any) -> tuple[Any, Any]:
    """Return how far each ray runs within the boxes, and how many of them hold all of it."""
    reach, holders = np.zeros((2, len(slowness), SINGLE_LANES), dtype=np.float32)
    for start in range(0, len(boxes), _BOXES_A_CALL):
        _add_boxes(reach, holders, slowness, boxes[start : start + _BOXES_A_CALL])
    return reach, holders


@in_place_kernel
def _add_boxes(reach: Any, holders: Any, slowness: Any, boxes: Any) -> None:
    whole = spread(np.float32(1))
    for block in range(len(slowness)):
        farthest, counts = load(reach[block]), load(holders[block])
        for box in range(len(boxes)):
            own = spread(np.float32(np.inf))
            for axis in range(boxes.shape[1]):
                own = minimum(own, spread(boxes[box, axis]) * load(slowness[block, axis]))
            farthest, counts = maximum(farthest, own), counts + at_least(own, whole)
        store(reach[block], farthest)
        store(holders[block], counts)
