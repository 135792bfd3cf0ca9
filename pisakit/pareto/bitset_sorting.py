"""Non-dominated sorting of many points with many objectives, 64 comparisons at a time.

The points are put in the order of a k-d tree's leaves, in which dominators come first. Each leaf
in turn then raises the ranks of the later points that it dominates. It finds them in a table of
bitsets: for each objective and each of 256 grades, its members of that grade or a better one. The
intersection over the objectives leaves a few candidates, which are compared exactly.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Matrix, group_equal_rows
from pisakit.system.bits import lowest_bit
from pisakit.system.kernels import in_place_kernel

_GRADES = 256
_WORDS = 8
_LEAF = 64 * _WORDS
_SAMPLE = 128
_ONE = np.uint64(1)

_Grades: TypeAlias = NDArray[np.uint8]
_Bits: TypeAlias = NDArray[np.uint64]


class _Points(NamedTuple):
    """Distinct points, a row each."""

    objectives: Matrix
    grades: _Grades
    ranks: Indices  # so far


class _Leaf(NamedTuple):
    members: Indices
    table: _Bits  # by objective and grade, the members that are at least that good
    candidates: _Bits  # the members that may dominate the point in hand


def ranks_up_to(objectives: Matrix, last: int) -> Indices:
    """Return each point's front, or `last` for a later one. O(M N²) at worst, in O(M N) memory."""
    grades = _grades(objectives)
    grouped, firsts = group_equal_rows(objectives)
    distinct = grouped[firsts]
    order = np.concatenate(_leaves(grades, distinct))
    points = _Points(objectives.take(order, axis=0), grades[order], np.zeros_like(order))
    _rank(points, last)
    ranks = np.empty(len(objectives), dtype=np.intp)
    ranks[order] = np.minimum(points.ranks, last)
    ranks[grouped] = ranks[distinct][firsts.cumsum() - 1]
    return ranks


