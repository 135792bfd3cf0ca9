import numpy as np
import pytest

import pisakit
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.mamalgam.extremes import Optimisers
from pisakit.variators.mamalgam.variator import halved_to_fit
from pisakit.variators.side import VariatorSide


def line(x):
    return np.column_stack((x[:, 0], 1 - x[:, 0]))


def members(first, second=5.0):
    x = np.column_stack(np.broadcast_arrays(first, second))
    return Population.of(line(x), variables=x)


def started(first, **options):
    problem = pisakit.Problem(line, [0, 0], [1, 10], 2, vectorized=True)
    evaluator, rng = Evaluator(problem, EvaluationOptions()), np.random.default_rng(0)
    variator = VariatorSide("mamalgam", options, Sizes(9, 9, 9, 2), evaluator, rng).variator
    variator.observe(first)
    return variator


@pytest.mark.parametrize(
    ("options", "means"),
    [
        # Each cluster holds 2 × 9 / 3 points, around the leaders 0, 4 and 8.
        ({"form": "plain", "clusters": 3}, [2.5, 3.5, 5.5]),
        # An optimiser selects the best 35% of the first population in its objective.
        ({"form": "x+", "clusters": 1}, [1, 4, 7]),
    ],
)
def test_the_models_are_fitted_to_overlapping_clusters(options, means):
    parents = members(np.arange(9) / 8)
    variator = started(parents, **options)
    variator.propose(parents, parents, 9)
    assert np.sort(variator.gaussians.means()[:, 0]) * 8 == pytest.approx(means)


def test_k_means_moves_a_cluster_from_its_outlying_leader():
    places = np.array([0, 0.1, 0.11, 0.12, 0.16, 0.17, 0.5, 0.75, 1])
    means = {}
    for form in ("plain", "x"):
        variator = started(members(places), form=form, clusters=4)
        variator.propose(members(places), members(places), 9)
        means[form] = variator.gaussians.means()[:, 0].min()
    assert means == pytest.approx({"plain": places[:4].mean(), "x": places[1:5].mean()})


def test_single_objective_clusters_hold_the_best_feasible_points():
    x = members(np.arange(10) / 10).variables
    parents = Population.of(line(x), 0.05 - x[:, :1], x)
    variator = started(parents, form="extremes", clusters=5)
    variator.propose(parents, parents, 9)
    assert variator.gaussians.means()[3:, 0] == pytest.approx([0.25, 0.75])


def test_clusters_keep_their_place_and_a_share_of_samples_moves_on_as_the_mean_did():
    first = np.linspace(0, 1, 40)
    variator = started(members(first), form="plain", clusters=4)
    variator.propose(members(first, 2.0), members(first), 65)
    before = variator.gaussians.means()[:, 0]
    for second in (3.0, 4.0, 5.0, 6.0):
        variator.gaussians.multipliers = np.full(4, 1.5)
        children = variator.propose(members(first, second), members(first), 650)[:, 1]
        assert np.isclose(children, second + 2 * 1.5 * 1).sum() == pytest.approx(175, abs=1)
        assert np.isclose(children, second).sum() == pytest.approx(475, abs=1)
        assert variator.gaussians.means()[:, 0].argsort()[0] == before.argmin()


def test_an_improvement_counts_for_the_nearest_cluster():
    parents = members(np.linspace(0.2, 0.8, 12))
    variator = started(parents, form="plain", clusters=3)
    variator.propose(parents, parents, 2)
    variator.observe(members([0.2, 1.0]))
    order = variator.gaussians.means()[:, 0].argsort()
    assert variator.gaussians.multipliers[order] == pytest.approx([1, 1, 1 / 0.9])


def test_an_optimiser_keeps_its_best_and_knows_who_beat_it():
    optimisers = Optimisers(1)
    optimisers.start(members([0.5, 0.4, 0.9]))
    assert optimisers.replace(0, members([0.6, 0.4, 0.7])).tolist() == [False] * 3
    assert optimisers.replace(0, members([0.3, np.nan, 0.8])).tolist() == [True, False, False]
    assert optimisers.selected()[0][:, 0].tolist() == [0.3, 0.4]


def test_a_step_is_halved_until_it_fits():
    rng = np.random.default_rng(0)
    points, steps = rng.random((50, 3)), rng.normal(size=(50, 3)) * np.logspace(-3, 3, 50)[:, None]
    for point, step, found in zip(points, steps, halved_to_fit(points, steps), strict=True):
        while (np.abs(point + step - 0.5) > 0.5).any():
            step = step / 2
        assert found.tolist() == step.tolist()
    assert not halved_to_fit(np.array([[0, 0.5]]), np.array([[-1, 0.1]])).any()


def test_only_a_full_covariance_gets_through_a_rotated_ellipsoid():
    problem = pisakit.get_problem("soreb", variables=6)
    full, univariate = (
        pisakit.optimize(problem, name, population=200, generations=150, seed=1).objectives
        for name in ("mamalgam", "mamalgam-univariate")
    )
    assert np.median(full.sum(axis=1)) < 1.01 < univariate.sum(axis=1).min()
