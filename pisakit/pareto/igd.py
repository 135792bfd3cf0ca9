"""The IGD that a run measures as it goes, without compiled kernels."""

import numpy as np

from pisakit.arrays import Indices, Matrix

_STEPS_FOR_A_PRODUCT = 10**7
# So many points at a time, and so many of their products with targets, stay in the cache.
_POINTS, _PRODUCTS = 1024, 2**16


@np.errstate(over="ignore", invalid="ignore")  # a point may be too far out to square
def igd(front: Matrix, true_front: Matrix) -> float:
    """Return the mean distance from the true front's points to their nearest in `front`."""
    if front.shape[1] > 2 and len(front) * true_front.size < _STEPS_FOR_A_PRODUCT:
        import moocore

        return float(moocore.igd(front, ref=true_front))
    middle, squares = true_front.mean(axis=0), np.full(len(true_front), np.inf)
    # The nearest x to t has the least |x|² − 2 t·x, which is one matrix product for many t.
    targets = np.column_stack((-2 * (true_front - middle), np.ones(len(true_front))))
    for start in range(0, len(front), _POINTS):
        points = front[start : start + _POINTS]
        terms = np.vstack(((points - middle).T, ((points - middle) ** 2).sum(axis=1)))
        offsets = points.take(_least_products(targets, terms), axis=0) - true_front
        np.minimum(squares, np.einsum("ij,ij->i", offsets, offsets), out=squares)
    return float(np.sqrt(squares).mean())


def _least_products(rows: Matrix, columns: Matrix) -> Indices:
    step = _PRODUCTS // columns.shape[1]
    blocks = (rows[start : start + step] for start in range(0, len(rows), step))
    return np.concatenate([(block @ columns).argmin(axis=1) for block in blocks])
