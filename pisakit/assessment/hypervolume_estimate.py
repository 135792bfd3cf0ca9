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
from pisakit.system.kernels import kernel

SAMPLES = 2**15
# So many samples of all objectives stay in the processor's first cache.
_BLOCK = 512
# So many boxes are one call of a kernel, during which Ctrl-C has to wait.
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
    slowness = _rays(unit.shape[1])
    reach = np.zeros((len(slowness), _BLOCK), dtype=np.float32)
    for start in range(0, len(unit), _BOXES_A_CALL):
        _extend_reach(reach, slowness, unit[start : start + _BOXES_A_CALL].astype(np.float32))
    return float(np.mean(reach ** unit.shape[1], dtype=np.float64))


def _within_boxes(unit: Matrix, volumes: Any) -> float:
    """Sample each box by its volume, and share each sample among the boxes that hold it.

    K is the sum of the volumes. This is Karp and Luby's coverage estimate.
    """
    boxes, total = unit.astype(np.float32), volumes.sum()
    owners = volumes.cumsum().searchsorted((np.arange(SAMPLES) + 0.5) / SAMPLES * total)
    stretches = (1 / np.maximum(boxes.T, 1e-20)).take(owners.reshape(-1, _BLOCK), axis=1)
    slowness = np.multiply(_inverse_points(unit.shape[1]), stretches.swapaxes(0, 1), order="C")
    holders = np.zeros((len(slowness), _BLOCK), dtype=np.float32)
    for start in range(0, len(unit), _BOXES_A_CALL):
        _count_holders(holders, slowness, boxes[start : start + _BOXES_A_CALL])
    return float(total * np.mean(1 / np.maximum(holders, 1), dtype=np.float64))


@lru_cache(maxsize=1)
def _inverse_points(dimensions: int) -> Any:
    """Return 1 over scrambled Sobol points in the unit cube, which are more even than random ones.

    They are indexed by block, axis and place in the block, so that loops over places vectorise.
    """
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, seed=np.random.default_rng(0)).random(SAMPLES)
    inverse = (1 / np.maximum(points, 1e-12)).reshape(-1, _BLOCK, dimensions)
    return np.ascontiguousarray(inverse.swapaxes(1, 2), dtype=np.float32)


@lru_cache(maxsize=1)
def _rays(dimensions: int) -> Any:
    """Return, for each ray and axis, 1 over the coordinate at which the ray leaves the cube."""
    inverse = _inverse_points(dimensions)
    return inverse / inverse.min(axis=1, keepdims=True)


@kernel
def _reach_of_box(reach: Any, slowness: Any, box: Any) -> None:
    """Find how far each ray of a block runs within one box.

    Four axes at a time save three quarters of the stores. Taking the last one again does no harm.
    `abs` changes no value here, but without it LLVM makes masked stores, which are far slower.
    """
    reach[:] = np.inf
    last = len(box) - 1
    for a in range(0, len(box), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        side_a, side_b, side_c, side_d = box[a], box[b], box[c], box[d]
        for ray in range(len(reach)):
            first = min(side_a * slowness[a, ray], side_b * slowness[b, ray])
            second = min(side_c * slowness[c, ray], side_d * slowness[d, ray])
            reach[ray] = abs(min(reach[ray], min(first, second)))


@kernel
def _extend_reach(reach: Any, slowness: Any, boxes: Any) -> None:
    own = np.empty(reach.shape[1], dtype=np.float32)
    for block in range(len(slowness)):
        farthest, rays = reach[block], slowness[block]
        for box in range(len(boxes)):
            _reach_of_box(own, rays, boxes[box])
            for ray in range(len(own)):
                farthest[ray] = abs(max(farthest[ray], own[ray]))


@kernel
def _count_holders(holders: Any, slowness: Any, boxes: Any) -> None:
    """A box holds a sample if the ray to the sample runs its whole length within the box."""
    own = np.empty(holders.shape[1], dtype=np.float32)
    for block in range(len(slowness)):
        counts, rays = holders[block], slowness[block]
        for box in range(len(boxes)):
            _reach_of_box(own, rays, boxes[box])
            for ray in range(len(own)):
                counts[ray] += np.float32(own[ray] >= 1)
