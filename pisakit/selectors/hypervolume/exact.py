"""Exact hypervolume fitness: sweeps over three objectives, repeated for each slab of the rest."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix, Vector, group_equal_rows
from pisakit.selectors.hypervolume.weights import loss_weights
from pisakit.system.kernels import kernel

# Losses this close count as tied.
_ROUNDING = 1 + 1e-12
# A point is first measured down to the regions of this weight. It affects only the speed.
_FIRST_WEIGHT = 0.001

# Indices are unsigned in the inner loops, which spares the test for a negative one.
_ONE = np.uintp(1)
_Order: TypeAlias = NDArray[np.uintp]
# The three axes' values, the points in each axis's order, their places in it, and the reference.
_Space: TypeAlias = tuple[Matrix, _Order, Indices, Vector]


def shares(points: Matrix, reference: Vector) -> Vector:
    """Return each point's share of the hypervolume. O(N^M) time, O(N²) memory from M = 3."""
    points, reference = _padded(points, reference)
    totals = np.zeros(len(points))
    for present, thickness in zip(*_slabs(points, reference), strict=True):
        x, y, z = np.ascontiguousarray(points[present, :3].T)
        (columns, widths), (rows, heights) = _cells(x, reference[0]), _cells(y, reference[1])
        order = z.argsort(kind="stable")
        totals[present] += thickness * _sweep_down(
            columns, widths, rows, heights, z, order, reference[2]
        )
    return totals


def thin(
    points: Matrix, reference: Vector, count: int, horizon: int, protected: int = 0
) -> Indices:
    """Return the rows of the `count` points that remain. Of tied points the first goes."""
    points, reference = _padded(points, reference)
    axes = np.ascontiguousarray(points[:, :3].T)
    orders = axes.argsort(axis=1, kind="stable")
    space = axes, orders.astype(np.uintp), orders.argsort(axis=1), reference
    twins, standing = _twins(points), np.arange(len(points)) >= protected
    twins[:protected] = -1
    standing[twins[twins >= 0]] = False
    slabs, thickness = _slabs(points, reference)
    return np.flatnonzero(_thin(space, slabs, thickness, twins, standing, count, horizon))


def _twins(points: Matrix) -> Indices:
    """Return each point's next copy, or −1."""
    order, firsts = group_equal_rows(points)
    repeated = ~firsts[1:]
    twins = np.full(len(points), -1)
    twins[order[:-1][repeated]] = order[1:][repeated]
    return twins


def _padded(points: Matrix, reference: Vector) -> tuple[Matrix, Vector]:
    """Make up three objectives, with flat ones that leave each volume as it is."""
    missing = max(3 - len(reference), 0)
    flat = np.zeros((len(points), missing))
    return np.hstack((flat, points)), np.append(np.ones(missing), reference)


def _cells(values: Vector, end: float) -> tuple[Indices, Vector]:
    """Cut an axis at the values. Return the cell that each value starts, and the cells' lengths."""
    edges, cells = np.unique(values, return_inverse=True)
    return cells, np.diff(edges, append=end)


def _slabs(points: Matrix, reference: Vector) -> tuple[Mask, Vector]:
    """Cut the axes after the third into cells. Return who reaches each cell, and its volume."""
    present, thickness = np.ones((1, len(points)), dtype=np.bool_), np.ones(1)
    for values, end in zip(points.T[3:], reference[3:], strict=True):
        cells, lengths = _cells(values, end)
        reaching = cells <= np.arange(len(lengths))[:, None]
        present = (present[:, None] & reaching).reshape(-1, len(points))
        thickness = np.outer(thickness, lengths).ravel()
    occupied = present.any(axis=1)
    return present[occupied], thickness[occupied]


