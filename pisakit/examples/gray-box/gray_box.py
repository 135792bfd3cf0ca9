"""A gray-box problem: the heights of 500 beads, each tied to its neighbours by springs.

A lower energy of the chain moves the trade-off, which the first variable sets, towards the front.

    pisakit run --problem gray_box.py:problem --algorithm mo-rv-gomea \
                --multistart --gray-box --evaluations 3000
"""

import numba
import numpy as np

import pisakit

BEADS = 500
STIFFNESS = 0.5


def evaluate(x):
    springs = STIFFNESS * (np.diff(x[1:]) ** 2).sum()
    heights = ((x[1:] - 0.3) ** 2).sum()
    return x[0], 1 - np.sqrt(x[0]) + (heights + springs) / BEADS


# Without the two decorators it works too, only more slowly.
@numba.njit
def terms(x, changed, totals):
    """Add every term that depends on a changed variable, once."""
    previous = -1
    for i in changed:
        if i == 0:
            continue
        totals[0] += (x[i] - 0.3) ** 2
        # If the left neighbour changed too, it has counted the spring between the two.
        if i > 1 and previous != i - 1:
            totals[1] += (x[i] - x[i - 1]) ** 2
        if i < BEADS:
            totals[1] += (x[i + 1] - x[i]) ** 2
        previous = i


@numba.njit
def combine(x, totals, values):
    """Turn the whole sums into the objectives."""
    values[0] = x[0]
    values[1] = 1 - np.sqrt(x[0]) + (totals[0] + STIFFNESS * totals[1]) / BEADS


problem = pisakit.Problem(
    evaluate,
    lower=np.zeros(BEADS + 1),
    upper=np.ones(BEADS + 1),
    objectives=2,
    partial=pisakit.PartialEvaluation(terms, combine, sums=2),
)

if __name__ == "__main__":
    result = pisakit.optimize(
        problem, algorithm="mo-rv-gomea", multistart=True, gray_box=True, evaluations=3000, seed=1
    )
    gap = np.median(result.objectives[:, 1] - (1 - np.sqrt(result.objectives[:, 0])))
    print(f"{len(result.objectives)} solutions after {result.evaluations:.1f} evaluations")
    print(f"median distance above the true front: {gap:.1e}")
