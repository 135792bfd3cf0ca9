"""The arrays inside the elitist archive, and the compiled tests and insertions on them.

Every change is one compiled call, so an interrupt never finds the archive half updated.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.system.kernels import in_place_kernel, kernel


class SortedFront(NamedTuple):
    """Mutually non-dominated points, sorted by their first objective.

    Only `objectives` and `slots` move when a point enters. Whatever else belongs to a member lies
    elsewhere, in the row that its slot names. The slots after the members' are free.
    """

    objectives: Matrix
    slots: Indices
    # One number each: how many members there are, and the violation that they all share.
    size: Indices
    violation: Vector
    # The grid's origin, and the widths of its cells, which are zero while it is off.
    grid: Matrix
    # An adaptive grid goes off below this size. Zero for a fixed grid.
    least: int


@in_place_kernel
def admits(sorted_front: SortedFront, point: Vector, violation: float) -> bool:
    """Tell whether a point may enter. O(log N) for two objectives, otherwise O(M N).

    No member may be as good in every objective, and it must dominate any member in its cell. An
    adaptive grid also lets in a new best value of an objective.
    """
    members, size, grid = sorted_front.objectives, sorted_front.size[0], sorted_front.grid
    if size == 0 or violation != sorted_front.violation[0]:
        return bool(violation < sorted_front.violation[0])
    place = _place(members, size, point[0])
    first, last = 0, size
    if len(point) == 2:
        # Only the neighbours matter: one on the left, and the first that survives on the right.
        first, last = max(place - 2, 0), place
        while last < size and members[last, 1] >= point[1]:
            last += 1
        last = min(last + 1, size)
    for row in range(place - 1, first - 1, -1):
        if _covers(members[row], point):
            return False
    if grid[1, 0] == 0 or (sorted_front.least > 0 and _sets_record(members, size, point)):
        return True
    for row in range(first, last):
        if _share_cell(grid, members[row], point) and not _covers(point, members[row]):
            return False
    return True


@in_place_kernel
def insert(sorted_front: SortedFront, point: Vector, violation: float) -> int:
    """Put in a point that `admits` allows, drop the members it dominates, and return its slot."""
    members, slots, size = sorted_front.objectives, sorted_front.slots, sorted_front.size[0]
    if violation < sorted_front.violation[0]:
        sorted_front.violation[0] = violation
        size = 0
    place = _place(members, size, point[0])
    while place > 0 and members[place - 1, 0] == point[0]:
        place -= 1
    # Most improvements replace just the member next to them, and then nothing else has to move.
    if not (place < size and _covers(point, members[place])):
        for row in range(size, place, -1):
            _swap(members, slots, row, row - 1)
        size += 1
    copy(point, members[place])
    kept = place + 1
    for row in range(place + 1, size):
        if _covers(point, members[row]):
            continue
        if len(point) == 2 and row == kept:
            kept = size
            break
        _swap(members, slots, kept, row)
        kept += 1
    sorted_front.size[0] = kept
    if kept < sorted_front.least:
        sorted_front.grid[1] = 0.0
    return int(slots[place])


@kernel
def offer(
    sorted_front: SortedFront,
    points: Matrix,
    violations: Vector,
    luggage: tuple[Matrix, Matrix],
    stores: tuple[Matrix, Matrix],
    limit: int,
) -> Mask:
    """Offer points in turn, until there are more than `limit` members. Mark those that entered.

    A point's rows of `luggage` go to its slot in `stores`.
    """
    entered = np.zeros(len(points), dtype=np.bool_)
    for row in range(len(points)):
        entered[row] = admits(sorted_front, points[row], violations[row])
        if entered[row]:
            slot = insert(sorted_front, points[row], violations[row])
            for part in range(2):
                copy(luggage[part][row], stores[part][slot])
            if sorted_front.size[0] > limit:
                return entered[: row + 1]
    return entered


@in_place_kernel
def keep(sorted_front: SortedFront, rows: Indices) -> None:
    """Drop all members but these, given in ascending order."""
    for place, row in enumerate(rows):
        _swap(sorted_front.objectives, sorted_front.slots, place, row)
    sorted_front.size[0] = len(rows)


@in_place_kernel
def put_in_order(
    slots: Indices, places: Indices, size: int, variables: Matrix, details: Matrix
) -> None:
    """Move rows so that each member's slot is its place. `places` is the inverse of `slots`."""
    for place in range(size):
        slot, other = slots[place], places[place]
        if slot != place:
            for rows in (variables, details):
                for column in range(rows.shape[1]):
                    rows[slot, column], rows[place, column] = (
                        rows[place, column],
                        rows[slot, column],
                    )
            slots[place], slots[other], places[slot] = place, slot, other


@in_place_kernel
def copy(source: Vector, target: Vector) -> None:
    # Slice assignment is slower, and takes seconds to compile.
    for place in range(len(source)):
        target[place] = source[place]


@in_place_kernel
def _place(members: Matrix, size: int, value: float) -> int:
    """Return how many members have a first objective of at most `value`."""
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        if members[middle, 0] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@in_place_kernel
def _covers(one: Vector, other: Vector) -> bool:
    covers = True
    for axis in range(len(one)):
        covers &= one[axis] <= other[axis]
    return covers


@in_place_kernel
def _share_cell(grid: Matrix, one: Vector, other: Vector) -> bool:
    for axis in range(len(one)):
        origin, width = grid[0, axis], grid[1, axis]
        if np.floor((one[axis] - origin) / width) != np.floor((other[axis] - origin) / width):
            return False
    return True


@in_place_kernel
def _sets_record(members: Matrix, size: int, point: Vector) -> bool:
    for axis in range(len(point)):
        # The best first objective is at the start. With two, the best second is at the end.
        row = size - 1 if axis else 0
        while row >= 0 and point[axis] < members[row, axis]:
            row = -1 if len(point) == 2 else row - 1
        if row < 0:
            return True
    return False


@in_place_kernel
def _swap(members: Matrix, slots: Indices, one: int, other: int) -> None:
    slots[one], slots[other] = slots[other], slots[one]
    for axis in range(members.shape[1]):
        members[one, axis], members[other, axis] = members[other, axis], members[one, axis]
