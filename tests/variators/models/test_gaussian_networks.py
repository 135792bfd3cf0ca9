import itertools

import numpy as np
import pytest

from pisakit.variators.models.gaussian_networks import (
    fit_network,
    learn_network,
    learn_shared_network,
)


def chain(count, variables, seed):
    rng = np.random.default_rng(seed)
    return rng.permutation(rng.standard_normal((count, variables)).cumsum(axis=1), axis=1)


def regression(points, child, parents):
    design = np.column_stack((points[:, parents], np.ones(len(points))))
    weights = np.linalg.lstsq(design, points[:, child])[0]
    return weights[:-1], np.var(points[:, child] - design @ weights)


def bic_gain(points, child, parents, parent):
    before, after = (regression(points, child, p)[1] for p in (parents, [*parents, parent]))
    return len(points) / 2 * np.log(before / after) - np.log(len(points)) / 2


def ancestors(parents, node):
    return {node}.union(*(ancestors(parents, parent) for parent in parents[node]))


def learned(points, most):
    network = learn_network(np.cov(points.T, bias=True), len(points), most)
    return [row[row >= 0].tolist() for row in network]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("most", [1, 2, 5])
def test_each_arc_is_a_best_one_by_least_squares_until_none_gains(seed, most):
    points = chain(25, 6, seed)
    parents = [[] for _ in range(6)]
    while True:
        gains = {
            (child, parent): bic_gain(points, child, parents[child], parent)
            for child, parent in itertools.permutations(range(6), 2)
            if len(parents[child]) < most
            and parent not in parents[child]
            and child not in ancestors(parents, parent)
        }
        top = max(gains.values(), default=0)
        if top <= 0:
            break
        child, parent = next(arc for arc, gain in gains.items() if gain > top - 1e-9)
        parents[child].append(parent)
    assert learned(points, most) == parents


def test_a_shared_arc_must_pay_for_itself_in_every_gaussian():
    # The gain is -50/2 ln(1 - r²) against a cost of 2 × ln(100)/2, which break even at r = 0.41.
    for correlation, arcs in ((0.40, 0), (0.42, 1)):
        covariances = np.array([np.eye(2), [[1, correlation], [correlation, 1]]])
        assert (learn_shared_network(covariances, np.array([50, 50]), 1) >= 0).sum() == arcs


def test_the_distribution_is_the_product_of_the_regressions():
    points = chain(60, 6, 0) * 10.0 ** np.arange(-3, 3)
    weights, variances = np.zeros((6, 6)), np.zeros(6)
    for child, parents in enumerate(learned(points, 3)):
        weights[child, parents], variances[child] = regression(points, child, parents)
    mixing = np.linalg.inv(np.eye(6) - weights) * np.sqrt(variances)
    model = fit_network(points, 3)
    assert np.count_nonzero(weights, axis=1).max() > 1
    assert not np.triu(model.factor, 1).any()
    assert model.factor == pytest.approx(mixing[np.ix_(model.order, model.order)])


@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_few_points_twins_and_constants_keep_each_variance(count):
    points = chain(count, 5, 0)
    points[:, 1], points[:, 2] = points[:, 0], 0.1
    model = fit_network(points, 4)
    varying = np.ptp(points, axis=0) > 0
    assert np.isfinite(model.factor).all()
    assert ((model.factor.diagonal() > 0) == varying[model.order]).all()