def _grades(objectives: Matrix) -> _Grades:
    """Cut each objective into ranges that hold about as many points each."""
    sample = np.sort(objectives[:: 1 + len(objectives) // (8 * _GRADES)].T)
    limits = sample.take(np.arange(_GRADES) * sample.shape[1] // _GRADES, axis=1)
    grades = np.empty(objectives.shape, dtype=np.uint8)
    _look_up(np.ascontiguousarray(objectives), limits, grades)
    return grades


def _leaves(grades: _Grades, rows: Indices) -> list[Indices]:
    """Halve the rows again and again. A stable sort keeps dominators first.

    Each cut is across the objective that conflicts most with the others, since few points then
    dominate across it.
    """
    if len(rows) <= _LEAF:
        return [rows]
    sample = grades[rows[:: 1 + len(rows) // _SAMPLE]]
    centred = sample - sample.mean(axis=0)
    axis = (centred.sum(axis=1) @ centred).argmin()
    rows = rows[grades[rows, axis].argsort(kind="stable")]
    half = -(-len(rows) // (2 * _LEAF)) * _LEAF
    return _leaves(grades, rows[:half]) + _leaves(grades, rows[half:])


def _rank(points: _Points, last: int) -> None:
    _, grades, ranks = points
    starts = np.arange(0, len(ranks), _LEAF)
    worst = np.maximum.reduceat(grades, starts)
    typical = np.array([grades[start : start + _LEAF].mean(axis=0) for start in starts])
    for number, start in enumerate(starts.tolist()):
        members = start + np.flatnonzero(ranks[start : start + _LEAF] < last)
        _rank_among(points, _leaf(grades, members), np.arange(grades.shape[1]))
        members = members[ranks[members] < last]
        if len(members):
            within_reach = (worst >= grades[members].min(axis=0)).all(axis=1) & (starts > start)
            # The objectives in which a leaf is furthest ahead leave the fewest candidates.
            axes = (typical[within_reach] - typical[number]).argsort(axis=1)
            leaf = _leaf(grades, members[np.argsort(-ranks[members])])
            _rank_behind(points, leaf, starts[within_reach], axes)


def _leaf(grades: _Grades, members: Indices) -> _Leaf:
    table = np.zeros((grades.shape[1], _GRADES, _WORDS), dtype=np.uint64)
    _fill_table(table, grades, members)
    return _Leaf(members, table, np.empty(_WORDS, dtype=np.uint64))


@in_place_kernel
def _look_up(objectives: Matrix, limits: Matrix, grades: _Grades) -> None:
    """Search the limits without a branch, which is several times quicker than `searchsorted`."""
    for point in range(len(objectives)):
        for axis in range(len(limits)):
            grade = 0
            for step in (128, 64, 32, 16, 8, 4, 2, 1):
                grade += step * (limits[axis, np.uintp(grade + step)] < objectives[point, axis])
            grades[point, axis] = grade


@in_place_kernel
def _fill_table(table: _Bits, grades: _Grades, members: Indices) -> None:
    for axis in range(len(table)):
        for bit, member in enumerate(members):
            table[axis, grades[member, axis], bit // 64] |= _ONE << np.uint64(bit % 64)
        for word in range(_WORDS):
            so_far = np.uint64(0)
            for grade in range(_GRADES):
                so_far |= table[axis, grade, word]
                table[axis, grade, word] = so_far


@in_place_kernel
def _rank_among(points: _Points, leaf: _Leaf, axes: Indices) -> None:
    """Settle the ranks of a leaf's members, once all earlier leaves have had their turn."""
    objectives, grades, ranks = points
    for point in leaf.members:
        for word in range(_WORDS if _find_candidates(leaf, grades, point, axes) else 0):
            rest = leaf.candidates[word]
            while rest:
                other = leaf.members[64 * word + lowest_bit(rest)]
                if ranks[other] >= ranks[point] and _dominates(objectives, other, point):
                    ranks[point] = ranks[other] + 1
                rest &= rest - _ONE


@in_place_kernel
def _rank_behind(points: _Points, leaf: _Leaf, starts: Indices, axes: Indices) -> None:
    """Rank the leaves at `starts` behind this one, whose members are in order of falling rank."""
    _, grades, ranks = points
    highest = ranks[leaf.members[0]]
    for number, start in enumerate(starts):
        for point in range(start, min(start + _LEAF, len(ranks))):
            if ranks[point] <= highest and _find_candidates(leaf, grades, point, axes[number]):
                _rank_behind_first(points, leaf, point)


@in_place_kernel
def _rank_behind_first(points: _Points, leaf: _Leaf, point: int) -> None:
    objectives, _, ranks = points
    for word in range(_WORDS):
        rest = leaf.candidates[word]
        while rest:
            other = leaf.members[64 * word + lowest_bit(rest)]
            if ranks[other] < ranks[point]:
                return
            if _dominates(objectives, other, point):
                ranks[point] = ranks[other] + 1
            rest &= rest - _ONE


@in_place_kernel
def _find_candidates(leaf: _Leaf, grades: _Grades, point: int, axes: Indices) -> bool:
    """Find the members that have no worse grade than the point. Return whether there are any."""
    # Eight variables stay in registers, as an array would not.
    a = b = c = d = e = f = g = h = ~np.uint64(0)
    for axis in axes:
        row = leaf.table[axis, grades[point, axis]]
        a, b, c, d = a & row[0], b & row[1], c & row[2], d & row[3]
        e, f, g, h = e & row[4], f & row[5], g & row[6], h & row[7]
        if not a | b | c | d | e | f | g | h:
            return False
    leaf.candidates[0], leaf.candidates[1], leaf.candidates[2], leaf.candidates[3] = a, b, c, d
    leaf.candidates[4], leaf.candidates[5], leaf.candidates[6], leaf.candidates[7] = e, f, g, h
    return True


@in_place_kernel
def _dominates(objectives: Matrix, first: int, second: int) -> bool:
    for axis in range(objectives.shape[1]):
        if objectives[first, axis] > objectives[second, axis]:
            return False
    return first != second
