"""Hypervolume contributions, estimated along rays as in the R2-based approximation.

The region that only one point dominates is star-shaped about it, so its volume is in proportion to
the mean M-th power of the lengths of rays from the point. Unlike a count of samples, that answers
to the smallest move. Single precision doubles the speed.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.system.kernels import kernel

Singles: TypeAlias = NDArray[np.float32]
# Room to work in: three rows for the rays, as bits and as floats, and one for the points. Kernels
# that make no arrays of their own compile much sooner.
_Scratch: TypeAlias = tuple[NDArray[np.int32], Singles, NDArray[np.int32]]


def thin(
    points: Matrix, reference: float, paces: Matrix, count: int, traced: int, protected: int = 0
) -> Indices:
    """Return the rows of the `count` points that remain, of at most 4,096 in [0, 1].

    `paces` has a column for each ray: the inverse of its unit direction. Only a point's `traced`
    longest rays are followed to their true ends; what stops one of them shortens the others too.
    The first `protected` points always remain.
    """
    size, objectives = points.shape
    # Padding lets every loop run in whole vectors. The shift leaves no slow subnormal numbers.
    axes = np.ones((objectives, size + -size % 32), dtype=np.float32)
    axes[:, :size] += points.T
    barred = np.zeros(axes.shape[1], dtype=np.float32)
    barred[size:] = np.inf
    radii = np.where(np.arange(size) < protected, np.inf, -1.0)
    blockers = np.empty((size, traced), dtype=np.intp)
    rays = np.empty((3, paces.shape[1]), dtype=np.int32)
    scratch = rays, rays.view(np.float32), np.empty(len(barred), dtype=np.int32)
    corner, singles = np.float32(reference + 1), paces.astype(np.float32)
    _thin(axes, barred, corner, singles, radii, blockers, size - count, scratch)
    return np.flatnonzero(barred == 0)


@kernel
def _thin(
    axes: Singles,
    barred: Singles,
    reference: np.float32,
    paces: Singles,
    radii: Vector,
    blockers: Indices,
    removals: int,
    scratch: _Scratch,
) -> None:
    """Bar the least contributor again and again. `radii` is −1 for a point yet to be measured.

    Removals only enlarge the others' regions. So only the point about to go is measured anew, and
    only if one of its blockers has gone.
    """
    for point in range(len(radii)):
        if radii[point] < 0:
            radii[point] = _radius(axes, barred, point, reference, paces, blockers, scratch)
    while removals:
        least, lowest, outdated = 0, np.inf, False
        for point in range(len(radii)):
            if radii[point] < lowest:
                least, lowest = point, radii[point]
        for turn in range(blockers.shape[1]):
            outdated |= barred[blockers[least, turn]] > 0
        if outdated:
            radii[least] = _radius(axes, barred, least, reference, paces, blockers, scratch)
        else:
            barred[least] = radii[least] = np.inf
            removals -= 1


@kernel
def _radius(
    axes: Singles,
    barred: Singles,
    point: int,
    reference: np.float32,
    paces: Singles,
    blockers: Indices,
    scratch: _Scratch,
) -> float:
    """Return the M-norm of the rays' lengths, and note in `blockers` who stopped those traced.

    Points whose `barred` is infinite stop no ray.
    """
    objectives, rays = paces.shape
    bits, floats, stops = scratch
    lengths, doubted, reaches, ends = bits[0], bits[1], bits[2], floats[0]
    for ray in range(rays):
        ends[ray] = np.inf
    for axis in range(objectives):
        room = reference - axes[axis, point]
        for ray in range(rays):
            lengths[ray] = min(lengths[ray], _bits(room * paces[axis, ray]))
    # Negative, so that the lowest is the longest ray that has not been traced yet.
    for ray in range(rays):
        doubted[ray] = -lengths[ray]
    for turn in range(blockers.shape[1]):
        longest = _lowest(doubted)
        doubted[longest], blockers[point, turn] = 0, point
        blocker = _trace(axes, barred, point, paces, longest, stops)
        if stops[blocker] >= lengths[longest]:
            continue
        blockers[point, turn] = blocker
        for ray in range(rays):
            reaches[ray] = 0
        for axis in range(objectives):
            gap = axes[axis, blocker] - axes[axis, point]
            for ray in range(rays):
                reaches[ray] = max(reaches[ray], _bits(gap * paces[axis, ray]))
        for ray in range(rays):
            lengths[ray] = min(lengths[ray], reaches[ray])
            doubted[ray] = max(doubted[ray], -reaches[ray])
    return _norm(ends, objectives)


@kernel
def _trace(
    axes: Singles, barred: Singles, point: int, paces: Singles, ray: int, stops: NDArray[np.int32]
) -> int:
    """Note in `stops` where each other point would stop the ray. Return the one that does first."""
    for other in range(len(stops)):
        stops[other] = _bits(barred[other])
    stops[point] = _bits(np.float32(np.inf))
    for axis in range(len(axes)):
        own, pace = axes[axis, point], paces[axis, ray]
        for other in range(len(stops)):
            stops[other] = max(stops[other], _bits((axes[axis, other] - own) * pace))
    return _lowest(stops)


@kernel
def _norm(lengths: Singles, power: int) -> float:
    scale, total = 1e-30, 0.0
    for ray in range(len(lengths)):
        scale = max(scale, float(lengths[ray]))
    for ray in range(len(lengths)):
        total += (lengths[ray] / scale) ** power
    return float(scale * total ** (1 / power))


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
