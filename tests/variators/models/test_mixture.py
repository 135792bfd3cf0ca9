import numpy as np
import pytest
from scipy import stats

from pisakit.variators.models.mixture import (
    Mixture,
    mixture_of,
    node_limit,
    resample_members,
    sample_mixture,
)
from pisakit.variators.operators.mutation import add_escape_noise

POINTS = np.repeat([[-50.0], [50.0], [51.0], [52.0]], 20, axis=1)
MIXTURE = Mixture(
    np.repeat([[-100.0], [100.0]], 20, axis=1),
    np.repeat([[2.0], [3.0]], 20, axis=1),
    np.array([0, 1, 1, 1]),
)


def test_deviations_are_about_the_centre_and_empty_nodes_go():
    points, labels = np.array([[1.0], [9.0], [7.0]]), np.array([2, 0, 2])
    about_centres = mixture_of(points, labels, np.array([[8.0], [5.0], [0.0]]))
    assert about_centres.centres.tolist() == [[8], [0]]
    assert about_centres.deviations.tolist() == [[1], [5]]
    assert about_centres.labels.tolist() == [1, 0, 1]
    about_means = mixture_of(points, labels)
    assert about_means.centres.tolist() == [[9], [4]]
    assert about_means.deviations.tolist() == [[0], [3]]


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: sample_mixture(MIXTURE, 2000, rng),
        lambda rng: resample_members(MIXTURE, POINTS, 2000, 1.0, 0.0, rng),
    ],
)
def test_whole_samples_weigh_the_nodes_equally(sample):
    children = sample(np.random.default_rng(0))
    low = children[:, 0] < 0
    assert low.mean() == pytest.approx(0.5, abs=0.04)
    assert stats.kstest(children[low].ravel(), stats.norm(-100, 2).cdf).pvalue > 0.001
    assert stats.kstest(children[~low].ravel(), stats.norm(100, 3).cdf).pvalue > 0.001


@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_partial_sample_is_one_member_with_variables_from_its_own_node(rate):
    children = resample_members(MIXTURE, POINTS, 2000, rate, 0.0, np.random.default_rng(1))
    redrawn = np.abs(children) > 70
    assert redrawn.any(axis=1).all()
    assert redrawn.sum(axis=1).mean() == pytest.approx(1 + 19 * rate, abs=0.1)
    assert (np.sign(children) == np.sign(children[:, :1])).all()
    kept = [set(child[~fresh]) for child, fresh in zip(children, redrawn, strict=True)]
    assert {len(values) for values in kept} == {1}
    assert set.union(*kept) == set(POINTS[:, 0])


def test_crossover_takes_variables_from_one_other_point_and_makes_no_copies():
    children = resample_members(MIXTURE, POINTS, 4000, 0.1, 0.4, np.random.default_rng(1))
    crossed = np.isin(children, POINTS).all(axis=1)
    # A quarter of the donors are the copied point itself.
    assert crossed.mean() == pytest.approx(0.4 * 3 / 4, abs=0.025)
    assert {len(set(child)) for child in children[crossed]} == {2}


def test_escape_noise_has_a_log_uniform_deviation():
    points = np.zeros((4000, 10))
    add_escape_noise(points, 0.25, np.random.default_rng(2))
    assert (points != 0).mean() == pytest.approx(0.25, abs=0.01)
    deviations = np.geomspace(0.005, 0.5, 200)

    def cdf(steps):
        return stats.norm.cdf(steps[:, None] / deviations).mean(axis=1)

    assert stats.kstest(points[points != 0], cdf).pvalue > 0.001


def test_the_node_limit_rounds_up_but_not_for_rounding_errors():
    assert [node_limit(0.5, 75), node_limit(0.07, 100), node_limit(1e-20, 5)] == [38, 7, 1]
