"""Hypervolume contributions, estimated along rays as in the R2-based approximation.

The region that only one point dominates is star-shaped about it, so its volume is in proportion to
the mean M-th power of the lengths of rays from the point. Unlike a count of samples, that answers
to the smallest move. Single precision doubles the speed.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.system.kernels import kernel

Singles: TypeAlias = NDArray[np.float32]


def thin(points: Matrix, reference: float, paces: Matrix, count: int, traced: int) -> Indices:
    """Return the rows of the `count` points that remain, of at most 4,096 in [0, 1].

    `paces` has a column for each ray: the inverse of its unit direction. Only a point's `traced`
    longest rays are followed to their true ends; what stops one of them shortens the others too.
    """
    size, objectives = points.shape
    # Padding lets every loop run in whole vectors. The shift leaves no slow subnormal numbers.
    axes = np.ones((objectives, size + -size % 32), dtype=np.float32)
    axes[:, :size] += points.T
    corner = np.float32(reference + 1)
    return np.flatnonzero(_thin(axes, size, corner, paces.astype(np.float32), count, traced))


@kernel
def _thin(
    axes: Singles, size: int, reference: np.float32, paces: Singles, count: int, traced: int
) -> Mask:
    """Remove the least contributor again and again.

    Removals only enlarge the others' regions. So only the point about to go is measured anew, and
    only if one of its blockers has gone.
    """
    barred = np.zeros(axes.shape[1], dtype=np.float32)
    barred[size:] = np.inf
    radii, blockers = np.empty(size), np.empty((size, traced), dtype=np.intp)
    for point in range(size):
        radii[point] = _radius(axes, barred, point, reference, paces, blockers[point])
    while size > count:
        point = int(radii.argmin())
        if barred[blockers[point]].any():
            radii[point] = _radius(axes, barred, point, reference, paces, blockers[point])
        else:
            barred[point] = radii[point] = np.inf
            size -= 1
    alive: Mask = barred == 0
    return alive


@kernel
def _radius(
    axes: Singles,
    barred: Singles,
    point: int,
    reference: np.float32,
    paces: Singles,
    blockers: Indices,
) -> float:
    """Return the M-norm of the rays' lengths, and note in `blockers` who stopped those traced.

    Points whose `barred` is infinite stop no ray.
    """
    objectives, size = axes.shape
    rays = paces.shape[1]
    ends = np.full(rays, np.inf, dtype=np.float32)
    lengths = ends.view(np.int32)
    for axis in range(objectives):
        room = reference - axes[axis, point]
        for ray in range(rays):
            lengths[ray] = min(lengths[ray], _bits(room * paces[axis, ray]))
    doubted, reaches, stops = lengths.copy(), lengths.copy(), np.empty(size, dtype=np.int32)
    blockers[:] = point
    for turn in range(len(blockers)):
        longest = doubted.argmax()
        doubted[longest] = 0
        for other in range(size):
            stops[other] = _bits(barred[other])
        stops[point] = _bits(np.float32(np.inf))
        for axis in range(objectives):
            own, pace = axes[axis, point], paces[axis, longest]
            for other in range(size):
                stops[other] = max(stops[other], _bits((axes[axis, other] - own) * pace))
        blocker = _lowest(stops)
        if stops[blocker] >= lengths[longest]:
            continue
        blockers[turn] = blocker
        reaches[:] = 0
        for axis in range(objectives):
            gap = axes[axis, blocker] - axes[axis, point]
            for ray in range(rays):
                reaches[ray] = max(reaches[ray], _bits(gap * paces[axis, ray]))
        for ray in range(rays):
            lengths[ray] = min(lengths[ray], reaches[ray])
            doubted[ray] = min(doubted[ray], reaches[ray])
    scale, total = max(np.float64(ends.max()), 1e-30), 0.0
    for length in ends:
        total += (length / scale) ** objectives
    return float(scale * total ** (1 / objectives))


@kernel
def _bits(value: np.float32) -> np.int32:
    """From 0 up, floats sort as their bits do, and only the bits' maxima are vectorised well."""
    return np.float32(value).view(np.int32)


@kernel
def _lowest(bits: NDArray[np.int32]) -> int:
    """Return the place of the lowest float, to 11 binary digits: the rest hold the place."""
    lowest = np.int32(2**31 - 1)
    for place in range(len(bits)):
        lowest = np.int32(min(lowest, np.int32(bits[place] & -4096 | place)))
    return int(lowest & 4095)
