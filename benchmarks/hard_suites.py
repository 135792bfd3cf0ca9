"""Problems with walls of constraints, equalities or many local optima, and their true fronts."""

from functools import cache

import cocoex
import numpy as np
from pymoo.problems import get_problem

import pisakit
from pisakit.pareto.dominance import non_dominated

VARIABLES = 10
# DAS-CMOP's seventh setting has infeasible regions between the first points and the front.
DIFFICULTY = 7


def from_pymoo(name):
    """Return an MW, CTP or DAS-CMOP problem. `dascmop1/8` names a difficulty."""
    name, _, difficulty = name.partition("/")
    if name.startswith("dascmop"):
        return get_problem(name, int(difficulty or DIFFICULTY))
    return get_problem(name, n_var=VARIABLES) if name.startswith("ctp") else get_problem(name)


def raw_values(problem, points):
    out = {}
    with np.errstate(all="ignore"):
        problem._evaluate(points, out)
    return np.column_stack((out["F"], out["G"]))


@cache
def constrained(name):
    """Return one of pymoo's problems, with its front from a grid.

    Its values depend only on the first M − 1 variables and on a distance g from the front. So the
    grid covers those, and sets g directly.
    """
    native = from_pymoo(name)
    count = native.n_obj

    def front():
        probe, is_das = from_pymoo(name), name.startswith("dascmop")
        distance = (lambda x: x[:, -1:]) if is_das else (lambda x: 1 + x[:, -1])
        probe.g1 = probe.g2 = probe.g3 = probe.calc_g = distance
        steps, depths = (2001, 1000) if count == 2 else (61, 100)
        axes = [np.linspace(native.xl[axis], native.xu[axis], steps) for axis in range(count - 1)]
        places = np.column_stack([each.ravel() for each in np.meshgrid(*axes)])
        found = []
        for depth in np.linspace(0, 1, depths) ** 2 * (6 if name.startswith("ctp") else 1.5):
            values = raw_values(probe, np.column_stack((places, np.full(len(places), depth))))
            feasible = (values[:, count:] <= 0).all(axis=1)
            found.append(values[feasible, :count])
            places = places[~feasible]
        points = np.vstack(found)
        return points[non_dominated(points.round(9), keep_equal=False)]

    return pisakit.Problem(
        lambda points: raw_values(native, points),
        native.xl,
        native.xu,
        count,
        constraints=native.n_ieq_constr,
        vectorized=True,
        front=front,
    )


@cache
def bbob(number, instance=1, bound=5):
    """Return a bbob-biobj function, scaled to have its ideal at 0 and its nadir at 1."""
    suite = cocoex.Suite(
        "bbob-biobj", f"instances:{instance}", f"dimensions:{VARIABLES} function_indices:{number}"
    )
    function = suite.get_problem(0)
    parts = [part.split("_") for part in function.name.split("__")]
    singles = [
        cocoex.BareProblem("bbob", int(f[1:]), VARIABLES, int(i[1:])) for _, f, i, _ in parts
    ]
    ideal = np.array([single.best_value() for single in singles])
    spans = function.largest_fvalues_of_interest - ideal

    def evaluate(points):
        return (np.column_stack([single(points) for single in singles]) - ideal) / spans

    upper = np.full(VARIABLES, bound)
    return pisakit.Problem(evaluate, -upper, upper, 2, vectorized=True)


def weights(assets, market, *, normalised=False, tolerance=1e-6):
    """Return the risk and the loss of a mix of assets, whose weights must sum to 1.

    That is an equality, unless the function itself divides the weights by their sum.
    """
    rng = np.random.default_rng(market)
    returns = rng.uniform(0.02, 0.2, assets)
    factors = rng.normal(size=(assets, assets)) * (returns[:, None] + 0.05)
    covariance = factors @ factors.T / assets

    def values(shares):
        return np.einsum("ij,jk,ik->i", shares, covariance, shares), -shares @ returns

    def evaluate(points):
        sums = points.sum(axis=1)
        if normalised:
            return values(points / np.maximum(sums, 1e-300)[:, None])
        return *values(points), sums - 1

    def front():
        from scipy.optimize import nnls

        # Non-negative least squares, with heavy rows for the sum and for each level of return.
        root = np.linalg.cholesky(covariance).T
        rows = np.vstack((root, np.full(assets, 1e4), 1e4 * returns))
        levels = np.linspace(returns.min(), returns.max(), 1000)
        best = [nnls(rows, np.append(np.zeros(assets), (1e4, 1e4 * level)))[0] for level in levels]
        points = np.column_stack(values(np.array(best)))
        return points[non_dominated(points)]

    equality = {} if normalised else {"equalities": 1, "tolerance": tolerance}
    box = np.zeros(assets), np.ones(assets)
    return pisakit.Problem(evaluate, *box, 2, vectorized=True, front=front, **equality)