@kernel
def _sweep_down(
    columns: Indices,
    widths: Vector,
    rows: Indices,
    heights: Vector,
    z: Vector,
    order: Indices,
    top: float,
) -> Vector:
    """Take the points out of a grid over x and y, from the top down, and return their shares.

    A cell's number of dominators changes only when one of them leaves, which is also the only time
    that its share so far is asked for. So each point visits just its own quadrant, once.
    """
    sharers = np.zeros((len(widths), len(heights)))
    for point in order:
        sharers[columns[point], rows[point] :] += 1
    for column in range(1, len(widths)):
        for row in range(len(heights)):
            sharers[column, row] += sharers[column - 1, row]
    gathered, reached = np.zeros(sharers.shape), np.full(sharers.shape, top)
    totals = np.zeros(len(z))
    for point in order[::-1]:
        first, level = rows[point], z[point]
        strips = np.zeros(len(heights) - first)
        for column in range(columns[point], len(widths)):
            number, share = sharers[column, first:], gathered[column, first:]
            previous, width = reached[column, first:], widths[column]
            for row in range(len(strips)):
                share[row] += (previous[row] - level) / number[row]
                strips[row] += share[row] * width
                previous[row] = level
                number[row] -= 1
        for row in range(len(strips)):
            totals[point] += strips[row] * heights[first + row]
    return totals


@kernel
def _thin(
    space: _Space,
    slabs: Mask,
    thickness: Vector,
    twins: Indices,
    standing: Mask,
    count: int,
    horizon: int,
) -> Mask:
    """Remove the least loss again and again, measuring only as much as proves it the least.

    `volumes[c, p]` is the part of p's box that at most c others dominate. Removals only enlarge
    it, so old and shallow measurements give lower bounds. The point with the lowest is measured
    anew, deeper each time, until its upper bound is below every other point's lower bound.
    Copies would tie at every depth, so one stands for them all. Only `standing` points can go.
    """
    size = slabs.shape[1]
    alive, slabs = np.ones(size, dtype=np.bool_), slabs.copy()
    volumes = np.zeros((1, size))
    for left in range(size, count, -1):
        weights = loss_weights(left, min(left - count, horizon))
        steps = weights[1:-1] - weights[2:]
        lower = _lower_bounds(volumes, steps, standing)
        upper = np.full(size, np.inf)
        depths = np.full(size, (weights > _FIRST_WEIGHT).sum())
        point, runner_up = _lowest(lower)
        while upper[point] > runner_up * _ROUNDING:
            depth = min(depths[point], len(steps))
            depths[point] += depth // 2 + 1
            if depth > len(volumes):
                volumes = _deepened(volumes, depth)
            found, beyond = np.zeros(depth), 0.0
            for slab in range(len(slabs)):
                if slabs[slab, point]:
                    beyond += _measure(space, slabs[slab], thickness[slab], point, steps, found)
            lower[point], upper[point] = 0.0, beyond
            for level in range(min(len(volumes), len(steps))):
                volumes[level, point] = max(volumes[level, point], found[min(level, depth - 1)])
                lower[point] += steps[level] * volumes[level, point]
                upper[point] += steps[level] * found[level] if level < depth else 0.0
            point, runner_up = _lowest(lower)
        alive[point] = standing[point] = slabs[:, point] = False
        standing[twins[point]] |= twins[point] >= 0
    return alive


@kernel
def _lower_bounds(volumes: Matrix, steps: Vector, standing: Mask) -> Vector:
    lower = np.empty(len(standing))
    for point in range(len(standing)):
        lower[point] = 0.0 if standing[point] else np.inf
    for level in range(min(len(volumes), len(steps))):
        step = steps[level]
        for point in range(len(standing)):
            lower[point] += step * volumes[level, point]
    return lower


@kernel
def _lowest(values: Vector) -> tuple[int, float]:
    """Return the place of the lowest value, and the second lowest value."""
    place, lowest, second = 0, np.inf, np.inf
    for other in range(len(values)):
        if values[other] < second:
            second = max(lowest, values[other])
            if values[other] < lowest:
                place, lowest = other, values[other]
    return place, second


@kernel
def _deepened(volumes: Matrix, depth: int) -> Matrix:
    deeper = np.empty((depth, volumes.shape[1]))
    for level in range(depth):
        for point in range(volumes.shape[1]):
            deeper[level, point] = volumes[min(level, len(volumes) - 1), point]
    return deeper


