"""The arrays inside the elitist archive, and the compiled tests and insertions on them.

A solution's *record* is one row of numbers: its objectives, its violation, its constraints, and any
notes. Every change is one compiled call, so an interrupt never finds the archive half updated.
"""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.system.kernels import in_place_kernel


class SortedFront(NamedTuple):
    """Mutually non-dominated points with one violation, sorted by their first objective.

    Only `objectives` and `slots` move when a point enters. Whatever else belongs to a member lies
    in the row that its slot names. The slots after the members' are free.
    """

    objectives: Matrix
    slots: Indices
    # By slot.
    records: Matrix
    # One number: how many members there are.
    size: Indices
    # The grid's origin, and the widths of its cells, which are zero while it is off.
    grid: Matrix
    # An adaptive grid goes off below this size. Zero for a fixed grid.
    least: int


@in_place_kernel
def admits(front: SortedFront, record: Vector) -> bool:
    """Tell whether a point may enter. O(log N) for two objectives, otherwise O(M N).

    No member may be as good in every objective, and it must dominate any member in its cell. An
    adaptive grid also lets in a new best value of an objective.
    """
    members, size, grid = front.objectives, front.size[0], front.grid
    count = members.shape[1]
    violation = front.records[front.slots[0], count] if size else np.inf
    if size == 0 or record[count] != violation:
        return bool(record[count] < violation)
    # A member that is worse by more than a cell in any objective is no obstacle. Testing the first,
    # the middle and the last one leaves few to look at. `max` makes one predictable branch of two.
    middle, last = count // 2, count - 1
    middle_bound, last_bound = record[middle] + grid[1, middle], record[last] + grid[1, last]
    row = _place(members, size, record[0] + grid[1, 0])
    while row > 0:
        row -= 1
        if max(members[row, middle] - middle_bound, members[row, last] - last_bound) <= 0:
            member = members[row]
            if covers(member, record, count):
                return False
            if (
                grid[1, 0] > 0
                and _share_cell(grid, member, record)
                and not covers(record, member, count)
                and not (front.least and _is_extreme(members, size, record))
            ):
                return False
        elif count == 2:
            break
    return True


@in_place_kernel
def insert(front: SortedFront, record: Vector) -> int:
    """Put in a point that `admits` allows, drop the members it dominates, and return its slot."""
    members, slots, size = front.objectives, front.slots, front.size[0]
    count = members.shape[1]
    if record[count] < front.records[slots[0], count]:
        size = 0
    # It takes the row of the first member that it dominates, so that few others have to move.
    place = _place(members, size, record[0])
    while place > 0 and members[place - 1, 0] == record[0]:
        place -= 1
    gap = _next_dominated(members, place, size, record)
    kept = row = gap + 1
    while row < size:
        end = _next_dominated(members, row, size, record)
        if row > kept:
            for step in range(end - row):
                _swap(members, slots, kept + step, row + step)
        kept, row = kept + end - row, end + 1
    copy(record, members[gap])
    while gap > place:
        _swap(members, slots, gap, gap - 1)
        gap -= 1
    copy(record, front.records[slots[place]])
    front.size[0] = kept
    if kept < front.least:
        for axis in range(count):
            front.grid[1, axis] = 0.0
    return int(slots[place])


@in_place_kernel
def offer(
    front: SortedFront, limit: int, records: Matrix, variables: Matrix, store: Matrix, entered: Mask
) -> int:
    """Offer points in turn, until there are more than `limit` members. Return how many that took.

    Those that enter are marked, and their `variables` go to their slots in `store`.
    """
    row = 0
    while row < len(records) and front.size[0] <= limit:
        entered[row] = admits(front, records[row])
        if entered[row]:
            copy(variables[row], store[insert(front, records[row])])
        row += 1
    return row


@in_place_kernel
def keep(front: SortedFront, rows: Indices) -> None:
    """Drop all members but these, given in ascending order."""
    for place in range(len(rows)):
        _swap(front.objectives, front.slots, place, rows[place])
    front.size[0] = len(rows)


@in_place_kernel
def put_in_order(
    slots: Indices, places: Indices, size: int, variables: Matrix, records: Matrix
) -> None:
    """Move rows so that each member's slot is its place. `places` is the inverse of `slots`."""
    for place in range(size):
        slot, other = slots[place], places[place]
        if slot != place:
            _swap_rows(variables, slot, place)
            _swap_rows(records, slot, place)
            slots[place], slots[other], places[slot] = place, slot, other


@in_place_kernel
def copy(source: Vector, target: Vector) -> None:
    """Fill `target` from the start of `source`. Slice assignment takes seconds to compile."""
    for place in range(len(target)):
        target[place] = source[place]


@in_place_kernel
def covers(one: Vector, other: Vector, count: int) -> bool:
    """Tell whether `one` is at least as good in each of the first `count` columns."""
    is_as_good = True
    for axis in range(count):
        is_as_good &= one[axis] <= other[axis]
    return is_as_good


@in_place_kernel
def _place(members: Matrix, size: int, value: float) -> int:
    """Return how many members have a first objective of at most `value`."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if members[middle, 0] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@in_place_kernel
def _next_dominated(members: Matrix, row: int, size: int, record: Vector) -> int:
    """Return the first member from `row` on that a point covers, or `size` if there is none.

    The point must be no worse than those members in the first objective.
    """
    count = members.shape[1]
    middle, last = count // 2, count - 1
    while row < size:
        if max(record[middle] - members[row, middle], record[last] - members[row, last]) <= 0:
            if covers(record, members[row], count):
                return row
        elif count == 2:
            break
        row += 1
    return size


@in_place_kernel
def _share_cell(grid: Matrix, member: Vector, record: Vector) -> bool:
    for axis in range(len(member)):
        origin, width = grid[0, axis], grid[1, axis]
        if np.floor((member[axis] - origin) / width) != np.floor((record[axis] - origin) / width):
            return False
    return True


@in_place_kernel
def _is_extreme(members: Matrix, size: int, record: Vector) -> bool:
    """Tell whether a point is better than every member in some objective."""
    for axis in range(members.shape[1]):
        # The best first objective is at the start, and good values of the others near the end.
        row = size - 1 if axis else 0
        while row >= 0 and record[axis] < members[row, axis]:
            row -= 1
        if row < 0:
            return True
    return False


@in_place_kernel
def _swap(members: Matrix, slots: Indices, one: int, other: int) -> None:
    slots[one], slots[other] = slots[other], slots[one]
    for axis in range(members.shape[1]):
        members[one, axis], members[other, axis] = members[other, axis], members[one, axis]


@in_place_kernel
def _swap_rows(rows: Matrix, one: int, other: int) -> None:
    for column in range(rows.shape[1]):
        rows[one, column], rows[other, column] = rows[other, column], rows[one, column]
