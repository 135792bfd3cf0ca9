"""The error of the hypervolume's estimate beside moocore's, and the time of exact values.

Errors need true values in up to 31 objectives. Those of 16 points are sums over subsets. Those of
216 points come from the Cartesian product of three small fronts, whose volumes multiply.
"""

import itertools
import math
import time

import moocore
import numpy as np

from benchmarks.measuring import show
from pisakit.assessment.hypervolume import exact_is_quick, hypervolume

SHAPES = ("concave", "linear", "scattered")
TRIALS = 3


def front(shape, points, objectives, rng):
    rows = rng.random((points, objectives))
    if shape == "scattered":
        return rows
    rows = -np.log(rows)
    return rows / np.linalg.norm(rows, 2 if shape == "concave" else 1, axis=1, keepdims=True)


def exact(points):
    return hypervolume(points, np.full(points.shape[1], 1.1), exact=True)


def known_cases(objectives, rng):
    for shape, _ in itertools.product(SHAPES, range(TRIALS)):
        few = front(shape, 16, objectives, rng)
        yield few, exact(few)
        sizes = map(len, np.array_split(range(objectives), 3))
        parts = [front(shape, 6, size, rng) for size in sizes]
        product = np.array([np.concatenate(rows) for rows in itertools.product(*parts)])
        yield product, math.prod(map(exact, parts))


def errors(objectives, rng):
    """Return the median and the largest error in per cent, of our estimate and of moocore's."""
    reference, found = np.full(objectives, 1.1), []
    for points, truth in known_cases(objectives, rng):
        ours = hypervolume(points, reference, exact=False)
        theirs = moocore.hv_approx(points, ref=reference, nsamples=2**16)
        found.append([100 * abs(estimate / truth - 1) for estimate in (ours, theirs)])
    return [figure(column) for column in np.transpose(found) for figure in (np.median, np.max)]


def longest_exact(objectives, rng):
    """Return the most points that are still measured exactly, and the CPU seconds of those."""
    counts = [*range(1, 301), 2_500, 20_000, 100_000]
    most = max(count for count in counts if exact_is_quick(np.empty((count, objectives))))
    seconds = []
    for shape in SHAPES:
        points, started = front(shape, most, objectives, rng), time.process_time()
        exact(points)
        seconds.append(time.process_time() - started)
    return most, max(seconds)


def main():
    rng = np.random.default_rng(1)
    rows = [(count, *errors(count, rng)) for count in (6, 9, 12, 15, 20, 25, 31)]
    columns = ("objectives", "median", "largest", "moocore: median", "largest")
    show("Error of the estimate in per cent", columns, rows)
    rows = [(count, *longest_exact(count, rng)) for count in (*range(2, 14), 15, 20, 25, 31)]
    show("Exact values", ("objectives", "points", "CPU seconds"), rows)


if __name__ == "__main__":
    main()