@kernel
def _measure(
    space: _Space, present: Mask, thickness: float, point: int, steps: Vector, found: Vector
) -> float:
    """Add to `found[c]` the part of the point's box that at most c others dominate.

    Return a bound on what the deeper levels add to its loss.
    """
    axes, orders, places, reference = space
    # Along each edge of the box: where more than c others dominate it. Level c lies within these.
    ends = np.empty((3, len(steps)))
    for axis in range(3):
        own, left, right = axes[axis], axes[axis - 1], axes[axis - 2]
        passed, most_left, most_right = 0, left[point], right[point]
        for other in orders[axis, places[axis, point] + 1 :]:
            ends[axis, np.uintp(passed)] = own[other]
            passed += present[other] & (left[other] <= most_left) & (right[other] <= most_right)
            if passed == len(steps):
                break
        ends[axis, passed:] = reference[axis]
    x, y, z = axes[0, point], axes[1, point], axes[2, point]
    beyond = 0.0
    for level in range(len(found), len(steps)):
        beyond += steps[level] * (ends[0, level] - x) * (ends[1, level] - y) * (ends[2, level] - z)
    corner = ends[0, len(found) - 1], ends[1, len(found) - 1], ends[2, len(found) - 1]
    inside = np.empty(len(present), dtype=np.bool_)
    for other in range(len(present)):
        within = (axes[0, other] < corner[0]) & (axes[1, other] < corner[1])
        inside[other] = present[other] & within & (axes[2, other] < corner[2])
    inside[point] = False
    by_x, by_z = _those(inside, orders[0]), _those(inside, orders[2])
    _sweep_up(axes, by_x, by_z, (x, y, z), corner, thickness, found)
    return beyond * thickness


@kernel
def _those(marked: Mask, order: _Order) -> _Order:
    chosen, count = np.empty_like(order), 0
    for point in order:
        chosen[np.uintp(count)] = point
        count += marked[point]
    return chosen[:count]


@kernel
def _sweep_up(
    axes: Matrix,
    by_x: _Order,
    by_z: _Order,
    low: tuple[float, float, float],
    high: tuple[float, float, float],
    thickness: float,
    found: Vector,
) -> None:
    """Add to `found[c]` the part of a box that at most c of the points dominate.

    The box is cut into columns along x, each with the lowest y values met so far. Whatever a new
    point cuts off a level is a box from the bottom up to that point. Volumes are only ever added,
    so a far reference costs no precision.
    """
    depth = np.uintp(len(found))
    edges, starts = np.empty(len(by_x) + 2), np.empty(axes.shape[1], dtype=np.uintp)
    ceilings = np.empty((len(by_x) + 1, len(found)))
    edges[0], ceilings[0], last = low[0], high[1], np.uintp(0)
    for point in by_x:
        previous = last
        last += np.uintp(axes[0, point] > edges[last])
        edges[last], starts[point] = max(axes[0, point], low[0]), last
        cut = carried = max(axes[1, point], low[1]) if axes[2, point] <= low[2] else high[1]
        for level in range(depth):
            old = ceilings[previous, level]
            ceilings[last, level], carried = min(old, carried), max(old, cut)
    columns = last + _ONE
    edges[columns] = high[0]
    for point in by_z:
        cut, rise = max(axes[1, point], low[1]), (axes[2, point] - low[2]) * thickness
        first, column = np.uintp(0), starts[point]
        while rise > 0 and column < columns and ceilings[column, depth - _ONE] > cut:
            while ceilings[column, first] <= cut:
                first += _ONE
            face, carried = (edges[column + _ONE] - edges[column]) * rise, cut
            for level in range(first, depth):
                ceilings[column, level], carried = carried, ceilings[column, level]
                found[level] += face * (carried - ceilings[column, level])
            column += _ONE
    for column in range(columns):
        face = (edges[column + _ONE] - edges[column]) * (high[2] - low[2]) * thickness
        for level in range(depth):
            found[level] += face * (ceilings[column, level] - low[1])
