"""The WFG problems (Huband, Hingston, Barone and While, 2006), and their toolkit's I1 to I5.

Each turns its variables, scaled to [0, 1], into M − 1 places on the front and a distance from it.
The first `position` (k) variables give the places, in groups of equal size.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from pisakit import limits
from pisakit.arrays import Matrix, Vector, row_blocks
from pisakit.errors import UsageError
from pisakit.problems.problem import Problem
from pisakit.problems.suites import fronts

# Takes the scaled variables, which it may overwrite, then k and M − 1.
_Transition = Callable[[Matrix, int, int], tuple[Matrix, Vector]]


class _Shape(NamedTuple):
    at: Callable[[Matrix], Matrix]
    front: Callable[[int], Matrix]


class _Factory(Protocol):
    def __call__(
        self, *, objectives: int = ..., variables: int | None = ..., position: int | None = ...
    ) -> Problem: ...


def _shift_linear(y: Matrix) -> Matrix:
    return np.interp(y, (0, 0.35, 1), (1, 0, 1))


def _shift_deceptive(y: Matrix) -> Matrix:
    return np.interp(y, (0, 0.349, 0.35, 0.351, 1), (0.05, 1, 0, 1, 0.05))


def _shift_multimodal(y: Matrix, minima: int, hills: float) -> Matrix:
    """s_multi, with its cosine rewritten as a sine so that the optimum is exactly 0."""
    away = _shift_linear(y)
    ripple = np.square(np.sin((minima + 0.5) * np.pi * away))
    shifted: Matrix = (2 * ripple + hills * np.square(away)) / (hills + 2)
    return shifted


def _bias(y: Matrix, by: Matrix) -> Matrix:
    """b_param: the exponent runs from 0.02 through 1 to 50."""
    return y ** np.interp(by, (0, 0.5, 1), (0.02, 1, 50))


def _means_before(y: Matrix) -> Matrix:
    """For each column but the first, return the mean of those before it."""
    means: Matrix = y[:, :-1].cumsum(axis=1) / np.arange(1, y.shape[1])
    return means


def _means_after(y: Matrix) -> Matrix:
    return _means_before(y[:, ::-1])[:, ::-1]


def _mean(y: Matrix) -> Matrix:
    mean: Matrix = y.sum(axis=-1) / y.shape[-1]
    return mean


def _non_separable(y: Matrix) -> Matrix:
    """r_nonsep of full degree along the last axis. Sorting sums all |yi − yj| in O(n log n)."""
    size = y.shape[-1]
    half = (size + 1) // 2
    weights = (4 * np.arange(size) - 2 * size + 3) / (half * (1 + 2 * size - 2 * half))
    total: Matrix = (np.sort(y) * weights).sum(axis=-1)
    return total


def _reduce(
    y: Matrix, k: int, groups: int, reduction: Callable[[Matrix], Matrix] = _mean
) -> tuple[Matrix, Vector]:
    return reduction(y[:, :k].reshape(len(y), groups, k // groups)), reduction(y[:, k:])


def _wfg1(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, k:] = np.interp(_shift_linear(y[:, k:]), (0, 0.75, 0.85, 1), (0, 0.8, 0.8, 1))
    weights = np.arange(1.0, y.shape[1] + 1)[None]
    places, distance = _reduce(y**0.02 * weights, k, groups)
    place_weights, distance_weight = _reduce(weights, k, groups)
    return places / place_weights, distance / distance_weight


def _wfg2(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    shifted = _shift_linear(y[:, k:])
    first, second = shifted[:, ::2], shifted[:, 1::2]
    pairs = (first + second + 2 * np.abs(first - second)) / 3
    return _reduce(np.concatenate((y[:, :k], pairs), axis=1), k, groups)


def _wfg3(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    places, distance = _wfg2(y, k, groups)
    places[:, 1:] = distance[:, None] * (places[:, 1:] - 0.5) + 0.5
    return places, distance


def _wfg4(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    return _reduce(_shift_multimodal(y, 30, 10), k, groups)


def _wfg5(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    return _reduce(_shift_deceptive(y), k, groups)


def _wfg6(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, k:] = _shift_linear(y[:, k:])
    return _reduce(y, k, groups, _non_separable)


def _wfg7(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, :k] = _bias(y[:, :k], _means_after(y)[:, :k])
    return _i1(y, k, groups)


def _wfg8(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, k:] = _shift_linear(_bias(y[:, k:], _means_before(y)[:, k - 1 :]))
    return _reduce(y, k, groups)


def _wfg9(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, :-1] = _bias(y[:, :-1], _means_after(y))
    y[:, :k] = _shift_deceptive(y[:, :k])
    y[:, k:] = _shift_multimodal(y[:, k:], 30, 95)
    return _reduce(y, k, groups, _non_separable)


def _i1(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, k:] = _shift_linear(y[:, k:])
    return _reduce(y, k, groups)


def _i2(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, :-1] = _bias(y[:, :-1], _means_after(y))
    return _i1(y, k, groups)


def _i3(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, 1:] = _bias(y[:, 1:], _means_before(y))
    return _i1(y, k, groups)


def _i5(y: Matrix, k: int, groups: int) -> tuple[Matrix, Vector]:
    y[:, 1:] = _bias(y[:, 1:], _means_before(y))
    return _wfg6(y, k, groups)


def _concave(places: Matrix) -> Matrix:
    angles = places * (np.pi / 2)
    return fronts.nested_products(np.sin(angles), np.cos(angles))


def _convex(places: Matrix, last: Callable[[Vector], Vector]) -> Matrix:
    angles = places * (np.pi / 2)
    shape = fronts.nested_products(1 - np.cos(angles), 1 - np.sin(angles))
    shape[:, -1] = last(places[:, 0])
    return shape


def _mixed(place: Vector) -> Vector:
    return np.maximum(1 - place + np.sin(10 * np.pi * place) / (10 * np.pi), 0)


def _disconnected(place: Vector) -> Vector:
    return 1 - place * np.square(np.cos(5 * np.pi * place))


def _convex_front(objectives: int, last: Callable[[Vector], Vector]) -> Matrix:
    """Sample a convex shape where evenly spread rays meet it; even places crowd its edges."""
    rays = fronts.simplex(objectives)
    places = np.empty((len(rays), objectives - 1))
    reach = rays[:, 0]
    for column in range(1, objectives):
        # The ray (p, q) meets the curve (1 − cos, 1 − sin) at (p, q) / (p + q + √(2pq)).
        before, reach = reach, reach + rays[:, column] + np.sqrt(2 * reach * rays[:, column])
        places[:, -column] = np.arccos(1 - before / np.where(reach > 0, reach, 1)) / (np.pi / 2)
    places[:, 0] = fronts.record_lows(last, places[:, 0])
    return np.unique(_convex(places, last), axis=0)


_CONCAVE = _Shape(_concave, fronts.sphere)
_LINEAR = _Shape(lambda places: fronts.nested_products(places, 1 - places), fronts.simplex)
_MIXED = _Shape(partial(_convex, last=_mixed), partial(_convex_front, last=_mixed))
_BROKEN = _Shape(partial(_convex, last=_disconnected), partial(_convex_front, last=_disconnected))


def _sizes(name: str, objectives: int, variables: int | None, k: int | None) -> tuple[int, int]:
    groups = objectives - 1
    k = max(2 * groups, 4) if k is None else k
    variables = k + 20 if variables is None else variables
    if k < 1 or k % groups:
        raise UsageError(
            f"With {objectives} objectives, the {name} option 'position' must be a positive "
            f"multiple of {groups}, not {k}."
        )
    if variables > limits.VARIABLES:
        raise UsageError(f"{name} would pass the limit of {limits.VARIABLES:,} variables.")
    paired = name in ("wfg2", "wfg3")
    if variables <= k or (paired and (variables - k) % 2):
        raise UsageError(
            f"{name} needs {'an even number of' if paired else 'some'} variables beyond its {k} "
            f"position variables, but has {variables} in all. Change the number of variables, or "
            "the problem's option 'position'."
        )
    return variables, k


def _factory(name: str, transition: _Transition, shape: _Shape, summary: str) -> _Factory:
    def build(
        *, objectives: int = 3, variables: int | None = None, position: int | None = None
    ) -> Problem:
        variables, k = _sizes(name, objectives, variables, position)
        # WFG's variables and objectives have unlike ranges. Those of I1 to I5 do not.
        is_wfg = name.startswith("wfg")
        upper, scales = (
            2.0 * np.arange(1, count + 1) if is_wfg else np.ones(count)
            for count in (variables, objectives)
        )

        def evaluate(z: Matrix) -> Matrix:
            # The transitions make dozens of copies, which are quicker while they fit in the cache.
            blocks = [evaluate_block(z[rows]) for rows in row_blocks(len(z) or 1, 8 * variables)]
            return np.concatenate(blocks)

        def evaluate_block(z: Matrix) -> Matrix:
            places, distance = transition(z / upper, k, objectives - 1)
            # Rounding can take a place just past 1, and an objective below 0 with it.
            return shape.at(np.minimum(places, 1)) * scales + distance[:, None]

        # Above two objectives, wfg3 has optimal points off its line, and no formula gives them.
        known = name != "wfg3" or objectives == 2
        return Problem(
            evaluate,
            np.zeros(variables),
            upper,
            objectives,
            vectorized=True,
            name=name,
            front=(lambda: shape.front(objectives) * scales) if known else None,
            ideal=np.zeros(objectives),
        )

    build.__doc__ = summary
    return build


wfg1 = _factory("wfg1", _wfg1, _MIXED, "A mixed front, with flat regions and a strong bias.")
wfg2 = _factory("wfg2", _wfg2, _BROKEN, "A convex front in pieces; variables linked in pairs.")
wfg3 = _factory("wfg3", _wfg3, _LINEAR, "A linear, partly degenerate front; linked pairs.")
wfg4 = _factory("wfg4", _wfg4, _CONCAVE, "A concave front behind many local ones.")
wfg5 = _factory("wfg5", _wfg5, _CONCAVE, "A concave front; deceptive.")
wfg6 = _factory("wfg6", _wfg6, _CONCAVE, "A concave front; non-separable.")
wfg7 = _factory("wfg7", _wfg7, _CONCAVE, "A concave front; distance biases position.")
wfg8 = _factory("wfg8", _wfg8, _CONCAVE, "A concave front; position biases distance.")
wfg9 = _factory("wfg9", _wfg9, _CONCAVE, "A concave front; biased, deceptive and non-separable.")
i1 = _factory("i1", _i1, _CONCAVE, "A spherical front; separable, with no bias.")
i2 = _factory("i2", _i2, _CONCAVE, "A spherical front; later variables bias earlier ones.")
i3 = _factory("i3", _i3, _CONCAVE, "A spherical front; earlier variables bias later ones.")
i4 = _factory("i4", _wfg6, _CONCAVE, "A spherical front; non-separable.")
i5 = _factory("i5", _i5, _CONCAVE, "A spherical front; biased like i3, and non-separable.")
