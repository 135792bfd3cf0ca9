"""Rule out the nodes that are far from an input, by matrix products in single precision.

A block of inputs is compared with all nodes at once. The distances would not fit in the processor's
cache, so only the least to each group of nodes is kept, and those of a near group are found again.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisakit.arrays import Indices, Mask, Matrix
from pisakit.system.kernels import in_place_kernel

BLOCK = 128
_GROUP = 64
_GROUPS_AT_ONCE = 8
# The inputs lie in the unit ball, so no squared distance is as large.
_FAR = 8

_Singles: TypeAlias = NDArray[np.float32]


class Screen(NamedTuple):
    """The nodes as they were when the block began.

    Distances are squared, in units of `unit`, and within `slack` of the truth. |x − c|² is the
    product of an input's (−2x, 1, |x|²) and a centre's (c, |c|², 1).
    """

    inputs: _Singles
    centres: _Singles  # by group, term and member
    least: _Singles  # by group and input
    # Beyond its radius a node matches nothing. That of a node which has changed since is infinite.
    radii: _Singles
    group_radii: _Singles
    changed_groups: Mask
    distances: _Singles  # room for those to one group
    unit: float
    slack: float


class Screening:
    """Makes the screen for one block of the points after another, as the network grows."""

    def __init__(self, points: Matrix, limit: int, reach: float) -> None:
        self._middle = points.mean(axis=0)
        self._scale = max(float(np.linalg.norm(points - self._middle, axis=1).max()), 1e-100)
        self._reach = reach
        self._inputs = self._extended(points)
        self._inputs[:, :-2] *= -2
        self._inputs[:, -2:] = self._inputs[:, :-3:-1].copy()
        groups, terms = -(-limit // _GROUP), self._inputs.shape[1]
        self._screen = Screen(
            inputs=np.zeros((BLOCK, terms), np.float32),
            centres=np.zeros((groups, terms, _GROUP), np.float32),
            least=np.zeros((groups, BLOCK), np.float32),
            radii=np.zeros(groups * _GROUP, np.float32),
            group_radii=np.zeros(groups, np.float32),
            changed_groups=np.zeros(groups, np.bool_),
            distances=np.zeros(_GROUP, np.float32),
            unit=self._scale**2,
            slack=4 * (terms + 6) * 2.0**-23,
        )
        self._screen.centres[:, -2] = _FAR  # until the node is made
        self._products = np.empty((_GROUPS_AT_ONCE, _GROUP, BLOCK), np.float32)

    def of(self, rows: Indices, centres: Matrix, variances: Matrix) -> Screen:
        """Return the screen for these rows of the points. It replaces the one before."""
        screen = self._screen
        self._take_in_changes(centres, variances)
        screen.inputs[: len(rows)] = self._inputs[rows]
        columns = screen.inputs.T.copy()
        in_use = screen.centres[: -(-len(centres) // _GROUP)].transpose(0, 2, 1)
        for start in range(0, len(in_use), _GROUPS_AT_ONCE):
            groups = in_use[start : start + _GROUPS_AT_ONCE]
            products = np.matmul(groups, columns, out=self._products[: len(groups)])
            _keep_least(products, screen.least[start:])
        return screen

    def _take_in_changes(self, centres: Matrix, variances: Matrix) -> None:
        screen = self._screen
        changed = np.flatnonzero(screen.radii == np.inf)
        screen.centres[changed // _GROUP, :, changed % _GROUP] = self._extended(centres[changed])
        widest = self._reach * variances[changed].max(axis=1) / screen.unit
        screen.radii[changed] = np.minimum(widest, _FAR) + 2 * screen.slack
        groups = np.flatnonzero(screen.changed_groups)
        screen.group_radii[groups] = screen.radii.reshape(-1, _GROUP)[groups].max(axis=1)
        screen.changed_groups[:] = False

    def _extended(self, points: Matrix) -> _Singles:
        scaled = (points - self._middle) / self._scale
        extended = np.ones((len(points), points.shape[1] + 2), np.float32)
        extended[:, :-2] = scaled
        extended[:, -2] = np.einsum("ij,ij->i", scaled, scaled)
        return extended


@in_place_kernel
def mark_changed(screen: Screen, node: int) -> None:
    screen.radii[node], screen.changed_groups[node // _GROUP] = np.inf, True


@in_place_kernel
def likely_nearest(screen: Screen, place: int) -> int:
    """Return the node that was nearest to the input at this place in the block."""
    group = _lowest(screen.least[:, place])
    _measure(screen, group, place)
    return group * _GROUP + _lowest(screen.distances)


@in_place_kernel
def list_near(screen: Screen, place: int, nodes: int, bound: float, near: Indices) -> int:
    """List the nodes that may be within the squared distance `bound`, or within their own radius.

    Return how many there are.
    """
    found, within = 0, np.float32(bound / screen.unit + 2 * screen.slack)
    for group in range(-(-nodes // _GROUP)):
        if screen.least[group, place] < max(within, screen.group_radii[group]):
            _measure(screen, group, place)
        elif screen.changed_groups[group]:
            screen.distances[:] = 2 * _FAR
        else:
            continue
        first = group * _GROUP
        for member, radius in enumerate(screen.radii[first : min(first + _GROUP, nodes)]):
            if screen.distances[member] < max(within, radius):
                near[found] = first + member
                found += 1
    return found


@in_place_kernel
def _measure(screen: Screen, group: int, place: int) -> None:
    distances, centres = screen.distances, screen.centres[group]
    distances[:] = 0
    for term, factor in enumerate(screen.inputs[place]):
        for member in range(len(distances)):
            distances[member] += factor * centres[term, member]


@in_place_kernel
def _lowest(values: _Singles) -> int:
    lowest, least = 0, values[0]
    for place, value in enumerate(values):
        if value < least:
            lowest, least = place, value
    return lowest


@in_place_kernel
def _keep_least(products: _Singles, least: _Singles) -> None:
    for group in range(len(products)):
        own = least[group]
        own[:] = _FAR
        for member in range(_GROUP):
            row = products[group, member]
            for place in range(len(own)):
                # `abs` keeps LLVM from making slow masked stores, and stays within the slack.
                own[place] = abs(min(own[place], row[place]))
